import assert from "node:assert/strict";
import { test } from "node:test";

import { texts } from "./declared.js";
import { load } from "./load.js";

const { read, write } = load(["01_definitions.js", "js/links.js"], texts).links;
const [A, B] = ["a".repeat(20), "b".repeat(20)];

test("an alternative and a border survive the address", () => {
  const view = read("?fit=f&alternative=2&border=level.3.14");
  assert.deepEqual([view.particle, view.border], [-2, "level.3.14"]);
  assert.equal(write(view), "?fit=f&alternative=2&border=level.3.14");
  assert.equal(read("?border=level.3").border, null);
});

test("a first visit opens the average of the recommended model", () => {
  assert.deepEqual([read("").model, read("").particle], ["recommended", null]);
});

test("a link that names no model opens the paper's, on the best particle", () => {
  const { model, particle } = read("?dataset=philadelphia");
  assert.deepEqual([model, particle], ["paper", 0]);
});

test("a first visit asks for all periods until there is a fit, and a released link does not", () => {
  const view = { ...read(""), dataset: "town" };
  assert.equal(write(view), "?dataset=town&model=recommended&periods=all&particle=average");
  assert.equal(write(read(write(view))), write(view));
  assert.doesNotMatch(write(read("?dataset=town&model=recommended")), /periods/);
});

test("the link to a recommended fit names its model, in case the fit is deleted", () => {
  const view = { ...read(""), dataset: "town", fit: A, particle: 0 };
  assert.equal(write(view), `?dataset=town&fit=${A}&model=recommended`);
  assert.equal(write({ ...view, model: "paper" }), `?dataset=town&fit=${A}`);
});

test("every part of a view comes back from its address", () => {
  const parts = {
    dataset: "town",
    fit: A,
    particle: "3",
    pin: "1",
    layer: "observed",
    period: "2020",
    area: "a&b",
    place: "Old Town",
    cluster: "trend.7",
    at: "-75.1,39.9,2.50",
    tab: "sweep",
    sort: "-trend",
    change_from: "2015",
    change_to: "2018",
    relative: "true",
    with: B,
    show: "trend",
    vary: "seed",
    values: "1, 2",
    sweep: `seed.${A}.${B}`,
  };
  const search = `?${new URLSearchParams(parts)}`;
  assert.equal(write(read(search)), search);
  assert.deepEqual([read(search).particle, read(search).pin], [2, 0]);
});

test("nonsense is dropped", () => {
  const nonsense = "pin=-1&sort=x&at=1,95,2&tab=constructor&with=x&show=x&vary=x&sweep=rho.x&model=x";
  assert.equal(write(read(`?fit=${A}&${nonsense}`)), `?fit=${A}`);
});
