// Opens and closes the tabs, and tells the open one's callback what is on show.
(() => {
  const { state, set, on, action, byId, setProps } = PartOpt;
  const SETTLE = 90; // ms; stepping quickly through particles asks the server only about the last
  const { views } = PartOpt.definitions;
  const sent = {};
  let opening = 0; // the list of fits to compare with may have changed since the last time
  let lastTab = Object.keys(views)[0];
  let settling;

  function send() {
    const { tab, result } = state;
    if (!tab || !result) return;
    const known = { ...state, opening, particle: PartOpt.shownParticle(), area: PartOpt.areaIndex() };
    const data = {
      fit: result.id,
      sample: result.sample,
      ...Object.fromEntries(views[tab].needs.map((key) => [key, known[key]])),
    };
    if (JSON.stringify(data) === sent[tab]) return;
    sent[tab] = JSON.stringify(data);
    setProps(`${tab}-view`, { data });
  }

  on(["tab"], ({ tab }) => {
    opening += 1;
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

  const needed = Object.values(views).flatMap((view) => view.needs);
  on([...new Set(["tab", "result", ...needed])], (_, changed) => {
    clearTimeout(settling);
    settling = setTimeout(send, changed.includes("particle") || changed.includes("period") ? SETTLE : 0);
  });

  on(["area", "sweep"], ({ area, sweep }) => {
    byId("dock").classList.toggle("has-area", area !== null);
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
  action("recentChanged", () => {
    opening += 1;
    send();
  });
})();
