// Opens and closes the tabs.
(() => {
  const { state, set, on, action, byId, setProps } = PartOpt;
  const { views } = PartOpt.definitions;
  let lastTab = Object.keys(views)[0];

  on(["tab"], ({ tab }) => {
    lastTab = tab ?? lastTab;
    byId("dock-toggle").ariaExpanded = Boolean(tab);
    byId("dock").classList.toggle("is-open", Boolean(tab));
    // Not :has(), which makes every change to the maps restyle all of their shapes.
    byId("workspace").classList.toggle("has-open-tab", Boolean(tab));
    byId("dock").dataset.view = tab ?? "";
    setProps("tabs", { value: views[tab]?.tab ?? null });
    for (const [name, view] of Object.entries(views)) {
      byId(`${name}-panel`).hidden = name !== tab;
      byId(`${name}-open`)?.setAttribute("aria-pressed", name === tab);
      byId(`${view.tab}-views`)?.toggleAttribute("hidden", view.tab !== views[tab]?.tab);
    }
  });

  on(["area", "place", "sweep"], ({ area, place, sweep }) => {
    byId("dock").classList.toggle("has-area", area !== null || place !== null);
    byId("dock").classList.toggle("has-sweep", Boolean(sweep));
  });

  const open = (tab) => PartOpt.amend({ tab, cluster: null });
  action("view", ({ view }) => open(view));
  action("tabChosen", (tab) => {
    if ((tab ?? undefined) === views[state.tab]?.tab) return;
    open(Object.keys(views).find((name) => views[name].tab === tab) ?? null);
  });
  action("dock-toggle", () => PartOpt.amend({ tab: state.tab ? null : lastTab, cluster: null }));
  action("compared", (compare) => set({ compare }));
  action("swept", (sweep) => set({ sweep }));
})();
