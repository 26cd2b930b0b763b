// Opens and closes the tabs, and tells the open one's callback what is on show.
(() => {
  const { state, set, on, action, byId, setProps } = PartOpt;
  const SETTLE = 90; // ms; stepping quickly through particles asks the server only about the last
  const NEEDS = {
    particles: ["pin"],
    clusters: ["particle"],
    area: ["particle", "area"],
    effects: [],
    forecast: [],
    compare: ["opening"],
    sweep: [],
  };
  const sent = {};
  let opening = 0; // the list of fits to compare with may have changed since the last time
  let lastTab = "particles";
  let settling;

  function send() {
    const { tab, result, pin } = state;
    if (!tab || !result) return;
    const known = { pin, opening, particle: PartOpt.shownParticle(), area: PartOpt.areaIndex() };
    const data = {
      fit: result.id,
      ...Object.fromEntries(NEEDS[tab].map((key) => [key, known[key]])),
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
    setProps("tabs", { value: tab });
  });

  on(["tab", "result", "particle", "pin", "area"], (_, changed) => {
    clearTimeout(settling);
    settling = setTimeout(send, changed.includes("particle") ? SETTLE : 0);
  });

  on(["area", "sweep"], ({ area, sweep }) => {
    byId("dock").classList.toggle("has-area", area !== null);
    byId("dock").classList.toggle("has-sweep", Boolean(sweep));
  });

  action(
    "tabChosen",
    (tab) => (tab ?? null) !== state.tab && PartOpt.amend({ tab: tab ?? null, cluster: null }),
  );
  action("dock-toggle", () => PartOpt.amend({ tab: state.tab ? null : lastTab, cluster: null }));
  action("compared", (compare) => set({ compare }));
  action("swept", (sweep) => set({ sweep }));
  action("recentChanged", () => {
    opening += 1;
    send();
  });
})();
