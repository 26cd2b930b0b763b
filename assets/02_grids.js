// Draws every table's order and selected row from the state, and passes on what the user does.
//
// Dash attaches a grid's listeners after its first events, and may write an old order back. So the
// listeners are attached here, and the grid is put right whenever its rows, columns or order change.
(() => {
  const { set, on } = PartOpt;
  /** @type {Map<string, { rules: GridRules, grid: Grid | null, sort: string | null }>} */
  const tables = new Map();
  const placed = new Set();

  /** @param {Grid} grid */
  function sortOf(grid) {
    const sorted = grid.getColumnState().find((column) => column.sort);
    return sorted ? (sorted.sort === "desc" ? "-" : "") + sorted.colId : null;
  }

  /**
   * @param {Grid} grid
   * @param {string | null} wanted
   * @returns {boolean} Whether the grid has that column.
   */
  function order(grid, wanted) {
    if (sortOf(grid) === wanted) return true;
    const colId = wanted?.replace(/^-/, "");
    if (colId && !grid.getColumnState().some((column) => column.colId === colId)) return false;
    // A link may sort by a column that is otherwise hidden.
    const state = colId ? [{ colId, sort: wanted === colId ? "asc" : "desc", hide: false }] : [];
    grid.applyColumnState({ state, defaultState: { sort: null } });
    grid.ensureIndexVisible(0);
    return true;
  }

  /**
   * @param {Grid} grid
   * @param {number | null | undefined} row One that the grid lacks clears the selection.
   */
  function select(grid, row) {
    const node = grid.getRowNode(String(row));
    if (!node) return grid.deselectAll();
    if (node.isSelected()) return;
    node.setSelected(true, true);
    grid.ensureNodeVisible(node, null);
  }

  /** @param {string} name */
  function draw(name) {
    const table = tables.get(name);
    if (!table?.grid || table.grid.isDestroyed() || PartOpt.state.tab !== table.rules.view) return;
    const { grid, rules } = table;
    if (!grid.getDisplayedRowCount()) return;
    const sorted = order(grid, rules.sort ? rules.sort() : table.sort);
    // A link may name a column that this fit lacks, as rates have no events.
    if (!sorted && !PartOpt.state.awaited) rules.sorted?.(null);
    select(grid, rules.selected());
  }

  /** @param {string} name */
  async function attach(name) {
    const [table, grid] = [tables.get(name), await window.dash_ag_grid?.getApiAsync(`${name}-grid`)];
    if (!table || !grid) return;
    table.grid = grid;
    const { choose, hover, sorted } = table.rules;
    /** @type {Record<string, (event: GridEvent) => unknown>} */
    const listeners = {
      rowClicked: ({ node }) => choose(Number(node?.id)),
      cellKeyDown: ({ node, event }) =>
        ["Enter", " "].includes(event?.key ?? "") && choose(Number(node?.id)),
      cellMouseOver: ({ node }) => hover && set({ hover: hover(Number(node?.id)) }),
      cellMouseOut: () => hover && set({ hover: null }),
      rowDataUpdated: () => draw(name),
      newColumnsLoaded: () => draw(name),
      sortChanged({ source }) {
        if (source !== "uiColumnSorted") return draw(name);
        table.sort = sortOf(grid);
        grid.ensureIndexVisible(0);
        sorted?.(table.sort);
        draw(name);
      },
      gridPreDestroyed: () => setTimeout(attach, 0, name),
    };
    for (const [type, listener] of Object.entries(listeners)) grid.addEventListener(type, listener);
    draw(name);
    PartOpt.byId(name)?.setAttribute("data-ready", "");
  }

  PartOpt.grids = {
    follow(name, rules) {
      tables.set(name, { rules, grid: null, sort: null });
      on(["tab", "awaited", ...rules.keys], () => draw(name));
    },

    fill(name, plan, props) {
      if (placed.has(name)) return PartOpt.setProps(`${name}-grid`, props);
      placed.add(name);
      const children = { ...plan, props: { ...plan.props, ...props } };
      PartOpt.setProps(`${name}-place`, { children });
      void attach(name);
    },

    toTop(name) {
      const grid = tables.get(name)?.grid;
      if (grid && !grid.isDestroyed()) grid.ensureIndexVisible(0);
    },
  };
})();
