// The layer, the period and the area search.
(() => {
  const { state, on, action, byId, setProps } = PartOpt;

  function showLayer({ layer }) {
    const { help, byPeriod } = PartOpt.definitions.layer(layer);
    byId("layer-help").textContent = help;
    byId("toolbar").classList.toggle("by-period", byPeriod);
  }

  on(["layer"], showLayer);
  on(["layer"], ({ layer }) => setProps("layer", { value: layer }));
  action("layerChosen", (layer) => layer !== state.layer && PartOpt.go({ layer }));
  action("layer", ({ layer }) => PartOpt.go({ layer }));
  action("errors", ({ period }) => PartOpt.go({ layer: "observed", period }));

  const shownPeriod = () => state.period ?? state.result?.lastPeriod;
  let sliderAt = null;

  on(["period", "result"], ({ geometry, result }, changed) => {
    if (!result) return;
    const value = geometry.periods.indexOf(shownPeriod());
    byId("period-label").textContent = shownPeriod();
    if (value === sliderAt && !changed.includes("result")) return;
    sliderAt = value;
    setProps("period", { min: 0, max: geometry.periods.length - 1, value });
  });

  action("periodChosen", (index) => {
    if (index === sliderAt || !state.geometry) return;
    sliderAt = index;
    PartOpt.slide({ period: state.geometry.periods[index] });
  });

  // The box is slow to draw with thousands of areas, so it holds only the chosen one until used.
  let listed = null; // the geometry whose areas and places it holds
  const PLACE = "\t"; // begins the value of a place's option; ids have no such white space

  // The list shows and searches an option's words. Its label is short enough to fit the box.
  function option(index) {
    const [id, name] = [state.geometry.ids[index], state.geometry.names[index]];
    return { value: id, label: name.split(", ")[0], words: name === id ? id : `${name} · ${id}` };
  }

  function placeOption(name) {
    const words = `${name} · all ${state.geometry.members[name].length} areas`;
    return { value: PLACE + name, label: name, words, sought: name };
  }

  function listAll() {
    if (!state.geometry || listed === state.geometry) return;
    listed = state.geometry;
    const { compare } = new Intl.Collator("en", { numeric: true });
    const lists = [Object.keys(listed.members).map(placeOption), [...listed.ids.keys()].map(option)];
    const data = lists.flatMap((list) => list.sort((a, b) => compare(a.words, b.words)));
    setProps("area-search", { data });
  }

  const chosenValue = ({ area, place }) => area ?? (place === null ? null : PLACE + place);

  document.addEventListener("focusin", ({ target }) => target.id === "area-search" && listAll());
  on(["geometry", "area", "place"], ({ area, place, geometry }) => {
    if (!geometry) return;
    if (document.activeElement?.id === "area-search") listAll();
    const value = chosenValue(state);
    if (listed === geometry) return setProps("area-search", { value });
    listed = null;
    const [first] = PartOpt.chosenAreas();
    const data = first === undefined ? [] : [area === null ? placeOption(place) : option(first)];
    setProps("area-search", { data, value });
  });

  action("areaChosen", (value) => {
    if ((value ?? null) === chosenValue(state) || state.loading) return;
    if (!value) return PartOpt.go({ area: null, place: null });
    if (value.startsWith(PLACE)) return PartOpt.act("place", { place: value.slice(1) });
    const tab = ["areas", "borders"].includes(state.tab) ? state.tab : "area";
    PartOpt.go({ area: value, tab, cluster: null });
    PartOpt.maps.reveal(PartOpt.areaIndex());
  });

  /** Whole words first, so that "12" finds tract 12 before tract 122 and before any id. */
  window.dashMantineFunctions ??= {};
  window.dashMantineFunctions.closestAreas = ({ options, search, limit }) => {
    const wanted = search.trim().toLowerCase().replaceAll(",", "");
    const ranks = [[], [], [], []];
    for (const option of options) {
      const words = ` ${(option.sought ?? option.words).toLowerCase().replaceAll(",", "")} `;
      const rank = [` ${wanted} `, ` ${wanted}`, wanted].findIndex((text) => words.includes(text));
      if (rank >= 0) ranks[words === ` ${wanted} ` ? 0 : rank + 1].push(option);
    }
    return ranks.flat().slice(0, limit);
  };

  /** For a list that says more of an option than its box has room for. */
  window.dashMantineFunctions.optionWords = ({ option }) => option.words;
})();
