// Saving in the Add data dialog, and what the page says of a fit whose dataset has changed since.
(() => {
  const { action, byId, element, getJson, on, setProps, state } = PartOpt;
  /** @type {{ title: string } | null} */
  let form = null;
  let named = false; // the name follows the files and the category, until the user types one
  let saving = false;

  /** @param {string} id */
  const typed = (id) => /** @type {HTMLInputElement} */ (byId(id)).value;
  /** @type {(path: string, body: object) => Promise<any>} */
  const post = (path, body) => getJson(path, PartOpt.posting(body));
  /** @param {object} change */
  const announce = (change) => setProps("dataset-changed", { data: { ...change, at: Date.now() } });

  document.addEventListener("input", ({ target }) => {
    if (target === byId("add-data-name")) named = true;
  });
  action("addDataRead", (/** @type {typeof form} */ read) => {
    form = read;
    byId("add-data-save-error")?.replaceChildren();
    if (form && !named) setProps("add-data-name", { value: form.title });
  });

  /** Sends one request at a time, with the button spinning and any refusal beside it.
   * @param {string} button @param {string} line @param {() => Promise<object>} send */
  async function save(button, line, send) {
    if (saving) return;
    const say = (/** @type {string} */ text) => byId(line)?.replaceChildren(text);
    saving = true;
    say("");
    setProps(button, { loading: true });
    try {
      announce(await send());
      setProps("add-data", { opened: false });
    } catch (error) {
      const { message, status } = /** @type {Error & { status?: number }} */ (error);
      say(status ? message : `${message} All that you have set is still here.`);
    } finally {
      saving = false;
      if (byId(button)) setProps(button, { loading: false });
    }
  }

  action("addDataSave", (/** @type {object} */ values, /** @type {object} */ files) =>
    save("add-data-save", "add-data-save-error", async () => {
      // What was typed a moment ago has not reached Dash yet.
      const boxes = document.querySelectorAll(".add-data-form [data-typed] input");
      const latest = Object.fromEntries([...boxes].map(({ id }) => [id.replace("add-data-choice-", ""), typed(id)]));
      const body = { form, files, values: { ...values, ...latest }, title: typed("add-data-name") };
      const change = await post("_page/drafts", body);
      form = null;
      named = false;
      setProps("add-data-form", { data: null });
      return change;
    }),
  );

  /** @type {{ key: string } | null} */
  let nextFile = null;
  action("nextFileRead", (/** @type {typeof nextFile} */ read) => {
    nextFile = read;
    byId("add-data-next-error")?.replaceChildren();
  });
  action("add-next-file", (/** @type {DOMStringMap} */ { revisions }, /** @type {Element} */ button) =>
    save(button.id, "add-data-next-error", async () => {
      const { dataset } = await post("_page/periods", { ...nextFile, revisions: revisions || null });
      return { key: dataset, fresh: true, extended: true };
    }),
  );

  on(["opened"], ({ opened }) => {
    const outdated = opened?.outdatedData;
    byId("data-note")?.toggleAttribute("hidden", !outdated);
    byId("controls")?.toggleAttribute("inert", Boolean(outdated?.gone));
    if (!outdated) return;
    const button = element("button", { class: "link", "data-action": outdated.action }, outdated.label);
    byId("data-note")?.replaceChildren(`${outdated.text} `, button);
  });
  // Recent fits names each one's dataset.
  action("datasetChanged", () => setProps("recent-changed", { data: { at: Date.now() } }));
  action("open-latest-data", () => announce({ key: state.dataset, fresh: true }));
  action("restore-data", () =>
    post(`_page/fits/${state.fit}/restore`, {}).then(announce, ({ message }) => PartOpt.tell(message)),
  );
})();
