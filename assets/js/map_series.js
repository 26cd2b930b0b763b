// The small chart of the whole map beside the finding. It is SVG, so that it need not wait for plotly.
(() => {
  const { on, byId, element } = PartOpt;
  const [WIDTH, HEIGHT, MARGIN] = [200, 36, 3]; // px

  /** @type {(across: number, up: number) => string} */
  const point = (across, up) =>
    `${(MARGIN + across * (WIDTH - 2 * MARGIN)).toFixed(1)},` +
    `${(HEIGHT - MARGIN - up * (HEIGHT - 2 * MARGIN)).toFixed(1)}`;

  /** @param {Pick<MapSeries, "across" | "up">} series */
  PartOpt.seriesPath = ({ across, up }) =>
    up
      .map((height, k) => {
        if (height === null) return "";
        // "h0" keeps a value between two gaps visible, as a dot.
        const at = point(across[k], height);
        return (up[k - 1] ?? null) === null ? `M${at}h0` : `L${at}`;
      })
      .join("");

  /** @param {MapSeries} series */
  function chart(series) {
    const { across, periods, texts, chosen } = series;
    const [from, to] = chosen.map((share) => MARGIN + share * (WIDTH - 2 * MARGIN));
    const width = WIDTH / (across.length - 1);
    const tips = across.map((share, k) =>
      PartOpt.svg(
        "rect",
        { class: "tip", x: share * WIDTH - width / 2, width, height: HEIGHT },
        PartOpt.svg("title", {}, `${periods[k]}: ${texts[k]}`),
      ),
    );
    return PartOpt.svg(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" },
      PartOpt.svg("rect", { class: "chosen", x: from, width: to - from, height: HEIGHT }),
      PartOpt.svg("path", { d: PartOpt.seriesPath(series) }),
      ...tips,
    );
  }

  on(["finding", "sketch"], ({ finding, sketch }) => {
    const node = byId("lead-chart");
    const series = sketch ? undefined : finding?.series;
    node?.toggleAttribute("hidden", !series);
    if (!series) return;
    const { title, periods, texts } = series;
    const ends = [0, periods.length - 1];
    const labels = ends.map((k) => element("span", {}, `${periods[k]}: `, element("b", {}, texts[k])));
    node?.replaceChildren(element("p", {}, title), chart(series), element("p", {}, ...labels));
    node?.setAttribute("aria-label", [title, ...labels.map((one) => one.textContent)].join(". "));
  });
})();
