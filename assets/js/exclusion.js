// Fills the controls that exclude areas, and says in the sidebar how many are excluded.
(() => {
  const { on, byId, setProps } = PartOpt;

  on(["opened"], ({ opened }) => {
    if (!opened) return;
    const { count, chosen, rules, columns, hasPopulation } = opened.exclusion;
    setProps("exclude", { data: chosen });
    setProps("exclude_where", { data: rules, description: `Columns: ${columns.join(", ")}` });
    setProps("min_population", {
      disabled: !hasPopulation,
      description: hasPopulation ? "" : "This dataset has no population.",
    });
    byId("excluded")?.toggleAttribute("hidden", !count);
    const areas = count === 1 ? "1 area" : `${count.toLocaleString("en")} areas`;
    byId("excluded-count")?.replaceChildren(`${areas} excluded`);
  });
})();
