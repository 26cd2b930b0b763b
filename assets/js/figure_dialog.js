// The dialog that previews a figure, saves it, and gives its caption and the code that remakes it.
(() => {
  const { state, action, element, byId, definitions } = PartOpt;
  const { starts, formats } = definitions.figure;
  const TYPING = 450; // ms without a key before the preview follows
  const CSS_PIXELS_PER_MM = 96 / 25.4;
  const TEXTS = { caption: "Copy caption", command: "Copy as command", python: "Copy as Python" };

  /** @type {Record<string, string>} As a query has them. They last until the page is reloaded. */
  let chosen = { ...Object.values(starts)[0] };
  /** @type {FigurePreview | null} Null while it is not of the present choices. */
  let shown = null;
  /** @type {FigurePreview["implied"]} */
  let implied = {};
  /** @type {keyof typeof TEXTS} */
  let textShown = "caption";
  /** @type {string | null} The page's locked scales when the dialog last took them over. */
  let scalesTaken = null;
  let timer = 0;
  /** @type {() => Promise<void>} */
  let refresh;

  const form = element("form", { class: "figure-fields" });
  const image = element("img", { id: "figure-preview", alt: "Preview of the figure" });
  const size = element("p", { id: "figure-size", class: "help", role: "status" });
  const problem = element("p", { id: "figure-problem", role: "alert" });
  const text = element("textarea", { id: "figure-text", readonly: "", "aria-label": "Text to copy" });
  const copied = element("span", { id: "figure-copied", class: "help", role: "status" });
  const dialog = element("dialog", { id: "figure", role: "dialog", "aria-label": "Export an image" });

  /** @type {(label: string, attributes: Record<string, string>) => HTMLButtonElement} */
  const button = (label, attributes) => element("button", { type: "button", ...attributes }, label);

  function build() {
    form.append(...PartOpt.figureForm.fields());
    const points = Object.keys(starts).map((name) =>
      button(name, { "data-action": "figureStarted", "data-name": name }),
    );
    const saves = Object.entries(formats).map(([extension, { label, help }]) =>
      button(label, {
        id: `export-${extension}`,
        title: help,
        "data-action": "figureSaved",
        "data-extension": extension,
      }),
    );
    const copies = Object.entries(TEXTS).map(([part, label]) =>
      button(label, { id: `copy-${part}`, class: "link", "data-action": "figureCopied", "data-part": part }),
    );
    const side = element(
      "div",
      { class: "figure-side" },
      element("div", { class: "switch", role: "group", "aria-label": "Starting point" }, ...points),
      element("details", {}, element("summary", { class: "link" }, "More choices"), form),
      element("div", { class: "figure-copies" }, ...copies),
      text,
      copied,
    );
    const paper = element("div", { class: "figure-paper", tabindex: 0, role: "group", "aria-label": "Preview" }, image);
    dialog.append(
      PartOpt.dialogHeading(dialog, "Export an image"),
      element("div", { class: "figure-view" }, problem, paper, size),
      side,
      element("div", { class: "figure-saves" }, "Save as", ...saves),
    );
    document.body.append(dialog);
    refresh = PartOpt.oneAtATime(fetchPreview);
  }

  function query() {
    const view = PartOpt.exports.imageView();
    // A grid of particles is of this fit alone, whatever the open tab draws over it.
    if (chosen.grid && chosen.grid !== "sweep") for (const name of ["compare", "show", "sweep"]) view.delete(name);
    for (const [name, value] of Object.entries(chosen)) view.set(name, value);
    return view;
  }

  const path = () => `_page/fits/${state.result?.id}/figure?${query()}`;

  async function fetchPreview() {
    const asked = path();
    const answer = await PartOpt.getJson(asked).catch((/** @type {Error} */ error) => error);
    if (asked !== path()) return; // the next question is already waiting
    shown = answer instanceof Error ? null : /** @type {FigurePreview} */ (answer);
    problem.textContent = answer instanceof Error ? PartOpt.figureForm.worded(answer.message) : (shown?.advice ?? "");
    dialog.dataset.state = shown ? "ready" : "refused";
    if (shown) {
      const [width, height] = shown.size;
      implied = shown.implied;
      image.src = shown.image;
      image.style.width = `${width * CSS_PIXELS_PER_MM}px`;
      size.textContent = `${width} × ${height} mm`;
    } else size.textContent = "";
    draw();
  }

  function draw() {
    PartOpt.figureForm.fill(form, chosen, implied);
    for (const point of dialog.querySelectorAll("[data-name]")) {
      const { width_mm: width } = starts[point.getAttribute("data-name") ?? ""] ?? {};
      point.ariaPressed = String(width === chosen.width_mm);
    }
    for (const copy of dialog.querySelectorAll("[data-part]")) copy.ariaDisabled = String(!shown);
    for (const save of dialog.querySelectorAll("[data-extension]")) {
      save.ariaDisabled = String(dialog.dataset.state === "refused");
    }
    text.value = shown?.[textShown] ?? "";
    text.classList.toggle("is-code", textShown !== "caption");
  }

  /** @type {(next: Record<string, string>, delay?: number) => void} */
  function choose(next, delay = 0) {
    [chosen, shown] = [next, null];
    dialog.dataset.state = "waiting";
    size.textContent = "Drawing…";
    copied.textContent = "";
    draw();
    clearTimeout(timer);
    timer = window.setTimeout(refresh, delay);
  }

  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("input", ({ target }) => {
    const { name, type, value, checked } = /** @type {HTMLInputElement} */ (target);
    const next = PartOpt.figureForm.changed(chosen, name, type === "checkbox" ? String(checked) : value);
    choose(next, ["text", "number"].includes(type) ? TYPING : 0);
  });

  action("figureStarted", (/** @type {{ name: string }} */ { name }) =>
    choose(PartOpt.figureForm.started(chosen, name)),
  );

  action("figureOpened", () => {
    if (!PartOpt.exports.isPossible()) return;
    if (!dialog.isConnected) build();
    byId("export-open")?.click(); // closes the menu
    const locked = PartOpt.scales.locked();
    if (scalesTaken !== `${state.layer}/${locked}`) {
      scalesTaken = `${state.layer}/${locked}`;
      chosen = { ...PartOpt.figureForm.changed(chosen, "units", ""), ...Object.fromEntries(locked) };
    }
    if (chosen.grid === "sweep" && !PartOpt.exports.imageView().has("sweep")) delete chosen.grid;
    image.removeAttribute("src");
    problem.textContent = "";
    implied = {};
    dialog.showModal();
    choose(chosen);
  });
  dialog.addEventListener("close", () => byId("export-open")?.focus());

  // The check of the borders may end, or another fit arrive, while the dialog is open.
  PartOpt.on(["result"], ({ result }) => {
    if (dialog.open && result) choose(chosen);
    else dialog.close();
  });

  action("figureSaved", (/** @type {{ extension: string }} */ { extension }, /** @type {HTMLElement} */ pressed) =>
    PartOpt.exports.download(extension, query(), pressed, (message) => (problem.textContent = message)),
  );

  action("figureCopied", async (/** @type {{ part: keyof typeof TEXTS }} */ { part }) => {
    textShown = part;
    draw();
    try {
      await navigator.clipboard.writeText(text.value);
      copied.textContent = "Copied.";
    } catch {
      // Browsers give the clipboard only to pages on this computer or behind HTTPS.
      text.select();
      copied.textContent = "Selected. Copy it with Ctrl+C or ⌘C.";
    }
  });
})();
