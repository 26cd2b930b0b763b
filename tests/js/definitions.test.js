import assert from "node:assert/strict";
import { test } from "node:test";

import { declared, texts } from "./declared.js";
import { load } from "./load.js";

const { definitions } = load(["01_definitions.js"], texts);

test("an unknown layer or format is an error that names it", () => {
  assert.deepEqual(definitions.layer("observed"), declared.layers.observed);
  assert.deepEqual(definitions.format("png"), declared.formats.png);
  assert.throws(() => definitions.layer("constructor"), /no layer called constructor/);
  assert.throws(() => definitions.format("bmp"), /no export format called bmp/);
});

test("a link with no layer, or an unknown one, opens the default", () => {
  const opened = ["observed", null, "constructor"].map(definitions.layerInLink);
  assert.deepEqual(opened, ["observed", "mean", "mean"]);
});

test("a switch is checked, and any other field has a value", () => {
  assert.deepEqual(definitions.fieldProps("shared_partition", false), { checked: false });
  assert.deepEqual(definitions.fieldProps("rho", 0.9), { value: 0.9 });
});
