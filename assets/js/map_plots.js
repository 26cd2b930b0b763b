// The two plotly choropleths: draws the shapes, fits them to their frames and links pan and zoom.
(() => {
  const { SIDES, state, on, action, act, byId } = PartOpt;
  const PADDING = 0.95;
  const ZOOM_STEP = 1.7;
  const LEAST_ZOOM = 0.5;
  const MOST_ZOOM = 200;
  const DEGREE = Math.PI / 180;
  const mercator = (lat) => Math.asinh(Math.tan(lat * DEGREE)) / DEGREE;

  let drawn = null; // the geometry that the plots hold
  let moved = null; // { lon, lat, zoom } once the user has panned or zoomed
  let queue = Promise.resolve();

  const plot = (side) => byId(`plot-${side}`);
  // plotly has no public way to its projection, which the borders must share to stay in place.
  const projection = (side) => plot(side)._fullLayout.geo._subplot.projection;

  /** The frame spans two degrees of latitude at scale 1; this scale makes the shapes fill it. */
  function frame(side) {
    const [west, south, east, north] = drawn.bounds;
    const [width, height] = [plot(side).clientWidth, plot(side).clientHeight];
    const aspect = width / height;
    const [low, high] = [mercator(Math.max(south, -85)), mercator(Math.min(north, 85))];
    const scale = PADDING * 2 * Math.min(aspect / (east - west), 1 / (high - low));
    const lat = Math.atan(Math.sinh(((low + high) / 2) * DEGREE)) / DEGREE;
    return { width, height, aspect, scale, home: { lon: (west + east) / 2, lat, zoom: 1 } };
  }

  function layout(side) {
    const { width, height, aspect, scale, home } = frame(side);
    const { lon, lat, zoom } = moved ?? home;
    const { geo, ...rest } = drawn.figure.layout;
    const limits = { minscale: scale * LEAST_ZOOM, maxscale: scale * MOST_ZOOM };
    const view = {
      center: { lon, lat },
      lonaxis: { range: [lon - aspect, lon + aspect] },
      lataxis: { range: [-1, 1] },
      projection: { ...geo.projection, ...limits, scale: scale * zoom, rotation: { lon } },
    };
    return { ...rest, width, height, geo: { ...geo, ...view } };
  }

  /** One drawing at a time, since plotly draws asynchronously. */
  function enqueue(draw) {
    queue = queue.then(draw).catch(PartOpt.fail);
  }

  let waiting = new Set();
  function redraw(sides = SIDES) {
    sides.forEach((side) => waiting.add(side));
    enqueue(async () => {
      const due = waiting;
      waiting = new Set();
      for (const side of drawn ? due : []) {
        if (plot(side).clientHeight < 10) continue;
        await Plotly.react(plot(side), plot(side).data, layout(side), drawn.config);
        act("projected", side);
      }
    });
  }

  const written = (view) =>
    view && [view.lon.toFixed(5), view.lat.toFixed(5), view.zoom.toFixed(2)].join(",");

  on(["at"], ({ at }) => {
    if (at === written(moved)) return;
    const [lon, lat, zoom] = at?.split(",").map(Number) ?? [];
    move(at && { lon, lat, zoom: Math.min(Math.max(zoom, LEAST_ZOOM), MOST_ZOOM) });
  });

  function move(view, sides) {
    moved = view;
    if (written(view) !== state.at) PartOpt.slide({ at: written(view) });
    byId("zoom-reset").ariaDisabled = !moved;
    byId("maps").classList.toggle("is-close", moved?.zoom > 2);
    redraw(sides);
  }

  async function create(side) {
    const node = plot(side);
    Plotly.purge(node);
    const data = [{ ...drawn.figure.data[0], geojson: drawn.geojson }];
    await Plotly.newPlot(node, data, layout(side), drawn.config);
    node.on("plotly_relayouting", () => act("projected", side));
    node.on("plotly_relayout", () => {
      const { center, projection: own } = node.layout.geo;
      const view = { ...center, zoom: own.scale / frame(side).scale };
      move(
        view,
        SIDES.filter((other) => other !== side),
      );
    });
  }

  const plotlyLoaded = new Promise((resolve) =>
    document.addEventListener("DOMContentLoaded", resolve),
  );

  on(["geometry"], ({ geometry }) =>
    enqueue(async () => {
      await plotlyLoaded;
      if (geometry !== state.geometry) return;
      // Datasets on the same areas keep the view.
      if (drawn && String(geometry.bounds) !== String(drawn.bounds)) move(null, []);
      PartOpt.plots.geometry = null;
      drawn = geometry;
      for (const side of SIDES) await create(side);
      PartOpt.plots.geometry = geometry;
      for (const side of SIDES) act("plotted", side);
    }),
  );

  function zoomBy(factor) {
    if (!drawn) return;
    const view = moved ?? frame("level").home;
    move({ ...view, zoom: Math.min(Math.max(view.zoom * factor, LEAST_ZOOM), MOST_ZOOM) });
  }

  action("zoom-in", () => zoomBy(ZOOM_STEP));
  action("zoom-out", () => zoomBy(1 / ZOOM_STEP));
  action("zoom-reset", () => move(null));

  action("start", () => {
    const observer = new ResizeObserver(() => redraw());
    for (const side of SIDES) {
      observer.observe(plot(side));
      const first = (name, listener) => byId(`map-${side}`).addEventListener(name, listener, true);
      // plotly's reset would go back to a view that was made for another size of frame.
      first("dblclick", (event) => event.stopPropagation());
      // Where the page scrolls, a finger or a wheel scrolls it until the map has been zoomed.
      const leaveToPage = (event) => {
        const scrolls = document.documentElement.scrollHeight > innerHeight + 1;
        if (scrolls && !moved && !(event.touches?.length > 1)) event.stopPropagation();
      };
      first("touchstart", leaveToPage);
      first("wheel", leaveToPage);
    }
  });

  PartOpt.plots = {
    geometry: null, // set once both plots have drawn it
    path: (side) => projection(side).getPath(),
    project: (side, point) => projection(side)(point),

    /** The frame's size and centre, and how many pixels the whole world would be wide. */
    view(side) {
      const { width, height } = frame(side);
      const [lon, lat] = projection(side).invert([width / 2, height / 2]);
      return { width, height, lon, lat, world: 2 * Math.PI * projection(side).scale() };
    },

    shapes: (side) => plot(side).querySelectorAll(".choroplethlocation"),

    /** The area under a pointer. plotly's own answer lags, and takes a drag for a click. */
    areaAt(side, { clientX, clientY }) {
      if (PartOpt.plots.geometry !== state.geometry) return null;
      const { left, top } = plot(side).getBoundingClientRect();
      const point = new DOMPoint(clientX - left, clientY - top);
      const area = [...PartOpt.plots.shapes(side)].findLastIndex((it) => it.isPointInFill(point));
      return area < 0 ? null : area;
    },

    /** West, south, east and north of what is on screen; null if that is the whole map. */
    bounds() {
      if (!moved) return null;
      const { width, height } = frame("level");
      const [west, south] = projection("level").invert([0, height]);
      const [east, north] = projection("level").invert([width, 0]);
      // The shapes' longitudes run past ±180 where they cross that meridian.
      const middle = (drawn.bounds[0] + drawn.bounds[2]) / 2;
      const near = (lon) => lon + 360 * Math.round((middle - lon) / 360);
      return [near(west), south, near(east), north];
    },

    /** Bring an area into view, if zooming has left it outside. */
    reveal(area) {
      if (!moved || PartOpt.plots.geometry !== state.geometry) return;
      const { width, height } = frame("level");
      const [x, y] = PartOpt.plots.path("level").centroid(drawn.geojson.features[area]);
      if (x > 0 && x < width && y > 0 && y < height) return;
      let point = drawn.geojson.features[area].geometry.coordinates;
      while (Array.isArray(point[0])) point = point[0];
      move({ ...moved, lon: point[0], lat: point[1] });
    },
  };
})();
