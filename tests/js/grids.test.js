import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

const page = load(["js/grids.js"]);
const { grids } = page;

test("the first rows bring the grid with them, and later ones go to it", () => {
  /** @type {unknown[]} */
  const written = [];
  page.setProps = (...call) => void written.push(call);
  for (const rowData of [[1], [2]]) grids.fill("a", { props: { id: "a-grid" } }, { rowData });
  assert.deepEqual(written, [
    ["a-place", { children: { props: { id: "a-grid", rowData: [1] } } }],
    ["a-grid", { rowData: [2] }],
  ]);
});

test("a new grid is announced when it has rows, whether they come early or late", async () => {
  /** @type {string[]} */
  const announced = [];
  page.setProps = () => {};
  page.action("gridPlaced", (table) => void announced.push(table));
  const events = new EventTarget();
  const getApiAsync = async (/** @type {string} */ id) => ({
    getRenderedNodes: () => (id === "early-grid" ? [{}] : []),
    addEventListener: events.addEventListener.bind(events),
  });
  Object.assign(globalThis, { dash_ag_grid: { getApiAsync } });
  for (const table of ["early", "late"]) grids.fill(table, { props: {} }, {});
  await Promise.resolve();
  assert.deepEqual(announced, ["early"]);
  events.dispatchEvent(new Event("firstDataRendered"));
  assert.deepEqual(announced, ["early", "late"]);
});

test("a row is brought into view once, and an unknown one clears the selection", () => {
  /** @type {string[]} */
  const calls = [];
  const row = { isSelected: () => calls.length > 0, setSelected: () => calls.push("select") };
  const grid = /** @type {Grid} */ (
    /** @type {unknown} */ ({
      isDestroyed: () => false,
      getRowNode: (/** @type {string} */ id) => (id === "3" ? row : undefined),
      ensureNodeVisible: () => calls.push("show"),
      deselectAll: () => calls.push("clear"),
    })
  );
  for (const wanted of [3, 3, null]) grids.select(grid, wanted);
  grids.select(null, 3);
  assert.deepEqual(calls, ["select", "show", "clear"]);
});

test("a click, Enter and the space bar choose a row", () => {
  const keys = ["Enter", " ", "ArrowDown"].map((key) => ({ type: "cellKeyDown", event: { key } }));
  const events = [{ type: "rowClicked" }, ...keys, { type: "cellMouseOver" }];
  assert.deepEqual(events.map(grids.isChoice), [true, true, true, false, false]);
});
