import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

const { seriesPath } = load(["js/map_series.js"]);

test("a period without a value breaks the line, and a lone value stays visible", () => {
  const path = seriesPath({ across: [0, 0.5, 0.75, 1], up: [0, 1, null, 0.5] });
  assert.equal(path, "M3.0,33.0h0L100.0,3.0M197.0,18.0h0");
});
