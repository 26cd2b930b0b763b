// Colours plotly's shapes and draws borders and highlights over them.
// Asking plotly to recolour would project every shape again, which takes ten times as long.
(() => {
  const { SIDES, state, on, action, byId } = PartOpt;
  const WEIGHT_STEPS = 10;
  const MOST_RINGS = 12;
  const SMALL_AREA = 16; // px across; smaller marked areas get a ring so that they can be found
  const canvases = {}; // by side: plotly's shapes, their colours, and the projected edges

  function svg(tag, attributes, ...children) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.append(...children);
    return node;
  }

  const ready = () => state.geometry && PartOpt.plots.geometry === state.geometry;
  const scene = (side) => (state.scene?.geometry === state.geometry ? state.scene[side] : null);

  function edgesWhere(wanted) {
    const found = [];
    state.geometry.edges.areas.forEach(([i, j], edge) => wanted(i, j, edge) && found.push(edge));
    return found;
  }

  function line(side, kind, edges, style = "") {
    const { path, edges: projected } = canvases[side];
    const { lines } = state.geometry.edges;
    const trace = (edge) =>
      (projected[edge] ??= path({ type: "LineString", coordinates: lines[edge] }) ?? "");
    return svg("path", { class: `line ${kind}`, d: edges.map(trace).join(""), style });
  }

  const shapesOf = (side, areas) =>
    areas.map((area) => canvases[side].shapes[area].getAttribute("d") ?? "").join("");

  function edgesAround(areas) {
    const inside = new Set(areas);
    return edgesWhere((i, j) => inside.has(i) !== inside.has(j));
  }

  /** The outline of some areas on a white casing. */
  function outline(side, kind, areas, ringed = false) {
    const edges = edgesAround(areas);
    const parts = [line(side, "casing", edges), line(side, kind, edges)];
    for (const area of ringed && areas.length <= MOST_RINGS ? areas : []) {
      const [[left, top], [right, bottom]] = canvases[side].path.bounds(
        state.geometry.geojson.features[area],
      );
      if (!Number.isFinite(left) || Math.max(right - left, bottom - top) > SMALL_AREA) continue;
      const ring = { cx: (left + right) / 2, cy: (top + bottom) / 2, r: SMALL_AREA };
      for (const style of ["casing", kind]) {
        parts.push(svg("circle", { class: `line ring ${style}`, ...ring }));
      }
    }
    return parts;
  }

  function weighted(side, weights) {
    const steps = Array.from({ length: WEIGHT_STEPS + 1 }, () => []);
    weights.forEach((weight, edge) => steps[Math.ceil(weight * WEIGHT_STEPS)].push(edge));
    // The power makes only what is nearly sure look it.
    const boldness = (step) => `--weight:${((step / WEIGHT_STEPS) ** 1.5).toFixed(2)}`;
    const draw = (edges, step) => line(side, "border weighted", edges, boldness(step));
    return steps.flatMap((edges, step) => (step && edges.length ? [draw(edges, step)] : []));
  }

  function borders(side, { labels, weights, shares, changes }) {
    if (changes) return Object.entries(changes).map(([kind, edges]) => line(side, kind, edges));
    if (weights ?? shares) return weighted(side, weights ?? shares);
    if (!labels) return [];
    const parts = (i, j) => labels[i] >= 0 && labels[j] >= 0 && labels[i] !== labels[j];
    return [line(side, "border weighted", edgesWhere(parts), "--weight:0.45")];
  }

  function hatching(side, areas) {
    const id = `hatch-${side}`;
    const tile = { id, width: 5, height: 5, patternUnits: "userSpaceOnUse" };
    const stripe = svg("path", { d: "M-1 1l2-2M0 5l5-5M4 6l2-2", class: "hatch" });
    const shapes = svg("path", {
      class: "incomplete",
      d: shapesOf(side, areas),
      fill: `url(#${id})`,
    });
    return [svg("pattern", tile, stripe), shapes];
  }

  function paint(side) {
    const map = scene(side);
    const { shapes, colours } = canvases[side];
    shapes.forEach((shape, area) => {
      const colour = map ? map.panel.palette[map.frame.shades[area]] : "";
      if (colours[area] !== colour) shape.style.setProperty("--fill", (colours[area] = colour));
    });
    byId(`map-${side}`).parentNode.classList.toggle(
      "is-faded",
      Boolean(map?.changes ?? map?.shares),
    );
  }

  function drawLines(side) {
    const map = scene(side) ?? {};
    canvases[side].lines.replaceChildren(
      ...(map.incomplete?.length ? hatching(side, map.incomplete) : []),
      line(
        side,
        "outer",
        edgesWhere((_, j) => j < 0),
      ),
      ...borders(side, map),
      ...(map.company ? fading(side, map.company) : []),
    );
  }

  /** The areas of the cluster that is pointed at, or else of the one selected. */
  function litAreas(side) {
    const { hover, cluster } = state;
    const labels = scene(side)?.labels;
    const lit = [hover, cluster].find(
      (it) => it && (it.side === side || (it === hover && !it.row)),
    );
    if (!labels || !lit || labels[lit.area] < 0) return [];
    return labels.flatMap((label, area) => (label === labels[lit.area] ? [area] : []));
  }

  /** Areas fade by their chance of not being in the selected area's cluster. */
  function fading(side, chances) {
    const steps = Array.from({ length: WEIGHT_STEPS + 1 }, () => []);
    chances.forEach((chance, area) => steps[Math.round((1 - chance) * WEIGHT_STEPS)].push(area));
    const veil = (areas, step) => {
      const style = `--apart:${step / WEIGHT_STEPS}`;
      return svg("path", { class: "apart", d: shapesOf(side, areas), style });
    };
    return steps.flatMap((areas, step) => (step && areas.length ? [veil(areas, step)] : []));
  }

  function marked(side, kind, border, withStretch) {
    const edges = PartOpt.edgesOfBorder(side, border, withStretch);
    return edges.length ? [line(side, "casing", edges), line(side, kind, edges)] : [];
  }

  function drawHighlights(side) {
    const parts = [];
    const lit = scene(side)?.company || state.hover?.border ? [] : litAreas(side);
    if (lit.length && lit.length < state.geometry.ids.length) {
      const around = `M-9-9H9999V9999H-9Z${shapesOf(side, lit)}`;
      parts.push(svg("path", { class: "veil", d: around, "data-lit": lit.length }));
      parts.push(line(side, "lit", edgesAround(lit)));
    }
    const changed = scene(side)?.changed ?? [];
    if (changed.length) parts.push(...outline(side, "changed", changed, true));
    const selected = PartOpt.areaIndex();
    if (selected !== null) parts.push(...outline(side, "selected", [selected], true));
    const { hover } = state;
    if (state.tab === "borders" && selected === null) {
      parts.push(...marked(side, "stretch", state.border, true));
      parts.push(...marked(side, "chosen", state.border));
    }
    parts.push(...marked(side, "selected", hover?.border));
    const alone = hover && !hover.border && !(hover.row && hover.side);
    if (alone) parts.push(...outline(side, "pointed", [hover.area], hover.row));
    canvases[side].highlights.replaceChildren(...parts);
  }

  action("plotted", (side) => {
    const [lines, highlights] = ["lines", "highlights"].map((name) => svg("svg", { class: name }));
    byId(`overlay-${side}`).replaceChildren(lines, highlights);
    byId("map-empty").hidden = true;
    byId("maps").classList.toggle("is-dense", state.geometry.ids.length > 800);
    canvases[side] = { lines, highlights, shapes: PartOpt.plots.shapes(side), colours: [] };
    if (ready()) paint(side);
    PartOpt.act("projected", side);
  });

  action("projected", (side) => {
    if (!ready()) return;
    Object.assign(canvases[side], { path: PartOpt.plots.path(side), edges: [] });
    drawLines(side);
    drawHighlights(side);
  });

  on(["scene"], () => {
    if (!ready()) return;
    SIDES.forEach(paint);
    SIDES.forEach(drawLines);
  });
  on(["scene", "hover", "cluster", "area", "border"], () => {
    if (ready()) SIDES.forEach(drawHighlights);
  });
})();
