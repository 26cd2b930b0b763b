// Pointing at and clicking on the maps, with the label that follows the pointer.
(() => {
  const { SIDES, state, set, on, action, byId, element } = PartOpt;
  const GAP = 16; // px between the pointer and the label
  let pointer = null;

  function number(value, signed) {
    const digits = Math.abs(value) < 100 ? { maximumSignificantDigits: 3 } : { maximumFractionDigits: 0 };
    const options = signed ? { maximumFractionDigits: 1, signDisplay: "exceptZero" } : digits;
    return value.toLocaleString("en", options).replace("-", "−");
  }

  function reading({ panel, frame, labels }, area) {
    const value = frame.values[area];
    const notes = [];
    let amount = "no data";
    if (value !== null) {
      const unit = panel.unit.startsWith("%") ? panel.unit : ` ${panel.unit}`;
      amount = panel.ticks.length ? number(value, panel.signed) + unit : `cluster ${value}`;
    }
    if (labels?.[area] >= 0) {
      const size = labels.filter((label) => label === labels[area]).length;
      const company = size === 1 ? "on its own" : `${size.toLocaleString("en")} areas`;
      notes.push(panel.ticks.length ? `cluster ${labels[area] + 1}, ${company}` : company);
    }
    if (frame.model?.[area] != null) notes.push(`model scale ${number(frame.model[area])}`);
    const lines = [["span", panel.title], ["b", amount], ["small", notes.join(" · ")]];
    return element("div", {}, ...lines.map(([tag, text]) => element(tag, {}, text)));
  }

  function place() {
    const label = byId("tooltip");
    if (label.hidden || !pointer) return;
    const fitted = (at, size, room) => Math.max(4, at + GAP + size > room ? at - GAP - size : at + GAP);
    const x = fitted(pointer.clientX, label.offsetWidth, innerWidth);
    label.style.translate = `${x}px ${fitted(pointer.clientY, label.offsetHeight, innerHeight)}px`;
  }

  on(["hover", "scene"], ({ hover, scene, geometry }) => {
    const label = byId("tooltip");
    label.hidden = !hover || Boolean(hover.row) || scene?.geometry !== geometry;
    if (label.hidden) return;
    const { area } = hover;
    const parts = SIDES.map((side) => reading(scene[side], area));
    if (scene.level.incomplete?.includes(area)) parts.push(element("small", {}, "Some values are missing."));
    label.replaceChildren(element("strong", {}, geometry.names[area]), ...parts);
    place();
  });

  action("pointed", (side, area) => {
    // A finger cannot point without clicking, and would leave the label behind.
    if (pointer?.pointerType === "touch") return;
    set({ hover: area === null ? null : { side, area } });
  });

  action("clicked", (side, area) => {
    const id = state.geometry.ids[area];
    if (state.tab === "clusters") PartOpt.go({ area: id, cluster: { side, area } });
    else PartOpt.go({ area: id, cluster: null, tab: "area" });
  });

  action("start", () => {
    for (const name of ["pointermove", "pointerdown"]) {
      byId("maps").addEventListener(name, (event) => {
        pointer = event;
        place();
      });
    }
    for (const side of SIDES) {
      byId(`map-${side}`).addEventListener("pointerleave", () => set({ hover: null }));
    }
  });
})();
