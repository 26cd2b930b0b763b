// Each map's title, colour scale and key.
(() => {
  const { SIDES, state, on, byId, element } = PartOpt;
  const shownPanels = {};
  const percent = (position) => `${(100 * position).toFixed(2)}%`;

  function heading({ title, unit, stops, ticks, categories }) {
    const name = element("h2", {}, title);
    if (categories.length) {
      const entries = categories.map(([colour, name]) =>
        element("li", { style: `--swatch:${colour}` }, name),
      );
      return [name, element("ul", { class: "categories" }, ...entries)];
    }
    const words = [name, element("p", {}, ticks.length ? unit : "a colour for each cluster")];
    if (!ticks.length) return words;
    const colours = stops.map(([position, colour]) => `${colour} ${percent(position)}`);
    const bar = element("div", { class: "scale-bar" });
    bar.style.background = `linear-gradient(to right, ${colours.join(", ")})`;
    const marks = ticks.map(([at, label]) =>
      element("span", { style: `left:${percent(at)}` }, label),
    );
    return [...words, element("div", { class: "scale" }, bar, ...marks)];
  }

  function sureEntries({ marks, ofOtherFit }, { result, sampling }) {
    if (!marks) {
      const checking = !ofOtherFit && PartOpt.samplingWords(sampling);
      const words = checking ? `checking which are sure, ${checking}` : "not checked";
      return result && !state.sketch ? [["none", words]] : [];
    }
    const [sure, none] = marks.givenSettings
      ? ["sure, given the settings", "no sure border"]
      : ["sure border", "no sure border: changes gradually"];
    const outlier = marks.outliers.length ? [["outlier", "outlier"]] : [];
    return [marks.edges.sure.length ? ["sure", sure] : ["none", none], ...outlier];
  }

  function clusterEntries({ weights, shares, labels }) {
    if ((weights ?? shares)?.every((weight) => !weight)) return [];
    if (shares) return [["border", "border in all runs"], ["few", "in few"]];
    if (weights) {
      const likely = weights.some((weight) => weight >= 0.5);
      const doubtful = weights.some((weight) => weight && weight < 0.5);
      const few = ["few", likely ? "doubtful" : "doubtful border"];
      return [...(likely ? [["border", "likely border"]] : []), ...(doubtful ? [few] : [])];
    }
    const count = labels.reduce((most, label) => Math.max(most, label + 1), 0);
    return [count > 1 ? ["border", `borders of ${count} clusters`] : ["none", "one cluster"]];
  }

  function keyEntries(map) {
    const entries = [];
    if (map.changes) entries.push(...Object.entries(map.words));
    else if (map.labels) {
      const [sure, clusters] = [sureEntries(map, state), clusterEntries(map)];
      entries.push(...(map.marks ? [...sure, ...clusters] : [...clusters, ...sure]));
    }
    const reference = state.scene.particle < 0 ? "the first" : `#${(state.pin ?? 0) + 1}`;
    if (map.changed?.length) entries.push(["changed", `differs from ${reference}`]);
    if (map.company) entries.push(["apart", "unlikely to share its cluster"]);
    if (map.incomplete?.length) entries.push(["incomplete", "some values missing"]);
    const { excluded } = map.panel;
    const blank = map.frame.texts.filter((text) => text === null).length;
    if (blank > excluded.length) entries.push(["no-data", "no data"]);
    // The right map's key is the longer, so it does not repeat this entry.
    const keyed = map !== state.scene.level && state.scene.level.panel.excluded.length;
    if (excluded.length && !keyed) entries.push(["excluded", "excluded"]);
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
