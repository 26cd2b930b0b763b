// Names places on the maps: as many as have room, the best ranked first.
(() => {
  const { SIDES, state, on, action, byId, element } = PartOpt;
  const LETTER = 5.8; // px; the mean width of one. Capitals are a fifth wider
  const HEIGHT = 13;
  const CLEAR = 14; // px kept free between labels
  const ROOM = 24000; // px² for each label, in the largest square that the frame holds

  PartOpt.placed = (labels, { width, height }) => {
    /** @type {typeof labels} */
    const kept = [];
    /** @param {{name: string}} label */
    const reach = ({ name }) => name.length * LETTER * (/\p{Ll}/u.test(name) ? 0.5 : 0.6);
    for (const label of labels) {
      if (kept.length >= Math.min(width, height) ** 2 / ROOM) break;
      const { x, y } = label;
      const inside = Math.min(x, width - x) >= reach(label) && Math.min(y, height - y) >= HEIGHT;
      const crowded = kept.some(
        (other) =>
          Math.abs(other.x - x) < reach(other) + reach(label) + CLEAR &&
          Math.abs(other.y - y) < HEIGHT + CLEAR,
      );
      if (inside && !crowded) kept.push(label);
    }
    return kept;
  };

  function draw() {
    const [drawn, { finding }] = [PartOpt.maps.drawn(), state];
    if (!drawn) return;
    // The places that the finding names come first, and are labelled from above to stay in sight.
    const named = finding?.namedPlaces ?? [];
    /** @param {Label} label */
    const order = ({ name }) => (named.includes(name) ? named.indexOf(name) : named.length);
    const labels = drawn.geometry.places.map(([name, lon, lat]) => {
      const [x, y] = PartOpt.maps.project(PartOpt.shapes.mercator([lon, lat]));
      return { name, x, y: named.includes(name) ? y - HEIGHT : y };
    });
    labels.sort((a, b) => order(a) - order(b));
    const kept = PartOpt.placed(labels, drawn);
    for (const side of SIDES) {
      const nodes = kept.map(({ name, x, y }) =>
        element("span", { style: `left:${x.toFixed(1)}px;top:${y.toFixed(1)}px` }, name),
      );
      byId(`places-${side}`)?.replaceChildren(...nodes);
    }
  }

  action("projected", draw);
  on(["finding"], draw);
})();
