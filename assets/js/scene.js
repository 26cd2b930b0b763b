// Works out what each map shows, fetching a layer the first time it is needed.
(() => {
  const { SIDES, state, set, on, getPatiently } = PartOpt;
  const KEPT = 40;
  const AHEAD = [1, -1, 2, -2, 3, -3, 4, -4, 5, -5]; // batches, from the one on show
  const fetched = new Map(); // path → payload, or null while on its way

  /** The payload if it is here. If not, the scene is worked out again once it is. */
  function payload(path) {
    if (!fetched.has(path)) {
      fetched.set(path, null);
      if (fetched.size > KEPT) fetched.delete(fetched.keys().next().value);
      getPatiently(path).then(
        (content) => {
          fetched.set(path, content);
          update();
        },
        (error) => {
          fetched.delete(path);
          PartOpt.tell(error.message);
        },
      );
    }
    return fetched.get(path);
  }

  const framed = (map, position = 0) => ({
    ...map,
    frame: map.panel.frames[map.panel.frameOf[position]],
  });
  const eachSide = (build) => Object.fromEntries(SIDES.map((side) => [side, build(side)]));

  /** What the open tab draws over the maps, if it was made for the fit on show. */
  function overlay() {
    const drawn = { compare: state.compare, sweep: state.sweep }[state.tab];
    return drawn?.fit === state.result.id ? drawn : null;
  }

  function fitScene({ result, layer, pin, change, scales }) {
    const particle = PartOpt.shownParticle();
    const position = particle < 0 ? result.particles.length - particle : (particle ?? -1) + 1;
    // A sample changes the average, so what was fetched before it is asked for again.
    const sample = `sample=${PartOpt.sampleName(result.sample)}`;
    const { byPeriod, byChange } = PartOpt.definitions.layer(layer);
    const period = byPeriod ? encodeURIComponent(state.period ?? result.lastPeriod) : "";
    const base = `_page/fits/${result.id}`;
    const batch = Math.floor(position / result.batch);
    const options = `${sample}${period && `&period=${period}`}${byChange && change ? `&${change}` : ""}`;
    const locks = scales ? `&scales=${encodeURIComponent(scales)}` : "";
    const batchOf = (number) => payload(`${base}/layers/${layer}/${number}?${options}${locks}`);
    const panels = batchOf(batch);
    const pinned = pin && pin < result.particles.length;
    const differences = pinned ? payload(`${base}/differences/${pin}`) : result.differences;
    if (!panels || !differences) return null;
    // One at a time, the nearest first, so that stepping through the particles does not wait.
    const last = (result.particles.length + result.alternatives.length) / result.batch;
    AHEAD.every((by) => batch + by < 0 || batch + by > last || batchOf(batch + by));
    const shown = PartOpt.shownClusters();
    const { maps: over, query } = overlay() ?? {};
    // Beside a fit of other areas, the left map has shapes of its own.
    const shapes = over?.level.geometryPath && payload(over.level.geometryPath);
    if (shapes === null) return null;
    const difference = particle === null ? null : (shown.difference ?? differences[particle]);
    const area = result.sample && state.tab === "area" ? PartOpt.areaIndex() : null;
    const company = area === null ? null : payload(`${base}/company/${area}?${sample}`);
    const marks = PartOpt.marksOf(result);
    const maps = eachSide((side) => {
      if (over?.[side].panel) return framed({ ...over[side], shapes: over[side].geometryPath && shapes });
      const map = {
        panel: panels[side],
        labels: shown.labels[side],
        marks: marks[side],
        company: company?.[side],
        incomplete: result.incomplete,
        ...(over?.[side] ?? {
          changed: difference?.[side],
          weights: difference ? undefined : result.borderWeights[side],
        }),
      };
      return framed(map, position % result.batch);
    });
    return { ...maps, fit: result.id, particle, difference, query };
  }

  PartOpt.shownParticle = () => {
    const { particle, result } = state;
    if (particle < 0) return -particle <= result.alternatives.length ? particle : null;
    return particle < result.particles.length ? particle : 0;
  };

  /** The particle or alternative on show. The best particle stands in for the average. */
  PartOpt.shownClusters = () => {
    const particle = PartOpt.shownParticle() ?? 0;
    return particle < 0 ? state.result.alternatives[-1 - particle] : state.result.particles[particle];
  };

  function update() {
    const { sketch, result, geometry, scene } = state;
    let next = null;
    if (sketch) {
      const marks = PartOpt.marksOf(sketch.provisional ? state.earlier : sketch.maps);
      next = eachSide((side) => framed({ ...sketch.maps[side], marks: marks[side] }));
    } else if (result) next = fitScene(state);
    // The old picture stays while a new one loads, unless it is of other areas.
    if (next) set({ scene: { ...next, geometry } });
    else if (scene?.geometry !== geometry) set({ scene: null });
    set({ behind: !next });
  }

  on(
    [
      "geometry",
      "sketch",
      "result",
      "particle",
      "pin",
      "layer",
      "period",
      "change",
      "scales",
      "tab",
      "area",
      "compare",
      "sweep",
    ],
    update,
  );
})();
