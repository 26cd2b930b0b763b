import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

const { layers, joined, continues } = load(["add_data_files.js"]).addDataFiles;
const SUFFIXES = { accept: [".csv", ".shp", ".gpkg"], companions: [".shx", ".dbf", ".prj", ".gpkg-wal"] };
const files = (/** @type {string} */ text) => text.split(" ").map((name) => ({ name }));
const names = (/** @type {Named[]} */ list) => list.map(({ name }) => name).join(" ");

test("a shapefile's parts may come one at a time, in any order", () => {
  let found = layers(files("a.dbf"), [], SUFFIXES);
  assert.deepEqual([found.whole, found.lacking], [[], ["a.dbf also needs its .shp and .shx."]]);
  for (const name of ["A.shp", "a.qix", "a.shx", "a.prj"]) found = layers(files(name), found.parts, SUFFIXES);
  assert.deepEqual(found.whole.map(names), ["A.shp a.prj a.shx a.dbf"]);
  assert.deepEqual(layers(files("a.shp"), found.parts, SUFFIXES).lacking, ["a.shp also needs its .shx and .dbf."]);
});

test("a file of another kind is refused, and a GeoPackage needs no companion", () => {
  assert.throws(() => layers(files("a.csv a.pdf"), [], SUFFIXES), /a\.pdf is not a kind/);
  assert.deepEqual(layers(files("b.gpkg a.csv"), [], SUFFIXES).whole.map(names), ["a.csv", "b.gpkg"]);
});

test("one more year joins the others, and a mended or newer export does not", () => {
  const years = files("t_2019.csv t_2021.csv");
  assert.equal(names(joined(years, files("t_2020.csv t_2021.csv"))), "t_2019.csv t_2020.csv t_2021.csv");
  assert.ok(continues(years, files("t_2020.csv")));
  assert.ok(continues(files("2024-01.csv"), files("2024-02.csv")));
  assert.ok(!continues(years, files("all.csv")));
  assert.ok(!continues(files("calls_v1.csv"), files("calls_v2.csv")));
  assert.ok(!continues(files("calls_2024-03-01.csv"), files("calls_2024-03-02.csv")));
  assert.ok(!continues(files("calls_20240301.csv"), files("calls_20240302.csv")));
});
