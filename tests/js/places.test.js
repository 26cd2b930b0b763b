import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

const { placed } = load(["js/places.js"]);
const FRAME = { width: 500, height: 500 };

test("a label gives way to a better one, and none is cut by the frame", () => {
  const labels = [
    { name: "Kensington", x: 200, y: 200 },
    { name: "Fishtown", x: 230, y: 210 },
    { name: "Eastwick", x: 5, y: 400 },
    { name: "Somerton", x: 400, y: -20 },
    { name: "Olney", x: 200, y: 100 },
  ];
  assert.deepEqual(placed(labels, FRAME), [labels[0], labels[4]]);
});

test("a larger frame takes more labels", () => {
  const labels = Array.from({ length: 49 }, (_, k) => ({
    name: "A",
    x: 30 + 30 * (k % 7),
    y: 30 + 30 * Math.floor(k / 7),
  }));
  assert.equal(placed(labels, { width: 250, height: 250 }).length, 3);
  assert.equal(placed(labels, FRAME).length, 11);
});
