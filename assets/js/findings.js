// The finding above the maps, and the sentence on what a run changed.
(() => {
  const { state, on, byId } = PartOpt;
  const WAITING = "What the fit finds will be said here.";
  /** @type {string | null} */
  let before = null;

  on(["result", "sketch"], ({ result, sketch }) => {
    const text = result && !sketch ? result.lead : WAITING;
    byId("lead")?.classList.toggle("is-waiting", text === WAITING);
    // Writing the same words again would make a screen reader repeat them.
    if (byId("lead-text")?.textContent !== text) byId("lead-text")?.replaceChildren(text);
  });

  on(["fit"], () => byId("run-changed")?.replaceChildren());

  on(["result"], async ({ result }) => {
    const earlier = before;
    before = result?.id ?? null;
    if (!result?.opened.ranAt || !earlier || earlier === result.id) return;
    // The earlier fit may have been deleted meanwhile, which leaves nothing to say.
    const path = `_page/fits/${result.id}/changes/${earlier}`;
    const sentence = await PartOpt.getJson(path).catch(() => "");
    if (state.fit === result.id) byId("run-changed")?.replaceChildren(String(sentence));
  });
})();
