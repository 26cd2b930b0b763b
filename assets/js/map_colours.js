// Paints a canvas by looking up a colour for the area at each pixel; see map_shapes.js.
(() => {
  const OUTLINE = 0.17; // of ink, in the pixels along an area's edge
  const HATCH = 0.55;
  const EXCLUDED = "#e9ebee";
  const DOT_GAP = 4; // px
  const HATCH_GAP = 5; // px
  /** @type {ImageData | undefined} One serves every canvas. */
  let image;

  /** @type {(hex: string) => number[]} */
  function channels(hex) {
    const digits = hex.length === 4 ? hex.replace(/\w/g, "$&$&") : hex;
    return [1, 3, 5].map((at) => Number.parseInt(digits.slice(at, at + 2), 16));
  }

  const bytes = new Uint8ClampedArray(4);
  const word = new Int32Array(bytes.buffer);

  /** @type {(colour: number[], opacity?: number) => number} */
  function packed(colour, opacity = 1) {
    bytes.set(colour);
    bytes[3] = 255 * opacity;
    return word[0];
  }

  /** @type {(colour: number[], ink: number[], share: number) => number} */
  const inked = (colour, ink, share) => packed(colour.map((own, k) => own + share * (ink[k] - own)));

  /** @type {Colours["fill"]} */
  function fill(out, { pixels, width, density }, { palette, shades, hatched, dotted, ink }) {
    const [colours, dark] = [palette.map(channels), channels(ink)];
    const [plain, edge] = [0, OUTLINE].map((share) => colours.map((one) => inked(one, dark, share)));
    const table = new Int32Array(2 * shades.length + 2);
    shades.forEach((shade, area) => {
      table[2 * area + 2] = plain[shade];
      table[2 * area + 3] = edge[shade];
    });
    const ground = channels(EXCLUDED);
    for (const area of dotted) table.set([packed(ground), inked(ground, dark, OUTLINE)], 2 * area + 2);
    lookUp(out, pixels, table);
    if (dotted.length) {
      table.fill(0);
      for (const area of dotted) table[2 * area + 2] = inked(ground, dark, HATCH);
      dot(out, pixels, table, width * density, density);
    }
    if (!hatched.length) return;
    const stripe = colours.map((one) => inked(one, dark, HATCH));
    table.fill(0);
    for (const area of hatched) table.fill(stripe[shades[area]], 2 * area + 2, 2 * area + 4);
    const [across, gap] = [width * density, HATCH_GAP * density];
    for (let row = 0; row * across < pixels.length; row++) {
      for (let start = -(row % gap); start < across; start += gap) {
        for (let x = Math.max(start, 0); x < Math.min(start + density, across); x++) {
          out[row * across + x] = table[pixels[row * across + x]] || out[row * across + x];
        }
      }
    }
  }

  /** @type {(out: Int32Array, pixels: Int32Array, table: Int32Array, across: number, size: number) => void} */
  function dot(out, pixels, table, across, size) {
    const gap = DOT_GAP * size;
    for (let row = 0; row * across < pixels.length; row++) {
      if (row % gap >= size) continue;
      for (let x = 0, at = row * across; x < across; x++, at++) {
        if (x % gap < size) out[at] = table[pixels[at]] || out[at];
      }
    }
  }

  /** @type {Colours["veil"]} */
  function veil(out, { pixels }, { colour, opacities, outside }) {
    const own = channels(colour);
    const steps = Array.from({ length: 101 }, (_, percent) => packed(own, percent / 100));
    const table = new Int32Array(2 * opacities.length + 2).fill(packed(own, outside));
    opacities.forEach((opacity, area) => {
      table[2 * area + 2] = table[2 * area + 3] = steps[Math.round(100 * opacity)];
    });
    lookUp(out, pixels, table);
  }

  /** @type {(out: Int32Array, pixels: Int32Array, table: Int32Array) => void} */
  function lookUp(out, pixels, table) {
    for (let at = 0; at < pixels.length; at++) out[at] = table[pixels[at]];
  }

  /** @type {Colours["paint"]} */
  function paint(canvas, drawn, painter) {
    const [width, height] = [drawn.width * drawn.density, drawn.height * drawn.density];
    if (image?.width !== width || image.height !== height) image = new ImageData(width, height);
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    Object.assign(canvas.style, { width: `${drawn.width}px`, height: `${drawn.height}px` });
    painter(new Int32Array(image.data.buffer));
    canvas.getContext("2d")?.putImageData(image, 0, 0);
  }

  PartOpt.colours = { fill, veil, paint };
})();
