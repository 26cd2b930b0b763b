// The areas' shapes as numbers: unpacked, and turned into pixels and paths.
//
// Without a GPU, a browser takes too long to fill thousands of shapes for each frame. So the area
// at each pixel is worked out once for a view, and both maps, every particle and the pointer look
// it up.
(() => {
  const DEGREE = Math.PI / 180;
  const POLE = 85; // the projection ends at this latitude
  const DETAIL = 1.2; // px; a line leaves out points that are closer than this to the last
  const MARGIN = 8; // px around the frame from which a wide line still shows
  // A browser strokes many short paths several times as fast as one long one.
  const LONG_PATH = 400; // edges
  const CELL = 64; // px

  /** @type {Shapes["mercator"]} */
  const mercator = ([lon, lat]) => [
    lon,
    -Math.asinh(Math.tan(Math.min(Math.max(lat, -POLE), POLE) * DEGREE)) / DEGREE,
  ];

  /** @type {Shapes["degrees"]} */
  const degrees = ([x, y]) => [x, Math.atan(Math.sinh(-y * DEGREE)) / DEGREE];

  /** @type {Shapes["unpack"]} */
  function unpack({ origin, step, lengths, moves }) {
    const points = new Float64Array(moves.length);
    const starts = new Int32Array(lengths.length + 1);
    const boxes = new Float64Array(4 * lengths.length);
    let [across, down, at] = [0, 0, 0];
    for (let line = 0; line < lengths.length; line++) {
      let left = Infinity, top = Infinity, right = -Infinity, bottom = -Infinity;
      for (const end = at + 2 * lengths[line]; at < end; at += 2) {
        const x = (points[at] = origin[0] + (across += moves[at]) * step);
        const y = (points[at + 1] = origin[1] + (down += moves[at + 1]) * step);
        if (x < left) left = x;
        if (y < top) top = y;
        if (x > right) right = x;
        if (y > bottom) bottom = y;
      }
      starts[line + 1] = at;
      boxes.set([left, top, right, bottom], 4 * line);
    }
    return { points, starts, boxes };
  }

  /**
   * Flip the first pixel to the right of each place where a ring crosses the middle of a row.
   * @param {Uint8Array} flips With a spare column, for crossings beyond the last.
   * @param {Lines} rings
   * @param {number} ring
   * @param {Frame} frame
   */
  function cross(flips, { points, starts }, ring, { width, height, left, top, scale }) {
    for (let at = starts[ring]; at < starts[ring + 1] - 2; at += 2) {
      // Always downwards, so that neighbours round their shared edge alike and leave no gap.
      const upper = points[at + 1] < points[at + 3] ? at : at + 2;
      const lower = 2 * at + 2 - upper;
      const fromY = (points[upper + 1] - top) * scale - 0.5;
      const toY = (points[lower + 1] - top) * scale - 0.5;
      const end = Math.min(Math.ceil(toY), height);
      const fromX = (points[upper] - left) * scale - 0.5;
      const slope = ((points[lower] - points[upper]) * scale) / (toY - fromY);
      for (let row = Math.max(Math.ceil(fromY), 0); row < end; row++) {
        const column = Math.ceil(fromX + (row - fromY) * slope);
        flips[row * (width + 1) + Math.min(Math.max(column, 0), width)] ^= 1;
      }
    }
  }

  /** @type {Shapes["rasterise"]} */
  function rasterise(rings, { areas, holes }, frame, spare) {
    const { width, height, left, top, scale } = frame;
    const size = width * height;
    const pixels = spare?.length === size ? spare.fill(0) : new Int32Array(size);
    const flips = new Uint8Array(size + height);
    const { boxes } = rings;
    for (let polygon = 0, ring = 0; polygon < areas.length; ring += 1 + holes[polygon++]) {
      const west = Math.max(Math.floor((boxes[4 * ring] - left) * scale) - 1, 0);
      const north = Math.max(Math.floor((boxes[4 * ring + 1] - top) * scale) - 1, 0);
      const east = Math.min(Math.ceil((boxes[4 * ring + 2] - left) * scale) + 1, width);
      const south = Math.min(Math.ceil((boxes[4 * ring + 3] - top) * scale) + 1, height);
      if (west >= east || north >= south) continue;
      for (let own = ring; own <= ring + holes[polygon]; own++) cross(flips, rings, own, frame);
      const code = 2 * (areas[polygon] + 1);
      for (let row = north; row < south; row++) {
        let inside = 0;
        for (let at = row * width + west, end = row * width + east; at < end; at++) {
          inside ^= flips[at + row];
          flips[at + row] = 0;
          if (inside) pixels[at] = code;
        }
      }
    }
    for (let row = 0; row < height - 1; row++) {
      for (let at = row * width, end = at + width - 1; at < end; at++) {
        if (pixels[at] !== pixels[at + 1] || pixels[at] !== pixels[at + width]) pixels[at] |= 1;
      }
    }
    return pixels;
  }

  /** @type {Shapes["trace"]} */
  function trace({ points, starts, boxes }, line, { width, height, left, top, scale }) {
    const beside =
      (boxes[4 * line + 2] - left) * scale < -MARGIN ||
      (boxes[4 * line + 3] - top) * scale < -MARGIN ||
      (boxes[4 * line] - left) * scale > width + MARGIN ||
      (boxes[4 * line + 1] - top) * scale > height + MARGIN;
    if (beside) return "";
    const [first, last] = [starts[line], starts[line + 1] - 2];
    let [path, lastX, lastY] = ["", 0, 0];
    for (let at = first; at <= last; at += 2) {
      // In tenths of a pixel, since whole numbers are much quicker to write.
      const x = Math.round((points[at] - left) * scale * 10);
      const y = Math.round((points[at + 1] - top) * scale * 10);
      const close = (x - lastX) ** 2 + (y - lastY) ** 2 < (10 * DETAIL) ** 2;
      if (close && at > first && at < last) continue;
      path += `${at === first ? "M" : "L"}${x}e-1 ${y}e-1`;
      lastX = x;
      lastY = y;
    }
    return path;
  }

  /** @type {Shapes["paths"]} */
  function paths(lines, chosen, frame, traced = []) {
    /** @type {Map<number, string>} */
    const cells = new Map();
    const perCell = chosen.length > LONG_PATH ? frame.scale / CELL : 0;
    for (const line of chosen) {
      const path = (traced[line] ??= trace(lines, line, frame));
      if (!path) continue;
      const across = Math.floor((lines.boxes[4 * line] - frame.left) * perCell);
      const down = Math.floor((lines.boxes[4 * line + 1] - frame.top) * perCell);
      const cell = 1000 * down + across;
      cells.set(cell, (cells.get(cell) ?? "") + path);
    }
    return [...cells.values()];
  }

  /** @type {Shapes["boxOf"]} */
  function boxOf({ boxes }, { areas, holes }, area) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (let polygon = 0, ring = 0; polygon < areas.length; ring += 1 + holes[polygon++]) {
      if (areas[polygon] !== area) continue;
      for (const k of [0, 1]) box[k] = Math.min(box[k], boxes[4 * ring + k]);
      for (const k of [2, 3]) box[k] = Math.max(box[k], boxes[4 * ring + k]);
    }
    return box;
  }

  PartOpt.shapes = { mercator, degrees, unpack, rasterise, trace, paths, boxOf };
})();
