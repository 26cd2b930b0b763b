// Follows the check of the shown fit's borders, and brings in its sample without a click.
(() => {
  const { state, set, on, action, byId, getJson, getPatiently } = PartOpt;
  const PAUSE = 500; // ms between polls
  let turn = 0; // counts the calls of `follow`, so that only the latest one acts

  PartOpt.samplingWords = (sampling) => {
    if (sampling?.state === "running") return `${Math.round(100 * sampling.progress)}%`;
    return sampling?.state === "queued" ? "waiting" : "";
  };

  PartOpt.sampleName = (sample) => [sample?.effort, sample?.seed, sample?.given_settings].join("-");

  /**
   * @param {string} fit
   * @param {string} path
   * @param {RequestInit} [options]
   */
  async function follow(fit, path, options) {
    const mine = ++turn;
    let sampling = /** @type {Sampling} */ (await getPatiently(path, options));
    while (mine === turn) {
      const isNew = PartOpt.sampleName(sampling) !== PartOpt.sampleName(state.result?.sample);
      if (sampling.effort && isNew) {
        const found = /** @type {Result} */ (await getPatiently(`_page/fits/${fit}/particles`));
        if (mine !== turn || !state.result) return;
        set({ result: { ...state.result, ...found } });
      }
      set({ sampling });
      if (!PartOpt.samplingWords(sampling)) return;
      await new Promise((resolve) => setTimeout(resolve, PAUSE));
      if (mine !== turn) return;
      const answer = getJson(`api/fits/${fit}/sample`).catch((error) => {
        // Keep polling while the server is unreachable, since it may come back.
        if (error.status && error.status < 500) throw error;
        return sampling;
      });
      sampling = /** @type {Sampling} */ (await answer);
    }
  }

  /**
   * @param {string} route
   * @param {RequestInit} options
   */
  function ask(route, options) {
    const fit = state.result?.id;
    if (!fit) return;
    follow(fit, route.replace("ID", fit), options).catch(({ message }) => {
      if (state.result?.id !== fit) return;
      set({ sampling: { state: "failed", message, progress: 0, effort: null, seed: null } });
    });
  }

  /** @type {Opened | undefined} */
  let followed;
  on(["result"], ({ result }) => {
    if (result?.opened === followed) return;
    followed = result?.opened;
    turn += 1;
    set({ sampling: null });
    ask("_page/fits/ID/opened", { method: "POST" });
  });

  action("sample", (/** @type {{ effort: string }} */ { effort }) => {
    ask("api/fits/ID/sample", PartOpt.posting({ effort }));
  });
  action("sample-cancel", () => ask("api/fits/ID/sample", { method: "DELETE" }));

  on(["sampling", "result"], ({ sampling, result }) => {
    const active = Boolean(PartOpt.samplingWords(sampling));
    const sample = result?.sample;
    const worthMore = Boolean(sample && sample.effort !== "thorough");
    const failed = sampling?.state === "failed" ? `The check failed. ${sampling.message}` : "";
    const text = active ? (sampling?.message ?? "") : failed;
    if (byId("sample-status")?.textContent !== text) byId("sample-status")?.replaceChildren(text);
    byId("sample-progress")?.setAttribute("value", String(sampling?.progress ?? 0));
    byId("sample-running")?.toggleAttribute("hidden", !active);
    byId("sample-start")?.toggleAttribute("hidden", active || Boolean(sample) || !sampling);
    byId("sample-again")?.toggleAttribute("hidden", active || !sample?.given_settings);
    byId("sample-again")?.setAttribute("data-effort", sample?.effort ?? "default");
    byId("sample-longer")?.toggleAttribute("hidden", active || !worthMore);
    byId("borders-panel")?.classList.toggle("has-stretches", Boolean(result?.stretches.length));
    byId("page")?.setAttribute("data-sampling", sampling?.state ?? "");
  });
})();
