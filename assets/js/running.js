// Run, and the other buttons that start a fit from the form; and Cancel.
(() => {
  const { state, set, act } = PartOpt;
  const BUTTONS = "[data-runs], #run-thorough, #run-again";

  /** @param {string} button */
  async function run(button) {
    const isLatest = PartOpt.takeTurn();
    const { dataset, fit, opened } = state;
    const shown = (state.result ?? state.earlier)?.id ?? null;
    const form = PartOpt.settings.current();
    // Paper may have cut the periods to the paper's, and Recommended then gives them back.
    const allPeriods = button === "run-recommended" && opened?.cutByPaper && !state.picked;
    const body = { button, dataset, fit, shown, form, allPeriods, area: PartOpt.areaIndex() };
    act("runPressed");
    set({ refusal: null, asking: true });
    try {
      const answer = /** @type {Opened} */ (await PartOpt.getPatiently("_page/run", PartOpt.posting(body)));
      const cutByPaper = button === "run-paper" && String(answer.span) !== String(opened?.span);
      if (isLatest()) await PartOpt.takeIn({ ...answer, cutByPaper, typed: button === "run" }, isLatest);
    } catch (error) {
      if (isLatest()) set({ refusal: /** @type {Error} */ (error).message });
    }
    if (isLatest()) set({ asking: false });
  }

  document.addEventListener("click", ({ target }) => {
    if (!(target instanceof Element) || state.loading) return;
    const button = target.closest(BUTTONS);
    if (button) void run(button.id);
    else if (target.closest("#cancel")) {
      const cancelled = PartOpt.getPatiently(`api/fits/${state.fit}`, { method: "DELETE" });
      cancelled.catch(({ message }) => PartOpt.tell(message));
    }
  });
})();
