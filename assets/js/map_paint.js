// Draws the scene: the areas' colours on a canvas, and borders and highlights as SVG over them.
(() => {
  const { SIDES, state, on, action, byId, svg } = PartOpt;
  const WEIGHT_STEPS = 10;
  const MOST_RINGS = 12;
  const SMALL_AREA = 16; // px across; smaller marked areas get a ring so that they can be found
  const UNLIT = 0.6; // the opacity of the veil around a lit cluster
  const APART = 0.8; // and over areas that are surely not in the selected area's cluster
  const madeFrom = new Map(); // by layer's id: what it shows, so that it is not drawn again
  let drawn = null; // the view that is being painted; the left map may have areas of its own
  const darkScheme = matchMedia("(prefers-color-scheme: dark)");

  const scene = (side) => (state.scene?.geometry === state.geometry ? state.scene[side] : null);
  const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();

  function edgesWhere(wanted) {
    const found = [];
    drawn.geometry.edges.areas.forEach((pair, edge) => wanted(pair[0], pair[1]) && found.push(edge));
    return found;
  }

  function line(kind, edges, style = "") {
    const paths = PartOpt.shapes.paths(drawn.edges, edges, drawn, drawn.traced);
    return svg("g", { class: `line ${kind}`, style }, ...paths.map((d) => svg("path", { d })));
  }

  function edgesAround(areas) {
    const inside = new Uint8Array(drawn.geometry.ids.length + 1); // the first is the outside
    for (const area of areas) inside[area + 1] = 1;
    return edgesWhere((i, j) => inside[i + 1] !== inside[j + 1]);
  }

  /** The outline of some areas on a white casing. */
  function outline(kind, areas, ringed = false) {
    const edges = edgesAround(areas);
    const parts = [line("casing", edges), line(kind, edges)];
    for (const area of ringed && areas.length <= MOST_RINGS ? areas : []) {
      const box = PartOpt.shapes.boxOf(drawn.rings, drawn.geometry.polygons, area);
      const [[left, top], [right, bottom]] = [box, box.slice(2)].map(PartOpt.maps.project);
      if (!Number.isFinite(left) || Math.max(right - left, bottom - top) > SMALL_AREA) continue;
      const ring = { cx: (left + right) / 2, cy: (top + bottom) / 2, r: SMALL_AREA };
      for (const style of ["casing", kind]) {
        parts.push(svg("circle", { class: `line ring ${style}`, ...ring }));
      }
    }
    return parts;
  }

  function weighted(weights) {
    const steps = Array.from({ length: WEIGHT_STEPS + 1 }, () => []);
    weights.forEach((weight, edge) => steps[Math.ceil(weight * WEIGHT_STEPS)].push(edge));
    const draw = (edges, step) => line("border weighted", edges, `--weight:${step / WEIGHT_STEPS}`);
    return steps.flatMap((edges, step) => (step && edges.length ? [draw(edges, step)] : []));
  }

  function clusterLines({ labels, weights, shares }) {
    if (weights ?? shares) return weighted(weights ?? shares);
    if (!labels) return [];
    const edges = edgesWhere((i, j) => PartOpt.isBorder(labels, i, j));
    return [line("border weighted", edges, "--weight:1")];
  }

  function borders(map) {
    if (map.changes) return Object.entries(map.changes).map(([kind, edges]) => line(kind, edges));
    const cased = ([kind, edges]) =>
      edges.length ? [line(`under-${kind}`, edges), line(kind, edges)] : [];
    return [...clusterLines(map), ...Object.entries(map.marks?.edges ?? {}).flatMap(cased)];
  }

  /** The number of the cluster that is pointed at, or else of the one selected; −1 if none. */
  function litCluster(side) {
    const { hover, cluster } = state;
    const lit = [hover, cluster].find(
      (it) => it && (it.side === side || (it === hover && !it.row)),
    );
    const { labels, company, shapes } = scene(side) ?? {};
    if (!lit || company || hover?.border) return -1;
    return labels?.[shapes ? lit.otherArea : lit.area] ?? -1;
  }

  /** None, if the cluster is the whole map. */
  function members(labels, cluster) {
    const areas = cluster < 0 ? [] : [...labels.keys()].filter((area) => labels[area] === cluster);
    return areas.length < drawn.geometry.ids.length ? areas : [];
  }

  function paintAreas(canvas, map) {
    const look = {
      palette: map?.panel.palette ?? [colour("--blank")],
      shades: map?.frame.shades ?? drawn.geometry.ids.map(() => 0),
      hatched: map?.incomplete ?? [],
      dotted: map?.panel.excluded ?? [],
      ink: colour("--map-ink"),
    };
    PartOpt.colours.paint(canvas, drawn, (out) => PartOpt.colours.fill(out, drawn, look));
  }

  /** All but the lit cluster fades, or each area by its chance of not being with the selected. */
  function paintVeil(canvas, { labels, company }, cluster) {
    const lit = members(labels, cluster);
    canvas.hidden = !company && !lit.length;
    canvas.dataset.lit = lit.length;
    if (canvas.hidden) return;
    const look = {
      colour: colour("--paper"),
      opacities:
        company?.map((chance) => APART * (1 - chance)) ??
        labels.map((label) => (label === cluster ? 0 : UNLIT)),
      outside: company ? 0 : UNLIT,
    };
    PartOpt.colours.paint(canvas, drawn, (out) => PartOpt.colours.veil(out, drawn, look));
  }

  function groups({ labels, changed }, cluster) {
    const lit = members(labels, cluster);
    return [
      ...(lit.length ? [line("lit", edgesAround(lit))] : []),
      ...(changed?.length ? outline("changed", changed, true) : []),
      ...(state.outlined?.length ? outline("changed", state.outlined, state.outlined.length === 1) : []),
      ...(state.lit ? outline("selected", state.lit, state.lit.length === 1) : []),
    ];
  }

  function marked(side, kind, border, withStretch) {
    const edges = PartOpt.edgesOfBorder(side, border, withStretch);
    return edges.length ? [line("casing", edges), line(kind, edges)] : [];
  }

  function highlights(side) {
    if (scene(side)?.shapes) {
      return state.hover?.otherArea == null ? [] : outline("pointed", [state.hover.otherArea]);
    }
    const parts = [];
    const chosen = PartOpt.chosenAreas();
    if (chosen.length) parts.push(...outline("selected", chosen, chosen.length === 1));
    const { hover } = state;
    if (state.tab === "borders" && !chosen.length) {
      parts.push(...marked(side, "stretch", state.border, true));
      parts.push(...marked(side, "chosen", state.border));
    }
    parts.push(...marked(side, "selected", hover?.border));
    const alone = hover && !hover.border && !(hover.row && hover.side);
    if (alone) parts.push(...outline("pointed", [hover.area], hover.row));
    return parts;
  }

  function draw(side) {
    drawn = PartOpt.maps.drawn(scene(side)?.shapes);
    if (!drawn) return;
    function layer(name, inputs, fill) {
      const [id, now] = [`${name}-${side}`, [drawn, darkScheme.matches, ...inputs]];
      if (madeFrom.get(id)?.every((input, k) => input === now[k])) return;
      madeFrom.set(id, now);
      fill(byId(id));
    }
    const vector = (parts) => (node) => node.replaceChildren(svg("svg", {}, ...parts()));
    const [map, cluster] = [scene(side), litCluster(side)];
    const { labels, company, changed, weights, shares, changes, marks } = map ?? {};
    layer("areas", [map?.frame, map?.incomplete], (node) => paintAreas(node, map));
    const outer = () => line("outer", edgesWhere((_, j) => j < 0));
    const lines = () => [outer(), ...borders(map ?? {})];
    layer("lines", [labels, weights, shares, changes, marks], vector(lines));
    const lit = [cluster, cluster >= 0 && labels];
    // An item of the Changes tab is lit as a cluster is.
    const item = state.lit && new Set(state.lit);
    const labelled = item && { labels: state.geometry.ids.map((_, area) => Number(item.has(area))) };
    layer("veil", [...lit, company, state.lit], (node) => paintVeil(node, labelled ?? map ?? {}, item ? 1 : cluster));
    layer("groups", [...lit, changed, state.outlined, state.lit], vector(() => groups(map ?? {}, cluster)));
    const { area, place, border, tab, hover, result } = state;
    layer("highlights", [area, place, border, tab, hover, result], vector(() => highlights(side)));
    byId(`map-${side}`).parentNode.classList.toggle("is-faded", Boolean(changes ?? shares));
  }

  const drawBoth = () => SIDES.forEach(draw);
  action("projected", drawBoth);
  on(["scene", "hover", "cluster", "area", "place", "border", "outlined", "lit"], drawBoth);
  darkScheme.addEventListener("change", drawBoth);
})();
