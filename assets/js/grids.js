// What the tables that follow the maps have in common.
PartOpt.grids = {
  placed: new Set(),

  fill(table, plan, props) {
    if (this.placed.has(table)) return PartOpt.setProps(`${table}-grid`, props);
    this.placed.add(table);
    const children = { ...plan, props: { ...plan.props, ...props } };
    PartOpt.setProps(`${table}-place`, { children });
    // Dash often attaches a grid's listeners after its first events, so those cannot be relied on.
    void window.dash_ag_grid?.getApiAsync(`${table}-grid`).then((grid) => {
      const announce = () => PartOpt.act("gridPlaced", table, grid);
      if (grid.getRenderedNodes().length) announce();
      else grid.addEventListener("firstDataRendered", announce);
    });
  },

  select(grid, row) {
    if (!grid || grid.isDestroyed()) return;
    const node = grid.getRowNode(String(row));
    if (!node) return grid.deselectAll();
    if (node.isSelected()) return;
    node.setSelected(true, true);
    grid.ensureNodeVisible(node, null);
  },

  isChoice: ({ type, event }) =>
    type === "rowClicked" || (type === "cellKeyDown" && ["Enter", " "].includes(event?.key ?? "")),
};
