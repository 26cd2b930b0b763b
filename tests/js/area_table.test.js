import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

const page = load(["02_grids.js", "js/area_table.js"]);
const compare = /** @type {(...values: unknown[]) => number} */ (
  globalThis.dashAgGridFunctions?.missingLast
);

test("areas without a value come last either way", () => {
  const values = [2, null, -1, 5];
  // The grid turns the answer round for a descending sort.
  const sorted = (sign = 1) => [...values].sort((a, b) => sign * compare(a, b, 0, 0, sign < 0));
  assert.deepEqual(sorted(), [-1, 2, 5, null]);
  assert.deepEqual(sorted(-1), [5, 2, -1, null]);
});

test("those that rose most come first until another order is chosen", () => {
  assert.equal(page.areaSort(), "-change");
  page.set({ sort: "level" });
  assert.equal(page.areaSort(), "level");
});
