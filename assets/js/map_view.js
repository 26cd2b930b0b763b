// The one view that both maps show: where it is, how far zoomed, and what lies at each pixel.
(() => {
  const { state, on, action, act, byId, shapes } = PartOpt;
  const PADDING = 0.95;
  const ZOOM_STEP = 1.7;
  const LEAST_ZOOM = 0.5;
  const MOST_ZOOM = 200;
  const CLOSE_UP = 0.4; // of the frame, which a place fills when the maps close in on it
  const MANY_AREAS = 800;

  /** @typedef {{ x: number, y: number, zoom: number }} Place The centre is in Mercator degrees. */
  /** @typedef {Pick<Drawn, "geometry" | "rings" | "edges">} Unpacked */
  /** @type {(Unpacked & { box: number[] }) | null} */
  let held = null;
  /** @type {Place | null} Null until the user has panned or zoomed. */
  let moved = null;
  /** @type {Drawn | null} */
  let drawn = null;
  /** @type {{ beside: Drawn, drawn: Drawn } | null} Another set of areas in the same view. */
  let other = null;
  let size = { width: 0, height: 0 };
  let due = 0;

  /** @type {(value: number, least: number, most: number) => number} */
  const clamped = (value, least, most) => Math.min(Math.max(value, least), most);

  function home() {
    const [left, top, right, bottom] = held?.box ?? [0, 0, 0, 0];
    return { x: (left + right) / 2, y: (top + bottom) / 2, zoom: 1 };
  }

  /** @returns {Frame} */
  function frame() {
    const [left, top, right, bottom] = held?.box ?? [0, 0, 1, 1];
    const { width, height } = size;
    const { x, y, zoom } = moved ?? home();
    const scale = zoom * PADDING * Math.min(width / (right - left), height / (bottom - top));
    // The shapes' longitudes run past ±180 where they cross that meridian, and a link's may not.
    const near = x + 360 * Math.round((home().x - x) / 360);
    return { width, height, scale, left: near - width / 2 / scale, top: y - height / 2 / scale };
  }

  function draw() {
    cancelAnimationFrame(due);
    due = 0;
    if (!held || Math.min(size.width, size.height) < 10) return;
    drawn = projected(held, frame(), drawn);
    act("projected");
  }

  /**
   * @param {Unpacked} areas
   * @param {Frame} shown
   * @param {Drawn | null} spare An earlier view, whose pixels may be written over.
   * @returns {Drawn}
   */
  function projected({ geometry, rings, edges }, shown, spare) {
    // Drawing at twice the size or more lets the browser smooth the edges.
    const density = devicePixelRatio > 2 ? 3 : 2;
    const [width, height] = [shown.width * density, shown.height * density];
    const fine = { ...shown, width, height, scale: shown.scale * density };
    const pixels = shapes.rasterise(rings, geometry.polygons, fine, spare?.pixels);
    return { ...shown, geometry, rings, edges, density, pixels, traced: [] };
  }

  /** @type {(geometry: Geometry) => Unpacked} */
  function unpacked(geometry) {
    const [rings, edges] = [geometry.polygons.rings, geometry.edges.lines].map(shapes.unpack);
    return { geometry, rings, edges };
  }

  /** @type {Maps["drawn"]} */
  function drawnOf(geometry) {
    if (drawn?.geometry !== state.geometry) return null;
    if (!geometry) return drawn;
    const known = other?.drawn.geometry === geometry ? other.drawn : null;
    if (!known || other?.beside !== drawn) {
      other = { beside: drawn, drawn: projected(known ?? unpacked(geometry), drawn, known) };
    }
    return other.drawn;
  }

  /** @param {Place | null} place */
  function written(place) {
    if (!place) return null;
    const [lon, lat] = shapes.degrees([place.x, place.y]);
    return [lon.toFixed(5), lat.toFixed(5), place.zoom.toFixed(2)].join(",");
  }

  /** @param {Place | null} place */
  function move(place) {
    moved = place && {
      x: place.x - 360 * Math.trunc(place.x / 360),
      y: clamped(place.y, -180, 180),
      zoom: clamped(place.zoom, LEAST_ZOOM, MOST_ZOOM),
    };
    if (written(moved) !== state.at) PartOpt.slide({ at: written(moved) });
    byId("zoom-reset")?.setAttribute("aria-disabled", String(!moved));
    byId("maps")?.classList.toggle("is-close", (moved?.zoom ?? 1) > 2);
    due ||= requestAnimationFrame(draw);
  }

  on(["at"], ({ at }) => {
    if (at === written(moved)) return;
    if (!at) return move(null);
    const [lon, lat, zoom] = at.split(",").map(Number);
    const [x, y] = shapes.mercator([lon, lat]);
    move({ x, y, zoom });
  });

  on(["geometry"], ({ geometry }) => {
    if (!geometry) return;
    // Datasets on the same areas keep the view.
    if (held && String(geometry.bounds) !== String(held.geometry.bounds)) move(null);
    const [west, south, east, north] = geometry.bounds;
    const box = [...shapes.mercator([west, north]), ...shapes.mercator([east, south])];
    held = { ...unpacked(geometry), box };
    byId("map-empty")?.toggleAttribute("hidden", true);
    byId("maps")?.classList.toggle("is-dense", geometry.ids.length > MANY_AREAS);
    draw();
  });

  /** @type {Maps["carry"]} */
  function carry(from, to, factor) {
    if (!drawn) return;
    const { width, height, scale } = frame();
    const { x, y, zoom } = moved ?? home();
    const next = clamped(zoom * factor, LEAST_ZOOM, MOST_ZOOM);
    /** @type {(axis: number, middle: number) => number} */
    const shift = (axis, middle) =>
      (from[axis] - middle - ((to[axis] - middle) * zoom) / next) / scale;
    move({ x: x + shift(0, width / 2), y: y + shift(1, height / 2), zoom: next });
  }

  /**
   * The middle and the size of some areas, in Mercator degrees. Null if they have no shape.
   * @param {number[]} areas
   */
  function extentOf(areas) {
    if (!held) return null;
    const { rings, geometry } = held;
    const boxes = areas.map((area) => shapes.boxOf(rings, geometry.polygons, area));
    const [left, top] = [0, 1].map((k) => Math.min(...boxes.map((box) => box[k])));
    const [right, bottom] = [2, 3].map((k) => Math.max(...boxes.map((box) => box[k])));
    const [x, y] = [(left + right) / 2, (top + bottom) / 2];
    return Number.isFinite(x) ? { x, y, across: right - left, down: bottom - top } : null;
  }

  /** @param {{ x: number, y: number }} point */
  function inView({ x, y }) {
    const { width, height, left, top, scale } = frame();
    return x > left && x < left + width / scale && y > top && y < top + height / scale;
  }

  /**
   * Zooming in goes towards the chosen area or place, unless the maps have been moved away from it.
   * @param {number} factor
   */
  function zoomBy(factor) {
    const now = moved ?? home();
    const chosen = factor > 1 ? extentOf(PartOpt.chosenAreas()) : null;
    const { x, y } = chosen && inView(chosen) ? chosen : now;
    if (drawn) move({ x, y, zoom: now.zoom * factor });
  }

  action("zoom-in", () => zoomBy(ZOOM_STEP));
  action("zoom-out", () => zoomBy(1 / ZOOM_STEP));
  action("zoom-reset", () => move(null));

  action("start", () => {
    const map = byId("map-level");
    if (!map) return;
    new ResizeObserver(() => {
      size = { width: map.clientWidth, height: map.clientHeight };
      draw();
    }).observe(map);
  });

  PartOpt.maps = {
    drawn: drawnOf,
    carry,

    project([x, y]) {
      const { left, top, scale } = drawn ?? frame();
      return [(x - left) * scale, (y - top) * scale];
    },

    pointOf(side, { clientX, clientY }) {
      const { left = 0, top = 0 } = byId(`map-${side}`)?.getBoundingClientRect() ?? {};
      return [clientX - left, clientY - top];
    },

    areaAt([x, y], geometry) {
      const view = drawnOf(geometry);
      if (!view) return null;
      const { width, height, density, pixels } = view;
      if (x < 0 || y < 0 || x >= width || y >= height) return null;
      const code = pixels[Math.floor(y * density) * width * density + Math.floor(x * density)];
      return code < 2 ? null : (code >> 1) - 1;
    },

    bounds() {
      if (!moved) return null;
      const { width, height, left, top, scale } = frame();
      const [right, bottom] = [left + width / scale, top + height / scale];
      return [...shapes.degrees([left, bottom]), ...shapes.degrees([right, top])];
    },

    reveal(area) {
      const extent = extentOf([area]);
      if (moved && extent && !inView(extent)) move({ ...extent, zoom: moved.zoom });
    },

    closeIn(areas) {
      const extent = extentOf(areas);
      if (!extent) return;
      const { width, height, scale } = frame();
      const wanted = CLOSE_UP * Math.min(width / extent.across, height / extent.down);
      const zoom = ((moved?.zoom ?? 1) * wanted) / scale;
      move(zoom > 1 ? { ...extent, zoom } : null);
    },
  };
})();
