import assert from "node:assert/strict";
import { test } from "node:test";

import { texts } from "./declared.js";
import { load } from "./load.js";

const { figureForm, links } = load(["01_definitions.js", "js/figure_form.js", "js/links.js"], texts);
const { started, changed } = figureForm;

test("a starting point keeps the user's own title and other choices", () => {
  const column = started({ width_mm: "254", palette: "grey" }, "Column");
  assert.deepEqual({ ...column }, { palette: "grey", width_mm: "85", title: "", notes: "false" });
  assert.deepEqual({ ...started(column, "Slide") }, { palette: "grey", width_mm: "254" });
  assert.equal(started({ title: "Mine" }, "Column").title, "Mine");
});

test("breaks replace a map's limits, and other units clear both maps' scales", () => {
  const chosen = changed({ level_limits: "1,2", trend_limits: "-1,1" }, "trend_breaks", "0");
  assert.deepEqual({ ...chosen }, { level_limits: "1,2", trend_breaks: "0" });
  assert.deepEqual({ ...changed(chosen, "units", "model") }, { units: "model" });
});

test("an emptied field is automatic again, but an empty title is no title", () => {
  assert.deepEqual({ ...changed(changed({ grid: "1" }, "grid", ""), "title", "") }, { title: "" });
});

test("locked scales stay with their layer in the address", () => {
  const view = links.read("?fit=f&layer=observed&trend_limits=-5,5&level_breaks=<b>");
  assert.equal(view.scales, "trend_limits=-5%2C5&scale_layer=observed");
  assert.equal(links.read(links.write({ ...view, layer: "mean" })).scales, view.scales);
});
