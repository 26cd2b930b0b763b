// Asks the server for the dataset and fit that the state names, and takes in its answer.
(() => {
  const { state, set, on, action, act, byId, setProps, getJson } = PartOpt;
  // The average means the same in every fit; a particle's number does not.
  const fresh = () => ({
    particle: (state.particle ?? -1) < 0 ? null : 0,
    pin: null,
    runs: null,
    cluster: null,
  });
  let ticket = 0; // answers to earlier questions are dropped
  let retry = false; // the server remembers a failed download until it is asked to try again

  const isOpen = () => state.dataset === state.opened?.dataset && state.fit === state.opened.fit;

  action("open", ({ idle = false, relist = false } = {}) => {
    PartOpt.watch(null);
    set({ loading: true });
    const { dataset, fit, model } = state;
    setProps("wanted", { data: { dataset, fit, model, idle, relist, retry, ticket: ++ticket } });
  });

  on(["dataset", "fit"], () => {
    if (state.loading || !isOpen()) act("open");
  });

  async function geometryOf(opened) {
    if (state.geometry?.fingerprint === opened.fingerprint) return state.geometry;
    const geometry = await getJson(opened.geometry);
    const indexOf = new Map(geometry.ids.map((id, index) => [id, index]));
    return { ...geometry, indexOf, fingerprint: opened.fingerprint };
  }

  action("opened", async (opened) => {
    const ran = "ranAt" in opened;
    if (ran ? state.loading : opened.ticket !== ticket) return;
    const mine = ++ticket;
    const geometry = await geometryOf(opened).catch(PartOpt.fail);
    if (mine !== ticket || !geometry) return;

    const sameMap = geometry === state.geometry;
    // After Run the last fit stays on show until there is something better.
    const last = state.result ?? state.earlier;
    const keep = sameMap && last && (ran || !opened.sketch);
    const provisional = ran && state.sketch?.provisional === opened.fit ? state.sketch : null;
    const changes = {
      opened,
      geometry,
      dataset: opened.dataset,
      fit: opened.fit,
      model: opened.model ?? "recommended",
      loading: false,
      job: null,
      hover: null,
      result: keep && !provisional ? last : null,
      earlier: provisional && last,
      sketch: provisional ?? (keep || !opened.sketch ? null : { maps: opened.sketch }),
      area: geometry.indexOf.has(state.area) ? state.area : null,
      border: sameMap || !state.geometry ? state.border : null,
      period: geometry.periods.includes(state.period) ? state.period : null,
    };
    // A slider's trials share one step of the history.
    if (ran) (opened.replaces ? PartOpt.amend : PartOpt.go)({ ...changes, ...fresh() });
    else PartOpt.amend({ ...changes, cluster: null });
    PartOpt.watch(opened.fit);
  });

  /** The text with each web address as a link that shows only the file's name. */
  function withLinks(text) {
    const link = (href) =>
      PartOpt.element("a", { href, target: "_blank", rel: "noreferrer" }, href.split("/").pop());
    return text.split(/(https:\/\/\S*\w)/).map((part, index) => (index % 2 ? link(part) : part));
  }

  const POLL = 1000; // ms
  const HEADLINES = {
    downloading: "is still downloading, so this is a simulated city.",
    failed: "is not available, so this is a simulated city.",
    ready: "has arrived. This is still the simulated city.",
  };
  let notice = null;
  let touched = false; // a download that ends must not take away a map that is in use
  for (const type of ["pointerdown", "keydown", "wheel"]) {
    document.addEventListener(type, () => (touched = true), { capture: true, passive: true });
  }

  function showFallback(fallback) {
    notice = fallback;
    byId("fallback").hidden = !fallback;
    if (!fallback) return;
    const { key, title, reason, remedy } = fallback;
    byId("fallback-title").textContent = `“${title}” ${HEADLINES[fallback.state]}`;
    byId("fallback-reason").textContent = reason;
    byId("fallback-remedy").replaceChildren(...withLinks(remedy));
    byId("fallback-more").hidden = !remedy;
    byId("fallback-action").textContent = fallback.state === "ready" ? "Open it" : "Try again";
    byId("fallback-retry").dataset.dataset = key;
    if (fallback.state === "downloading") followDownload(fallback);
  }

  async function followDownload(shown) {
    let latest = shown;
    while (notice === shown && latest.state === "downloading") {
      await new Promise((resolve) => setTimeout(resolve, POLL));
      latest = await getJson(`_page/datasets/${shown.key}/availability`).catch(() => shown);
    }
    if (notice !== shown) return;
    showFallback(latest);
    if (latest.state === "ready" && !touched && !state.loading) {
      PartOpt.amend({ dataset: latest.key, fit: null, ...fresh() });
    }
  }

  on(["opened"], ({ opened }) => {
    byId("dataset-summary").textContent = byId("dataset-summary").title = opened.summary;
    byId("credit").textContent = byId("credit").title = opened.credit;
    document.title = `${opened.title} · PartOpt`;
    if (!opened.datasets) return;
    setProps("dataset", { data: opened.datasets, value: opened.dataset });
    touched = false;
    showFallback(opened.fallback);
  });

  const choose = (dataset) => PartOpt.go({ dataset, fit: null, change: null, ...fresh() });

  action("datasetChosen", (dataset) => dataset && dataset !== state.dataset && choose(dataset));
  action("retry", ({ dataset }) => {
    retry = true;
    choose(dataset);
    retry = false;
  });
  action("reopen", ({ dataset, fit }) => PartOpt.go({ dataset, fit, ...fresh() }));
  action("edit-fit", ({ fit }) => setProps("fit-edited", { data: { fit, at: Date.now() } }));

  action("datasetChanged", (change) => {
    if (change?.key && change.key !== state.dataset) choose(change.key);
    else if (change) act("open", { relist: true });
  });

  // Left to itself the server would run the default fit, which may be the one just deleted.
  action("recentChanged", ({ deleted }) => {
    if (deleted !== state.fit) return;
    set({ fit: null, ...fresh() });
    act("open", { idle: true });
  });

  action("open-fit", () => {
    const picker = PartOpt.element("input", { type: "file", accept: ".partopt" });
    picker.addEventListener("change", async () => {
      const headers = { "Content-Type": "application/octet-stream" };
      try {
        const body = picker.files[0];
        const { id } = await getJson("api/fits/import", { method: "POST", headers, body });
        PartOpt.go({ dataset: null, fit: id, ...fresh() });
      } catch (error) {
        PartOpt.tell(error.message);
      }
    });
    picker.click();
  });
})();
