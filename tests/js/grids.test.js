import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

/** A table of areas that follows the state, on a grid that has its rows before anyone listens. */
async function table() {
  const page = load(["02_grids.js"]);
  /** @type {Record<string, (event: GridEvent) => unknown>} */
  const listeners = {};
  const shown = { sort: "", selected: "", chosen: /** @type {number[]} */ ([]) };
  const grid = {
    isDestroyed: () => false,
    getDisplayedRowCount: () => 9,
    getColumnState: () =>
      ["level", "change"].map((colId) => {
        const [column, sort] = shown.sort.split(" ");
        return { colId, sort: column === colId ? sort : null };
      }),
    applyColumnState: (/** @type {{ state: Record<string, string>[] }} */ { state: [one] }) =>
      (shown.sort = one ? `${one.colId} ${one.sort}` : ""),
    getRowNode: (/** @type {string} */ id) =>
      Number(id) < 9 && { isSelected: () => shown.selected === id, setSelected: () => (shown.selected = id) },
    deselectAll: () => (shown.selected = ""),
    ensureNodeVisible() {},
    ensureIndexVisible() {},
    /** @type {Grid["addEventListener"]} */
    addEventListener: (type, listener) => void (listeners[type] = listener),
  };
  Object.assign(globalThis, { dash_ag_grid: { getApiAsync: async () => grid } });
  /** @type {unknown[]} */
  const written = [];
  page.setProps = (...call) => void written.push(call);
  page.set({ tab: "areas", particle: 3 });
  page.grids.follow("a", {
    view: "areas",
    keys: ["particle", "sort"],
    selected: () => page.state.particle,
    choose: (row) => shown.chosen.push(row),
    sort: () => page.state.sort ?? "-change",
    sorted: (sort) => page.set({ sort }),
  });
  for (const rowData of [[1], [2]]) page.grids.fill("a", { props: { id: "a-grid" } }, { rowData });
  await Promise.resolve();
  return { page, shown, listeners, written };
}

test("the first rows bring the grid with them, and later ones go to it", async () => {
  assert.deepEqual((await table()).written, [
    ["a-place", { children: { props: { id: "a-grid", rowData: [1] } } }],
    ["a-grid", { rowData: [2] }],
  ]);
});

test("a grid whose first events were missed is sorted and selected all the same", async () => {
  const { page, shown } = await table();
  assert.deepEqual([shown.sort, shown.selected], ["change desc", "3"]);
  page.set({ sort: "level", particle: null });
  assert.deepEqual([shown.sort, shown.selected], ["level asc", ""]);
});

test("the user's order goes to the state, and anyone else's is undone", async () => {
  const { page, shown, listeners } = await table();
  shown.sort = "level desc";
  listeners.sortChanged?.({ source: "uiColumnSorted" });
  shown.sort = "";
  listeners.sortChanged?.({ source: "api" });
  assert.deepEqual([page.state.sort, shown.sort], ["-level", "level desc"]);
});

test("a column that the fit lacks is dropped, but not while its table is on its way", async () => {
  const { page } = await table();
  page.set({ awaited: true, sort: "events" });
  assert.equal(page.state.sort, "events");
  page.set({ awaited: false });
  assert.equal(page.state.sort, null);
});

test("a click, Enter and the space bar choose a row", async () => {
  const { shown, listeners } = await table();
  const node = (/** @type {number} */ id) => /** @type {GridRow} */ ({ id: String(id) });
  listeners.rowClicked?.({ node: node(0) });
  ["Enter", " ", "ArrowDown"].forEach((key, k) => listeners.cellKeyDown?.({ node: node(k + 1), event: { key } }));
  assert.deepEqual(shown.chosen, [0, 1, 2]);
});
