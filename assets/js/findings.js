// The finding above the maps, and the sentence on what a run changed.
(() => {
  const { state, on, byId } = PartOpt;
  const WAITING = "What the fit finds will be said here.";
  const PROVISIONAL =
    "These maps are provisional: a quick guess, adjusted from the last ones. The full fit may differ.";
  /** @type {string | null} */
  let before = null;

  on(["result", "sketch"], ({ result, sketch }) => {
    const waiting = sketch?.provisional ? PROVISIONAL : WAITING;
    const text = result && !sketch ? result.lead : waiting;
    byId("lead")?.classList.toggle("is-waiting", text === waiting);
    // Writing the same words again would make a screen reader repeat them.
    if (byId("lead-text")?.textContent !== text) byId("lead-text")?.replaceChildren(text);
  });

  on(["fit", "earlier"], () => byId("run-changed")?.replaceChildren());

  on(["result"], async ({ result }) => {
    const earlier = before;
    before = (result ?? state.earlier)?.id ?? null;
    if (!result?.opened.ranAt || !earlier || earlier === result.id) return;
    // The earlier fit may have been deleted meanwhile, which leaves nothing to say.
    const path = `_page/fits/${result.id}/changes/${earlier}`;
    const sentence = await PartOpt.getJson(path).catch(() => "");
    if (state.fit === result.id) byId("run-changed")?.replaceChildren(String(sentence));
  });
})();
