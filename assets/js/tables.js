// Links the tables of particles and clusters with the maps, both ways.
(() => {
  const { SIDES, state, grids } = PartOpt;

  grids.follow("particle-table", {
    view: "particles",
    keys: ["particle"],
    selected: () => state.particle,
    choose: (particle) => PartOpt.go({ particle }),
  });

  for (const side of SIDES) {
    const labels = () => (state.result ? PartOpt.shownClusters().labels[side] : []);

    /** @param {number} row */
    const clusterOf = (row) => {
      const area = labels().indexOf(row);
      return area >= 0 ? { side, area, row: true } : null;
    };
    const chosenRow = () => (state.cluster?.side === side ? labels()[state.cluster.area] : null);

    grids.follow(`${side}-table`, {
      view: "clusters",
      keys: ["particle", "cluster", "hover"],
      selected: () => (state.hover && !state.hover.row ? labels()[state.hover.area] : chosenRow()),
      choose: (row) => PartOpt.amend({ cluster: row === chosenRow() ? null : clusterOf(row) }),
      hover: clusterOf,
    });
  }

  window.dashAgGridFunctions = Object.assign(window.dashAgGridFunctions ?? {}, {
    /** @param {{ data: { colour: string } }} cell */
    swatchStyle: ({ data }) => ({ "--swatch": data.colour }),
  });
})();
