// Keeps the address bar and the state in step, so that links, reloads and Back all work.
(() => {
  const { state, set, action, definitions } = PartOpt;
  const TABS = ["particles", "clusters", "area", "effects", "forecast", "compare", "sweep"];
  const QUICK_SUCCESSION = 300; // ms
  let replacing = null;

  function read() {
    const query = new URLSearchParams(location.search);
    const number = Number.parseInt(query.get("particle"), 10);
    return {
      dataset: query.get("dataset"),
      fit: query.get("fit"),
      particle: query.get("particle") === "average" ? null : number > 0 ? number - 1 : 0,
      layer: definitions.layerInLink(query.get("layer")),
      period: query.get("period"),
      area: query.get("area"),
      tab: TABS.includes(query.get("tab")) ? query.get("tab") : null,
    };
  }

  function current() {
    const parts = {
      dataset: state.dataset,
      fit: state.fit,
      particle: state.particle === null ? "average" : state.particle && state.particle + 1,
      layer: state.layer !== definitions.defaultLayer && state.layer,
      period: definitions.layer(state.layer).byPeriod && state.period,
      area: state.area,
      tab: state.tab,
    };
    return `?${new URLSearchParams(Object.entries(parts).filter(([, value]) => value))}`;
  }

  function replace() {
    clearTimeout(replacing);
    replacing = null;
    history.replaceState(null, "", current());
  }

  /** Change the state as a step that Back undoes. */
  PartOpt.go = (changes) => {
    if (replacing) replace();
    set(changes);
    if (current() !== location.search) history.pushState(null, "", current());
  };

  /** Change the state within the present step. */
  PartOpt.amend = (changes) => {
    set(changes);
    replace();
  };

  /** As amend, for changes that come in floods, which browsers do not allow in the history. */
  PartOpt.slide = (changes) => {
    set(changes);
    replacing ??= setTimeout(replace, QUICK_SUCCESSION);
  };

  action("start", () => {
    const wanted = read();
    set({ ...wanted, tab: wanted.tab ?? (wanted.area && "area") });
    if (!wanted.dataset && !wanted.fit) PartOpt.act("open");
    window.addEventListener("popstate", () => set(read()));
  });
})();
