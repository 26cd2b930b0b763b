// Each map's title, colour scale and key.
(() => {
  const { SIDES, state, on, byId, element } = PartOpt;
  const shownPanels = {};
  const percent = (position) => `${(100 * position).toFixed(2)}%`;

  function heading({ title, unit, stops, ticks, categories }) {
    const words = element("div", { class: "legend-title" }, element("h2", { title }, title));
    if (categories.length) {
      const entries = categories.map(([colour, name]) =>
        element("li", { style: `--swatch:${colour}` }, name),
      );
      return [words, element("ul", { class: "categories" }, ...entries)];
    }
    words.append(element("p", { title: unit }, ticks.length ? unit : "a colour for each cluster"));
    if (!ticks.length) return [words];
    const colours = stops.map(([position, colour]) => `${colour} ${percent(position)}`);
    const bar = element("div", { class: "scale-bar" });
    bar.style.background = `linear-gradient(to right, ${colours.join(", ")})`;
    const marks = ticks.map(([at, label]) =>
      element("span", { style: `left:${percent(at)}` }, label),
    );
    return [words, element("div", { class: "scale" }, bar, ...marks)];
  }

  function certainty({ result, sampling }) {
    const checking = PartOpt.samplingWords(sampling);
    if (!result?.sample) {
      return [["half", `border: ${checking ? `checking how sure, ${checking}` : "not checked"}`]];
    }
    if (!result.sample.settled) return [["half", "likelier border; none is sure"], ["few", "doubtful"]];
    return [["border", "sure border"], ["half", "even chance"], ["few", "doubtful"]];
  }

  function keyEntries(map) {
    const entries = [];
    if (map.changes) {
      entries.push(...Object.entries(map.words));
    } else if ((map.weights ?? map.shares)?.every((weight) => !weight)) {
      entries.push(["none", "no borders"]);
    } else if (map.shares) {
      entries.push(["border", "border in all runs"], ["half", "half"], ["few", "few"]);
    } else if (map.weights) {
      entries.push(...certainty(state));
    } else if (map.labels) {
      const count = map.labels.reduce((most, label) => Math.max(most, label + 1), 0);
      entries.push(
        count > 1
          ? ["half", `borders of ${count} clusters`]
          : ["none", "one cluster, so no borders"],
      );
    }
    const reference = state.scene.particle < 0 ? "the first" : `#${(state.pin ?? 0) + 1}`;
    if (map.changed?.length) entries.push(["changed", `differs from ${reference}`]);
    if (map.company) entries.push(["apart", "unlikely to share its cluster"]);
    if (map.incomplete?.length) entries.push(["incomplete", "some values missing"]);
    const { excluded } = map.panel;
    const blank = map.frame.texts.filter((text) => text === null).length;
    if (blank > excluded.length) entries.push(["no-data", "no data"]);
    if (excluded.length) entries.push(["excluded", "excluded"]);
    return entries.map(([kind, text]) => element("span", { class: `key key-${kind}` }, text));
  }

  on(["scene", "sampling"], ({ scene }) => {
    for (const side of SIDES) {
      const map = scene?.[side];
      byId(`key-${side}`).replaceChildren(...(map ? keyEntries(map) : []));
      if (map?.panel === shownPanels[side]) continue;
      shownPanels[side] = map?.panel;
      byId(`legend-${side}`).replaceChildren(...(map ? heading(map.panel) : []));
      if (map) byId(`map-${side}`).ariaLabel = `Map: ${map.panel.title}, ${map.panel.unit}`;
    }
    // Says that the maps are complete, for whatever drives the page.
    byId("maps").dataset.shows = scene?.fit ? `${scene.fit}/${scene.particle ?? "average"}` : "";
  });
})();
