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
  let listed = null; // the geometry whose areas it holds

  function option(index) {
    const [id, name] = [state.geometry.ids[index], state.geometry.names[index]];
    return { value: id, label: name === id ? id : `${name} · ${id}` };
  }

  function listAll() {
    if (!state.geometry || listed === state.geometry) return;
    listed = state.geometry;
    const { compare } = new Intl.Collator("en", { numeric: true });
    const data = listed.ids.map((_, index) => option(index));
    setProps("area-search", { data: data.sort((a, b) => compare(a.label, b.label)) });
  }

  document.addEventListener("focusin", ({ target }) => target.id === "area-search" && listAll());
  on(["geometry", "area"], ({ area, geometry }) => {
    if (!geometry) return;
    if (document.activeElement?.id === "area-search") listAll();
    if (listed === geometry) return setProps("area-search", { value: area });
    listed = null;
    const index = PartOpt.areaIndex();
    setProps("area-search", { data: index === null ? [] : [option(index)], value: area });
  });

  action("areaChosen", (area) => {
    if ((area ?? null) === state.area || state.loading) return;
    const tab = ["areas", "borders"].includes(state.tab) ? state.tab : "area";
    PartOpt.go(area ? { area, tab, cluster: null } : { area: null });
    if (area) PartOpt.maps.reveal(PartOpt.areaIndex());
  });

  /** Whole words first, so that "12" finds tract 12 before tract 122 and before any id. */
  window.dashMantineFunctions ??= {};
  window.dashMantineFunctions.closestAreas = ({ options, search, limit }) => {
    const wanted = search.trim().toLowerCase().replaceAll(",", "");
    const ranks = [[], [], []];
    for (const option of options) {
      const words = ` ${option.label.toLowerCase().replaceAll(",", "")} `;
      const rank = [` ${wanted} `, ` ${wanted}`, wanted].findIndex((text) => words.includes(text));
      ranks[rank]?.push(option);
    }
    return ranks.flat().slice(0, limit);
  };
})();
