import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

const { tilesOf } = load(["js/streets.js"]);
const scale = 512 / 360;

test("the four tiles of zoom 1 meet at longitude and latitude 0", () => {
  const tiles = tilesOf({ width: 100, height: 60, left: -50 / scale, top: -30 / scale, scale });
  assert.deepEqual(
    tiles.map(({ z, x, y, left, top }) => [z, x, y, left, top]),
    [
      [1, 0, 0, -206, -226],
      [1, 1, 0, 50, -226],
      [1, 0, 1, -206, 30],
      [1, 1, 1, 50, 30],
    ],
  );
});

test("tiles wrap at the date line, and end at the poles", () => {
  const tiles = tilesOf({ width: 100, height: 2000, left: 180 - 50 / scale, top: -1000 / scale, scale });
  assert.deepEqual(
    tiles.map(({ x, y }) => `${x}/${y}`),
    ["1/0", "0/0", "1/1", "0/1"],
  );
});
