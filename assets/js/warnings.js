// Shows above the maps what bears on them: gaps in the data, or a fit that should be run again.
(() => {
  const { on, byId, element } = PartOpt;

  PartOpt.warningsOf = ({ opened, result, finding }) => {
    const misfit = result && finding?.misfit ? [finding.misfit] : [];
    const [first = "", ...rest] = [...((result ?? opened)?.warnings ?? []), ...misfit];
    const count = `${rest.length} more warning${rest.length === 1 ? "" : "s"}`;
    return { first, rest, count, outdated: Boolean(result?.outdated) };
  };

  on(["opened", "result", "finding"], (state) => {
    const { first, rest, count, outdated } = PartOpt.warningsOf(state);
    byId("warnings")?.toggleAttribute("hidden", !first);
    byId("warnings")?.classList.toggle("is-outdated", outdated);
    byId("warnings-first")?.replaceChildren(first);
    byId("warnings-more")?.toggleAttribute("hidden", !rest.length);
    byId("warnings-count")?.replaceChildren(count);
    byId("warnings-rest")?.replaceChildren(...rest.map((text) => element("li", {}, text)));
  });
})();
