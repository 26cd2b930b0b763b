// Links the Areas table with the maps and with the address, both ways.
(() => {
  const { state, action } = PartOpt;
  const ROSE_MOST = "-change";

  PartOpt.areaSort = () => state.sort ?? ROSE_MOST;

  /**
   * The first choice of a row marks its area on the maps, and the second opens it.
   * @param {number} index
   */
  function choose(index) {
    const area = state.geometry?.ids[index] ?? null;
    PartOpt.go(area === state.area ? { tab: "area", hover: null } : { area, cluster: null });
    PartOpt.maps.reveal(index);
  }

  PartOpt.grids.follow("area-table", {
    view: "areas",
    keys: ["area", "sort"],
    selected: PartOpt.areaIndex,
    choose,
    hover: (area) => ({ side: null, area, row: true }),
    sort: PartOpt.areaSort,
    sorted: (sort) => sort !== state.sort && PartOpt.amend({ sort }),
  });

  action("listRising", () => {
    const layer = "rising";
    PartOpt.go({ tab: "areas", sort: null, particle: null, area: null, cluster: null, layer });
    PartOpt.grids.toTop("area-table");
    PartOpt.byId("dock")?.scrollIntoView();
  });

  window.dashAgGridFunctions = Object.assign(window.dashAgGridFunctions ?? {}, {
    /** @type {(a: number | null, b: number | null, ...rest: unknown[]) => number} */
    missingLast(a, b, _first, _second, descending) {
      if (a !== null && b !== null) return a - b;
      return (Number(a === null) - Number(b === null)) * (descending ? -1 : 1);
    },
  });
})();
