// Fetches the alerts with which the finding ends. The worker finds them, so they come after it.
(() => {
  const { state, set, on, action } = PartOpt;
  const PAUSE = 700; // ms between polls
  let turn = 0; // counts the calls of `follow`, so that only the latest one acts

  async function follow() {
    const [mine, fit] = [++turn, state.finding?.fit];
    while (fit && mine === turn) {
      const answer = PartOpt.getPatiently(`_page/fits/${fit}/alerts`);
      // The Changes tab, to which the words lead, gives the reason.
      const refused = { text: "Alerts have not been checked.", active: false };
      const { text, active } = /** @type {typeof refused} */ (await answer.catch(() => refused));
      if (mine !== turn) return;
      if (state.ending?.fit !== fit || state.ending.text !== text) set({ ending: { fit, text } });
      if (!active) return;
      await new Promise((resolve) => setTimeout(resolve, PAUSE));
    }
  }

  on(["finding"], follow);
  // The tab may have started a search that had been cancelled.
  action("changesListed", (/** @type {ChangeRows} */ { view }) => view === "news" && follow());
})();
