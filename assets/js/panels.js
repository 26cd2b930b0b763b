// Tells the open panel's callback what is on show, and keeps an answer out of sight unless it is
// about that fit. Each answer comes back with its question; see callbacks/panels.py.
(() => {
  const { state, set, on, action, byId, setProps } = PartOpt;
  const SETTLE = 90; // ms; stepping quickly through particles asks the server only about the last
  const POLL = 700; // ms between questions about unfinished work
  const WAITING = "This panel fills in when a fit has finished.";
  const { views } = PartOpt.definitions;
  /** @type {Map<string, string>} By view: the key of the last question. */
  const asked = new Map();
  /** @type {Map<string, PanelAnswer>} */
  const answers = new Map();
  /** @type {Map<string, string>} By view: the fit that its panel was last filled for. */
  const filled = new Map();
  let serial = 0; // Dash would not send the same question twice
  let timer = 0;

  /** What the open panel should be about, if there is one. */
  function question() {
    const { tab, result } = state;
    if (!tab || !result) return null;
    const shown = { particle: PartOpt.shownParticle(), area: PartOpt.areaIndex() };
    /** @type {Record<string, unknown>} */
    const known = { ...state, ...shown };
    const needs = (views[tab]?.needs ?? []).map((name) => [name, known[name]]);
    const selection = { fit: result.id, sample: result.sample, ...Object.fromEntries(needs) };
    return { view: tab, selection, key: JSON.stringify(selection) };
  }

  /** @param {boolean} [retry] Whether to start again a job that failed or was cancelled. */
  function ask(retry = false) {
    const wanted = question();
    if (!wanted) return;
    const { view, selection, key } = wanted;
    const answer = answers.get(view);
    const repeated = asked.get(view) === key;
    const stage = repeated && answer?.key === key ? answer.stage : null;
    if (repeated && stage === null && !retry) return;
    asked.set(view, key);
    setProps(`${view}-view`, { data: { ...selection, key, stage, retry, serial: ++serial } });
  }

  /** @param {number} delay */
  function askAfter(delay) {
    clearTimeout(timer);
    timer = window.setTimeout(() => ask(), delay);
  }

  /**
   * @param {PanelAnswer["job"]} job
   * @param {boolean} active
   */
  function drawJob(job, active) {
    byId("dock-job")?.toggleAttribute("hidden", !job);
    if (!job) return;
    if (byId("job-message")?.textContent !== job.message) byId("job-message")?.replaceChildren(job.message);
    byId("job-progress")?.toggleAttribute("hidden", !active);
    byId("job-progress")?.setAttribute("value", String(job.progress));
    // One button, so that it keeps the keyboard's focus.
    byId("job-button")?.replaceChildren(active ? "Cancel" : "Start again");
    byId("job-button")?.setAttribute("data-job", active ? job.id : "");
  }

  action("job-button", (/** @type {{ job: string }} */ { job }) => {
    if (!job) return ask(true);
    PartOpt.request(`api/fits/${job}`, { method: "DELETE" }).then(
      () => askAfter(0),
      // A job that has just finished is no longer known.
      ({ status, message }) => status === 404 || PartOpt.tell(message),
    );
  });

  function draw() {
    const wanted = question();
    const answer = wanted && answers.get(wanted.view);
    const ofThisFit = Boolean(answer && answer.fit === state.result?.id);
    const error = (ofThisFit && answer?.error) || "";
    const job = (answer?.key === wanted?.key && answer?.job) || null;
    const active = Boolean(job && answer?.stage);
    const awaited = Boolean(wanted && answer?.key !== wanted.key) || active;
    const isFilled = Boolean(wanted && filled.get(wanted.view) === state.result?.id);
    drawJob(job, active);
    byId("dock")?.classList.toggle("is-blank", !isFilled || Boolean(job && !active));
    byId("dock")?.classList.toggle("is-awaited", awaited);
    byId("dock")?.classList.toggle("is-refused", Boolean(error));
    byId("dock-waiting")?.replaceChildren(error || WAITING);
    set({ awaited });
  }

  const needed = Object.values(views).flatMap((view) => view.needs);
  on(["tab", "result", ...needed], (_, changed) => {
    draw();
    askAfter(changed.includes("particle") || changed.includes("period") ? SETTLE : 0);
  });

  action("answered", (/** @type {PanelAnswer} */ answer) => {
    answers.set(answer.view, answer);
    if (!answer.job && !answer.error) filled.set(answer.view, answer.fit);
    if (answer.error) asked.delete(answer.view);
    draw();
    if (answer.stage !== null && answer.key === question()?.key) askAfter(POLL);
  });

  /** For when the server may answer the same question differently. */
  function askAfresh() {
    asked.clear();
    askAfter(0);
  }
  for (const name of ["refresh", "reconnected", "recentChanged"]) action(name, askAfresh);
  on(["tab"], ({ tab }) => tab && views[tab]?.changesByItself && asked.delete(tab));
})();
