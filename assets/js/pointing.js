// Pointing at and clicking on the maps, with the label that follows the pointer.
(() => {
  const { SIDES, state, set, on, action, byId, element } = PartOpt;
  const GAP = 16; // px between the pointer and the label
  const DRAG = 6; // px; a press that travels further is not a click
  const ON_BORDER = 2.5; // px
  let pointer = null;

  function reading({ panel, frame, labels, company, marks }, area) {
    const value = frame.texts[area] ?? null;
    const showsClusters = !panel.ticks.length && !panel.categories.length;
    const notes = [];
    let amount = panel.excluded.includes(area) ? "excluded" : "no data";
    if (value !== null) {
      amount = showsClusters ? `cluster ${value}` : value + panel.suffix;
    }
    if (company && value !== null) {
      const percent = Math.min(99, Math.max(1, Math.round(100 * company[area])));
      if (area !== PartOpt.areaIndex()) notes.push(`${percent}% to share the chosen area's cluster`);
    } else if (labels?.[area] >= 0) {
      const size = labels.filter((label) => label === labels[area]).length;
      const company = size === 1 ? "on its own" : `${size.toLocaleString("en")} areas`;
      notes.push(showsClusters ? company : `cluster ${labels[area] + 1}, ${company}`);
    }
    if (marks?.outliers.includes(area)) notes.unshift("an outlier");
    if (frame.model?.[area] != null) notes.push(`model scale ${frame.model[area]}`);
    const lines = [
      ["span", panel.title],
      ["b", amount],
      ["small", notes.join(" · ")],
    ];
    return element("div", {}, ...lines.map(([tag, text]) => element(tag, {}, text)));
  }

  function place() {
    const label = byId("tooltip");
    if (label.hidden || !pointer) return;
    const fitted = (at, size, room) =>
      Math.max(4, at + GAP + size > room ? at - GAP - size : at + GAP);
    const x = fitted(pointer.clientX, label.offsetWidth, innerWidth);
    label.style.translate = `${x}px ${fitted(pointer.clientY, label.offsetHeight, innerHeight)}px`;
  }

  on(["hover", "scene"], ({ hover, scene, geometry }) => {
    const label = byId("tooltip");
    label.hidden = !hover || Boolean(hover.row) || scene?.geometry !== geometry;
    if (label.hidden) return;
    const { area, otherArea = null } = hover;
    if (hover.border) {
      const [first, second] = hover.border.split(".").slice(1).map((k) => geometry.names[k]);
      const hint = element("small", {}, "Click to see whether this border is real.");
      label.replaceChildren(element("strong", {}, `${first} and ${second}`), hint);
      return place();
    }
    const parts = SIDES.map((side) => reading(scene[side], scene[side].shapes ? otherArea : area));
    if (scene.level.shapes) {
      const name = element("strong", {}, geometry.names[area]);
      const other = element("strong", {}, scene.level.shapes.names[otherArea] ?? "");
      label.replaceChildren(...(otherArea === null ? [] : [other, parts[0]]), name, parts[1]);
      return place();
    }
    if (SIDES.some((side) => scene[side].incomplete?.includes(area)))
      parts.push(element("small", {}, "Some values are missing."));
    label.replaceChildren(element("strong", {}, geometry.names[area]), ...parts);
    place();
  });

  /** A drawn border under the pointer or, with the Borders view open, the area's nearest edge. */
  function borderAt(side, area, event) {
    const { result, scene, tab } = state;
    if (area === null || !result?.sample || !scene?.fit || scene.query) return undefined;
    const { weights, labels, marks } = scene[side];
    const drawn = (edge) =>
      Object.values(marks?.edges ?? {}).some((edges) => edges.includes(edge)) ||
      (weights?.[edge] ?? PartOpt.isBorder(labels, ...state.geometry.edges.areas[edge]));
    const at = PartOpt.maps.pointOf(side, event);
    const any = tab === "borders";
    const nearest = PartOpt.nearestBorder(side, area, at, (edge) => any || drawn(edge));
    const on = event.pointerType !== "touch" && nearest?.distance <= ON_BORDER;
    return any || on ? nearest?.name : undefined;
  }

  const areaAt = (side, event) => PartOpt.maps.areaAt(PartOpt.maps.pointOf(side, event));

  /** The area of the left map, where that has other areas than the fit on show. */
  function otherAreaAt(side, event) {
    const shapes = state.scene?.level.shapes;
    return shapes ? PartOpt.maps.areaAt(PartOpt.maps.pointOf(side, event), shapes) : null;
  }

  function point(side, event) {
    pointer = event;
    const area = event.buttons ? null : areaAt(side, event);
    const border = borderAt(side, area, event);
    const otherArea = area === null ? null : otherAreaAt(side, event);
    const { hover } = state;
    const moved = area !== (hover?.area ?? null) || otherArea !== (hover?.otherArea ?? null);
    if (moved || border !== hover?.border) {
      set({ hover: area === null ? null : { side, area, border, otherArea } });
    }
    place();
  }

  function select(side, event) {
    const area = areaAt(side, event);
    if (area === null) return PartOpt.go({ area: null, place: null, cluster: null });
    const border = borderAt(side, area, event);
    if (border) return PartOpt.act("border", { border });
    // A tap shows the label, since on a phone the area's panel is out of sight.
    pointer = event;
    const hover = event.pointerType === "touch" ? { side, area } : null;
    const chosen = { area: state.geometry.ids[area], hover };
    if (state.tab === "clusters") PartOpt.go({ ...chosen, cluster: { side, area } });
    else PartOpt.go({ ...chosen, cluster: null, tab: state.tab === "areas" ? "areas" : "area" });
  }

  const forget = () => set({ hover: null });
  action("projected", forget);
  window.addEventListener("scroll", forget);
  window.addEventListener("touchstart", forget, { capture: true, passive: true });

  action("start", () => {
    for (const side of SIDES) {
      const map = byId(`map-${side}`);
      let pressed = null;
      map.addEventListener("pointermove", (event) => point(side, event));
      map.addEventListener("pointerleave", (event) => event.pointerType !== "touch" && forget());
      map.addEventListener("pointerdown", (event) => (pressed = event));
      map.addEventListener("pointerup", (event) => {
        const travel = pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y);
        if (pressed?.isPrimary && event.button === 0 && travel < DRAG) select(side, event);
        pressed = null;
      });
    }
  });
})();
