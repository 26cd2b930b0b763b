// Links the tables with the maps, both ways.
(() => {
  const { SIDES, state, set, on } = PartOpt;
  const grids = {}; // by table id, once it has rows

  const labelsOf = (side) => state.result && PartOpt.shownClusters().labels[side];

  const select = (table, row) => PartOpt.grids.select(grids[table], row);

  function follow() {
    if (state.tab === "particles") select("particle-table", state.particle);
    for (const side of state.tab === "clusters" ? SIDES : []) {
      const { hover, cluster } = state;
      const lit = hover && !hover.row ? hover : cluster?.side === side && cluster;
      select(`${side}-table`, lit ? labelsOf(side)?.[lit.area] : null);
    }
  }

  on(["particle", "cluster", "hover", "tab"], follow);

  PartOpt.action("gridPlaced", (table, api) => {
    grids[table] = api;
    follow();
  });

  function choose(table, row) {
    if (table === "particle-table") return PartOpt.go({ particle: row });
    const cluster = clusterOf(table, row);
    const { side, area } = state.cluster ?? {};
    const again = side === cluster?.side && labelsOf(side)?.[area] === row;
    set({ cluster: again ? null : cluster });
  }

  function clusterOf(table, row) {
    const side = table.replace("-table", "");
    const area = labelsOf(side)?.indexOf(row);
    return area >= 0 ? { side, area, row: true } : null;
  }

  window.dashAgGridFunctions ??= {};
  Object.assign(window.dashAgGridFunctions, {
    swatchStyle: ({ data }) => ({ "--swatch": data.colour }),

    tableEvent(table, happening) {
      const { type, api, node } = happening;
      grids[table] = api;
      const row = Number(node?.id);
      if (PartOpt.grids.isChoice(happening)) choose(table, row);
      else if (type === "cellKeyDown") return;
      else if (type === "cellMouseOver") set({ hover: clusterOf(table, row) });
      else if (type === "cellMouseOut") set({ hover: null });
      else follow();
    },
  });
})();
