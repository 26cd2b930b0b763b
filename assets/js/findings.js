// The finding above the maps, and the sentence on what a run changed.
(() => {
  const { state, set, on, byId } = PartOpt;
  const WAITING = "What the fit finds will be said here.";
  const PROVISIONAL =
    "These maps are provisional: a quick guess, adjusted from the last ones. The full fit may differ.";
  /** @type {string | null} */
  let before = null;

  /** @type {string | null} */
  let asked = null;

  on(["result", "change"], async ({ result, change, finding }) => {
    const sample = `sample=${PartOpt.sampleName(result?.sample)}`;
    const path = result && `_page/fits/${result.id}/finding?${sample}&${change ?? ""}`;
    if (path === asked) return;
    asked = path;
    if (finding?.fit !== result?.id) set({ finding: null });
    if (!result || !path) return;
    try {
      const found = /** @type {Finding} */ (await PartOpt.getPatiently(path));
      if (path !== asked) return;
      set({ finding: { ...found, fit: result.id, change } });
      // The address drops periods that this fit lacks, since the server has set them aside.
      const query = new URLSearchParams(change ?? "");
      const kept = [["change_from", found.first], ["change_to", found.last]].every(
        ([name = "", period]) => (query.get(name) ?? period) === period,
      );
      if (!kept) PartOpt.amend({ change: PartOpt.links.changeQuery(null, null, found.relative) });
    } catch (error) {
      if (path !== asked) return;
      asked = null;
      PartOpt.tell(/** @type {Error} */ (error).message);
    }
  });

  const opening = { id: "lead-alerts", class: "link", "data-action": "view", "data-view": "news" };
  const alerts = PartOpt.element("button", { ...opening, title: "Open the Changes tab" });

  on(["finding", "sketch", "change", "ending"], ({ finding, sketch, change, ending }) => {
    const waiting = sketch?.provisional ? PROVISIONAL : WAITING;
    const text = finding && !sketch ? finding.lead : waiting;
    byId("lead")?.classList.toggle("is-waiting", text === waiting);
    byId("lead")?.classList.toggle("is-behind", Boolean(finding && finding.change !== change));
    // Writing the same words again would make a screen reader repeat them.
    const last = (text !== waiting && ending?.fit === finding?.fit && ending?.text) || "";
    if (byId("lead-text")?.textContent === `${text} ${last}`.trim()) return;
    alerts.textContent = last;
    byId("lead-text")?.replaceChildren(text, ...(last ? [" ", alerts] : []));
  });

  on(["fit", "earlier"], () => byId("run-changed")?.replaceChildren());

  on(["result"], async ({ result }) => {
    const earlier = before;
    before = (result ?? state.earlier)?.id ?? null;
    if (!result?.opened.ran || !earlier || earlier === result.id) return;
    // The earlier fit may have been deleted meanwhile, which leaves nothing to say.
    const path = `_page/fits/${result.id}/changes/${earlier}?${state.change ?? ""}`;
    const sentence = await PartOpt.getJson(path).catch(() => "");
    if (state.fit === result.id) byId("run-changed")?.replaceChildren(String(sentence));
  });
})();
