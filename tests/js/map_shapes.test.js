import assert from "node:assert/strict";
import { test } from "node:test";

import { load } from "./load.js";

const { shapes, colours } = load(["js/map_shapes.js", "js/map_colours.js"]);
const STEP = 1e-6;

/** @param {number[][][]} lines Points in pixels, with y downwards. */
function unpacked(lines) {
  const points = lines.flat();
  const moves = points.flatMap((point, k) => point.map((v, axis) => v - (points[k - 1]?.[axis] ?? 0)));
  const lengths = lines.map((line) => line.length);
  return shapes.unpack({ origin: [0, 0], step: STEP, lengths, moves });
}

/** @type {(width: number, height: number, left?: number, top?: number) => Frame} */
const frame = (width, height, left = 0, top = 0) =>
  ({ width, height, left: left * STEP, top: top * STEP, scale: 1 / STEP });
/** @type {(left: number, top: number, right: number, bottom: number) => number[][]} */
const box = (l, t, r, b) => [[l, t], [r, t], [r, b], [l, b], [l, t]];
/** @type {(pixels: Int32Array) => string} */
const picture = (pixels) => [...pixels].map((code) => ".abc"[code >> 1]).join("");

test("holes stay open, an area may have several parts, and the last area lies on top", () => {
  const rings = unpacked([box(0, 0, 3, 3), box(1, 1, 2, 2), box(4, 0, 5, 1), box(2, 2, 5, 3)]);
  const polygons = { areas: [0, 0, 1], holes: [1, 0, 0] };
  const pixels = shapes.rasterise(rings, polygons, frame(5, 3));
  assert.equal(picture(pixels), "aaa.a" + "a.a.." + "aabbb");
  assert.equal(picture(shapes.rasterise(rings, polygons, frame(2, 2, 1, 1))), ".a" + "ab");
  const sides = shapes.boxOf(rings, polygons, 0).map((side) => Math.round(side / STEP) + 0);
  assert.deepEqual(sides, [0, 0, 5, 3]);
});

test("each pixel has the triangle that holds its middle, however the frame cuts them", () => {
  const [a, b, c, d] = [[-7, -3], [41, 2], [37, 33], [-2, 29]];
  const triangles = [[a, b, c, a], [a, c, d, a]];
  /** @type {(ring: number[][], x: number, y: number) => boolean} */
  const holds = (ring, x, y) =>
    ring.slice(1).every(([u, v], k) => {
      const [s, t] = ring[k];
      return (u - s) * (y - t) > (v - t) * (x - s);
    });
  for (const [left, top] of [[0.01, 0.02], [-20.3, -11.1], [25.73, 20.21], [90, 0]]) {
    const polygons = { areas: [0, 1], holes: [0, 0] };
    const pixels = shapes.rasterise(unpacked(triangles), polygons, frame(30, 20, left, top));
    const expected = Array.from(pixels, (_, at) => {
      const [x, y] = [left + (at % 30) + 0.5, top + Math.floor(at / 30) + 0.5];
      return ".ab"[1 + triangles.findIndex((ring) => holds(ring, x, y))];
    });
    assert.equal(picture(pixels), expected.join(""));
  }
});

test("a path keeps its ends, and leaves out fine detail and what is out of sight", () => {
  const lines = unpacked([[[0, 0], [1, 0], [5, 0], [5, 1]], [[50, 0], [60, 0]]]);
  assert.deepEqual(shapes.paths(lines, [0, 1], frame(9, 9)), ["M0e-1 0e-1L50e-1 0e-1L50e-1 10e-1"]);
});

test("many lines are split into several paths, with none lost", () => {
  const numbers = [...Array(500).keys()];
  const paths = shapes.paths(unpacked(numbers.map((x) => [[x, 0], [x, 5]])), numbers, frame(500, 9));
  assert.ok(paths.length > 1);
  assert.equal(paths.join("").match(/M/g)?.length, 500);
});

test("the projection is Mercator's, and has an inverse", () => {
  const point = shapes.mercator([10, 60]);
  assert.ok(Math.abs(point[1] + 75.456129) < 1e-5);
  assert.ok(Math.abs(shapes.degrees(point)[1] - 60) < 1e-9);
});

test("areas take their colour, darker at the edge, and the outside stays clear", () => {
  const raster = { pixels: Int32Array.of(0, 2, 3, 4), width: 4, density: 1 };
  const out = new Int32Array(4);
  const bytes = () => [...new Uint8Array(out.buffer)].join();
  colours.fill(out, raster, { palette: ["#f00", "#006400"], shades: [1, 0], hatched: [], dotted: [], ink: "#000" });
  assert.equal(bytes(), "0,0,0,0,0,100,0,255,0,83,0,255,255,0,0,255");
  colours.veil(out, raster, { colour: "#010203", opacities: [0, 1], outside: 0.2 });
  assert.equal(bytes(), "1,2,3,51,1,2,3,0,1,2,3,0,1,2,3,255");
});
