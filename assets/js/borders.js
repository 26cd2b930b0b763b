// Choosing a border: on the maps, in the table of sure ones, or among an area's neighbours.
(() => {
  const { state, action } = PartOpt;

  PartOpt.distanceToLine = ([x, y], points) => {
    let least = Infinity;
    points.slice(1).forEach(([toX, toY], index) => {
      const [fromX, fromY] = points[index] ?? [toX, toY];
      const [across, down] = [toX - fromX, toY - fromY];
      const along = ((x - fromX) * across + (y - fromY) * down) / (across ** 2 + down ** 2 || 1);
      const share = Math.min(1, Math.max(0, along));
      least = Math.min(least, Math.hypot(fromX + share * across - x, fromY + share * down - y));
    });
    return least;
  };

  /** @type {(side: string, pair: number[]) => string} */
  const nameOf = (side, pair) => `${side}.${Math.min(...pair)}.${Math.max(...pair)}`;

  PartOpt.isBorder = (labels, i, j) =>
    j >= 0 && labels[i] >= 0 && labels[j] >= 0 && labels[i] !== labels[j];

  /** @type {Map<string | undefined, Marks>} By `evidenceId`, which fits of the same data share. */
  const knownMarks = new Map();

  PartOpt.marksOf = (shown) => {
    const own = shown?.marks?.level ? shown.marks : null;
    if (own && !own.level?.givenSettings) knownMarks.set(shown?.evidenceId, own);
    return own ?? knownMarks.get(shown?.evidenceId) ?? { level: null, trend: null };
  };

  /** @type {(lines: Lines, edge: number) => Point[]} */
  function onScreen({ points, starts }, edge) {
    const own = points.subarray(starts[edge], starts[edge + 1]);
    const length = own.length / 2;
    return Array.from({ length }, (_, k) => PartOpt.maps.project([own[2 * k], own[2 * k + 1]]));
  }

  PartOpt.nearestBorder = (side, area, point, wanted) => {
    const drawn = PartOpt.maps.drawn();
    if (!drawn) return null;
    let nearest = null;
    for (const [edge, pair] of drawn.geometry.edges.areas.entries()) {
      if (!pair.includes(area) || pair[1] < 0 || !wanted(edge)) continue;
      const points = onScreen(drawn.edges, edge);
      const distance = PartOpt.distanceToLine(point, points);
      if (!nearest || distance < nearest.distance) nearest = { name: nameOf(side, pair), distance };
    }
    return nearest;
  };

  /** The position of the sure stretch that holds the chosen border, or −1. */
  const stretchIndex = () =>
    state.result?.stretches.findIndex(({ side, pairs }) =>
      pairs.some((pair) => nameOf(side, pair) === state.border),
    ) ?? -1;

  PartOpt.edgesOfBorder = (side, name, withStretch = false) => {
    if (!name?.startsWith(side)) return [];
    const stretch = withStretch ? state.result?.stretches[stretchIndex()] : undefined;
    const names = new Set([name, ...(stretch?.pairs ?? []).map((pair) => nameOf(side, pair))]);
    const areas = new Set([...names].map((one) => Number(one.split(".")[1])));
    /** @type {number[]} */
    const found = [];
    state.geometry?.edges.areas.forEach((pair, edge) => {
      if (areas.has(Math.min(pair[0], pair[1])) && names.has(nameOf(side, pair))) found.push(edge);
    });
    return found;
  };

  action("border", (/** @type {{ border: string }} */ { border }) => {
    PartOpt.go({ border, tab: "borders", area: null, cluster: null, hover: null });
    PartOpt.maps.reveal(Number(border.split(".")[1]));
  });

  PartOpt.grids.follow("stretch-table", {
    view: "borders",
    keys: ["border", "result"],
    selected: stretchIndex,
    choose(row) {
      const stretch = state.result?.stretches[row];
      if (stretch) PartOpt.act("border", { border: nameOf(stretch.side, stretch.pairs[0] ?? []) });
    },
  });
})();
