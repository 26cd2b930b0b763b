// What the tables that follow the maps have in common.
PartOpt.grids = {
  placed: new Set(),

  fill(table, plan, props) {
    if (this.placed.has(table)) return PartOpt.setProps(`${table}-grid`, props);
    this.placed.add(table);
    const children = { ...plan, props: { ...plan.props, ...props } };
    PartOpt.setProps(`${table}-place`, { children });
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
