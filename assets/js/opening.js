// Asks the server for the dataset and fit that the state names, and takes in its answer.
(() => {
  const { state, set, on, action, act, byId, setProps, getJson, getPatiently } = PartOpt;
  // The average means the same in every fit; a particle's number does not.
  const fresh = () => ({
    particle: (state.particle ?? -1) < 0 ? null : 0,
    pin: null,
    runs: null,
    cluster: null,
  });
  let turn = 0;
  let extras = {}; // what the next question carries besides the address

  /** Opening, Run and the sliders all ask for the next fit, and only the last of them is heard. */
  PartOpt.takeTurn = () => {
    const mine = ++turn;
    set({ asking: false });
    return () => mine === turn;
  };

  const isOpen = () => state.dataset === state.opened?.dataset && state.fit === state.opened.fit;

  action("open", async (more = extras) => {
    const isLatest = PartOpt.takeTurn();
    const { dataset, fit, model, allPeriods } = state;
    PartOpt.watch(null);
    set({ loading: true, refusal: null });
    try {
      const wanted = { dataset, fit, model, allPeriods, ...more };
      const opened = await getPatiently("_page/open", PartOpt.posting(wanted));
      if (isLatest()) await PartOpt.takeIn(opened, isLatest);
    } catch (error) {
      if (isLatest()) PartOpt.fail(error);
    }
  });

  on(["dataset", "fit"], () => {
    if (state.loading || !isOpen()) act("open");
  });

  async function geometryOf(opened) {
    if (state.geometry?.fingerprint === opened.fingerprint) return state.geometry;
    const geometry = await getPatiently(opened.geometry);
    const indexOf = new Map(geometry.ids.map((id, index) => [id, index]));
    return { ...geometry, indexOf, fingerprint: opened.fingerprint };
  }

  PartOpt.takeIn = async (opened, isLatest) => {
    const { ran } = opened;
    const geometry = await geometryOf(opened);
    if (!isLatest()) return;

    const sameMap = geometry === state.geometry;
    // After Run the last fit stays on show until there is something better.
    const last = state.result ?? state.earlier;
    const keep = sameMap && last && (ran || !opened.sketch);
    const provisional = ran && state.sketch?.provisional === opened.fit ? state.sketch : null;
    // Should this fit be cancelled, the last one comes back as it was left.
    const { particle, pin, runs } = state;
    const left = state.fit === last?.id ? { particle, pin, runs } : state.opened?.left;
    const lost = !ran && state.fit && state.fit !== opened.fit;
    const changes = {
      cluster: state.cluster?.area < geometry.ids.length ? state.cluster : null,
      ...((lost || (ran && opened.fit !== state.fit)) && fresh()),
      opened: { ...opened, left },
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
      border: (sameMap || !state.geometry) && !lost ? state.border : null,
      period: geometry.periods.includes(state.period) ? state.period : null,
    };
    // A slider's trials share one step of the history.
    if (ran) (opened.replaces ? PartOpt.amend : PartOpt.go)(changes);
    else PartOpt.amend(changes);
    if (opened.notice) PartOpt.tell(opened.notice, true);
    PartOpt.watch(opened.fit);
  };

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
    if (latest.state === "ready" && !touched && !state.loading) choose(latest.key, PartOpt.amend);
  }

  on(["opened"], ({ opened }) => {
    byId("dataset-summary").textContent = byId("dataset-summary").title = opened.summary;
    byId("credit").textContent = byId("credit").title = opened.credit;
    document.title = `${opened.title} · PartOpt`;
    setProps("described", { data: `${opened.title}. ${opened.summary} ${opened.credit}` });
    if (!opened.datasets) return;
    setProps("dataset", { data: opened.datasets, value: opened.dataset });
    touched = false;
    showFallback(opened.fallback);
  });

  /** The settings on screen go with the user. Recommended is fitted to all the periods. */
  function choose(dataset, change = PartOpt.go, retry = false) {
    const { opened, model } = state;
    extras = { retry, ...(opened && { form: PartOpt.settings.current(), after: opened.fit }) };
    change({ dataset, fit: null, change: null, allPeriods: model === "recommended", ...fresh() });
    extras = {};
  }

  action("datasetChosen", (dataset) => dataset && dataset !== state.dataset && choose(dataset));
  // The server remembers a failed download until it is asked to try again.
  action("retry", ({ dataset }) => choose(dataset, PartOpt.go, true));
  action("reopen", ({ dataset, fit }) => fit !== state.fit && PartOpt.go({ dataset, fit, ...fresh() }));
  action("edit-fit", ({ fit }) => setProps("fit-edited", { data: { fit, at: Date.now() } }));

  action("datasetChanged", (change) => {
    // Other data may have taken the place of those on show, under the same key.
    if (change?.key && (change.key !== state.dataset || (change.fresh && state.fit))) choose(change.key);
    else if (change) act("open", { relist: true });
  });

  // Left to itself the server would run the default fit, which may be the one just deleted.
  action("recentChanged", ({ deleted }) => {
    if (deleted !== state.fit) return;
    extras = { idle: true };
    set({ fit: null, allPeriods: state.model === "recommended", result: null, earlier: null, ...fresh() });
    extras = {};
  });

  action("open-fit", () => {
    const picker = PartOpt.element("input", { type: "file", accept: ".partopt" });
    picker.addEventListener("change", async () => {
      const headers = { "Content-Type": "application/octet-stream" };
      PartOpt.hush();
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
