// Links the Areas table with the maps and with the address, both ways.
(() => {
  const { state, set, on, action } = PartOpt;
  const ROSE_MOST = "-change";
  /** @type {Grid | null} */
  let grid = null;

  PartOpt.areaSort = () => state.sort ?? ROSE_MOST;

  /** @param {Grid} api */
  function sortOf(api) {
    const sorted = api.getColumnState().find((column) => column.sort);
    return sorted ? (sorted.sort === "desc" ? "-" : "") + sorted.colId : null;
  }

  function follow() {
    if (!grid || grid.isDestroyed() || state.tab !== "areas") return;
    const columns = grid.getColumnState();
    const wanted = PartOpt.areaSort();
    const colId = wanted.replace(/^-/, "");
    // A link may name a column that this fit lacks, as rates have no events.
    if (state.sort && columns.length && !columns.some((column) => column.colId === colId)) {
      return PartOpt.amend({ sort: null });
    }
    if (sortOf(grid) !== wanted) {
      const sort = wanted === colId ? "asc" : "desc";
      // A link may sort by a column that is otherwise hidden.
      grid.applyColumnState({ state: [{ colId, sort, hide: false }], defaultState: { sort: null } });
    }
    PartOpt.grids.select(grid, PartOpt.areaIndex());
  }

  on(["tab", "area", "sort"], follow);

  action("gridPlaced", (/** @type {string} */ table, /** @type {Grid} */ api) => {
    if (table !== "area-table") return;
    grid = api;
    follow();
  });

  /**
   * The first choice of a row marks its area on the maps, and the second opens it.
   * @param {number} index
   */
  function choose(index) {
    const area = state.geometry?.ids[index] ?? null;
    PartOpt.go(area === state.area ? { tab: "area", hover: null } : { area, cluster: null });
    PartOpt.maps.reveal(index);
  }

  action("listRising", () => {
    const layer = "rising";
    PartOpt.go({ tab: "areas", sort: null, particle: null, area: null, cluster: null, layer });
    if (grid && !grid.isDestroyed()) grid.ensureIndexVisible(0);
    PartOpt.byId("dock")?.scrollIntoView({ block: "nearest" });
  });

  window.dashAgGridFunctions = Object.assign(window.dashAgGridFunctions ?? {}, {
    /** @type {(a: number | null, b: number | null, ...rest: unknown[]) => number} */
    missingLast(a, b, _first, _second, descending) {
      if (a !== null && b !== null) return a - b;
      return (Number(a === null) - Number(b === null)) * (descending ? -1 : 1);
    },

    /** @param {GridEvent} happening */
    areaTableEvent(happening) {
      const { type, api, node, source } = happening;
      grid = api;
      const area = Number(node?.id);
      if (PartOpt.grids.isChoice(happening)) choose(area);
      else if (type === "cellKeyDown") return;
      else if (type === "cellMouseOver") set({ hover: { side: null, area, row: true } });
      else if (type === "cellMouseOut") set({ hover: null });
      else if (type !== "sortChanged") follow();
      else if (source === "uiColumnSorted") {
        PartOpt.amend({ sort: sortOf(api) });
        api.ensureIndexVisible(0);
      }
    },
  });
})();
