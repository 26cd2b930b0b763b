import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

const page = load(["02_grids.js", "js/borders.js", "js/sampling.js"]);
/** @type {Point[][]} Area 0 is the square from 0 to 10, with area 1 to its right and 2 above. */
const lines = [[[10, 0], [10, 10]], [[0, 10], [10, 10]], [[0, 0], [0, 10]]];
const areas = [[0, 1], [2, 0], [0, -1]];
const stretches = [{ side: "level", pairs: [[1, 0], [2, 0]] }];
const geometry = { edges: { areas } };
Object.assign(page.state, { geometry, result: { stretches } });
const edges = { points: Float64Array.from(lines.flat(2)), starts: Int32Array.of(0, 4, 8, 12) };
const maps = { drawn: () => ({ geometry, edges }), project: (/** @type {Point} */ at) => at };
Object.assign(page, { maps });

test("neither the outside nor an area that was left out has a border", () => {
  const found = [1, 2, 3, -1].map((other) => page.isBorder([0, 0, 1, -1], 0, other));
  assert.deepEqual(found, [false, true, false, false]);
});

test("the distance is to the nearest point of a line, its ends included", () => {
  assert.equal(page.distanceToLine([7, 5], lines[0] ?? []), 3);
  assert.equal(page.distanceToLine([13, 14], lines[0] ?? []), 5);
});

test("the nearest wanted border is named by its side and areas; the outside is none", () => {
  const anywhere = page.nearestBorder("trend", 0, [1, 6], () => true);
  assert.deepEqual(anywhere, { name: "trend.0.2", distance: 4 });
  assert.equal(page.nearestBorder("trend", 0, [1, 6], (edge) => edge === 0)?.name, "trend.0.1");
});

test("a border is marked on its own map, alone or with its stretch", () => {
  Object.assign(page.state, { border: "level.0.2" });
  assert.deepEqual(page.edgesOfBorder("level", "level.0.2"), [1]);
  assert.deepEqual(page.edgesOfBorder("level", "level.0.2", true), [0, 1]);
  assert.deepEqual(page.edgesOfBorder("trend", "level.0.2", true), []);
});

test("a fit that is not sampled yet takes the marks of another with the same data", () => {
  const marks = { level: { givenSettings: false }, trend: { givenSettings: false } };
  const old = { level: { givenSettings: true }, trend: { givenSettings: true } };
  assert.equal(page.marksOf({ evidenceId: "a", marks }), marks);
  assert.equal(page.marksOf({ evidenceId: "b", marks: old }), old);
  assert.equal(page.marksOf({ evidenceId: "a", marks: { level: null, trend: null } }), marks);
  for (const evidenceId of ["b", "c"]) assert.equal(page.marksOf({ evidenceId }).level, null);
});

test("only a check that is under way has words", () => {
  const sampling = { message: "", progress: 0.416, effort: null, seed: null };
  const words = ["running", "queued", "done"].map((state) => page.samplingWords({ ...sampling, state }));
  assert.deepEqual(words, ["42%", "waiting", ""]);
});
