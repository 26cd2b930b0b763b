// Follows a fit until it ends, bringing in the best map so far and then the result.
(() => {
  const { state, set, on, getJson, setProps } = PartOpt;
  const EAGER = 150; // ms between questions while an answer may be close
  const PATIENT = 500;
  const EAGER_FOR = 10000;
  const PREVIEW_AFTER = 500; // a fit that ends sooner would only make the maps flicker
  let watched = null;

  // Tells this page's questions from anyone else's, whose interest keeps a slider's fit running.
  const random = crypto.getRandomValues(new Uint32Array(4));
  PartOpt.viewer = Array.from(random, (part) => part.toString(16).padStart(8, "0")).join("");
  const asViewer = { headers: { "X-PartOpt-Viewer": PartOpt.viewer } };

  PartOpt.watch = (fit) => {
    watched = fit && { fit, since: performance.now(), version: 0, previews: true };
    if (watched) poll(watched);
  };

  async function poll(watch) {
    if (watch !== watched) return;
    let job;
    try {
      job = await getJson(`api/fits/${watch.fit}`, asViewer);
      if (job.state === "done") return await finish(watch, job);
      await preview(watch, job);
    } catch (error) {
      // A server that is away or cannot read its files may recover; one that refuses will not.
      const away = !error.status || [502, 503, 504, 507].includes(error.status);
      job = { state: away ? "queued" : "failed", progress: 0, message: error.message };
    }
    if (watch !== watched) return;
    if (!PartOpt.isActive(job)) return abandon(job);
    set({ job });
    setTimeout(() => poll(watch), performance.now() - watch.since < EAGER_FOR ? EAGER : PATIENT);
  }

  PartOpt.isActive = (job) => job?.state === "queued" || job?.state === "running";

  async function preview(watch, job) {
    const due = performance.now() - watch.since > PREVIEW_AFTER;
    // A provisional map stays until the end: the search starts afresh, and its early maps are worse.
    const wanted = () => watch.previews && !state.sketch?.provisional;
    if (!due || !wanted() || job.preview_version === watch.version) return;
    watch.version = job.preview_version;
    const maps = await getJson(`_page/fits/${watch.fit}/preview?scales=${encodeURIComponent(state.scales ?? "")}`);
    if (maps && watch === watched && wanted()) set({ sketch: { maps, preview: true } });
  }

  async function finish(watch, job) {
    const found = await getJson(`_page/fits/${watch.fit}/particles`);
    if (watch !== watched) return;
    const inRange = (particle) => particle < found.particles.length;
    PartOpt.amend({
      job,
      result: { ...found, id: watch.fit, opened: state.opened },
      sketch: null,
      earlier: null,
      particle: inRange(state.particle) ? state.particle : 0,
      pin: inRange(state.pin) ? state.pin : null,
    });
  }

  /** Back to the last finished fit or, without one, to least squares. */
  function abandon(job) {
    const { opened } = state;
    const result = state.result ?? state.earlier;
    if (!result) return set({ job, sketch: opened.sketch && { maps: opened.sketch } });
    // Settings that were typed stay, so that Run starts them again. Any others go back too.
    const restored = { ...result.opened, datasets: null, chosenForUser: opened.typed ? [] : null };
    const view = { ...opened.left, fit: result.id, model: restored.model ?? "recommended" };
    PartOpt.amend({ ...view, job, sketch: null, result, earlier: null, opened: restored });
  }

  // Someone who turns back to the finished fit should not have it replaced by previews.
  on(["particle", "layer", "period"], () => {
    if (!state.result || !state.sketch || !watched) return;
    watched.previews = false;
    set({ sketch: null });
  });

  // The list of recent fits follows this.
  let reported;
  on(["job", "opened", "result", "offline"], ({ fit, job, offline }) => {
    const data = { fit, state: job?.state ?? null, offline };
    if (JSON.stringify(data) === reported || (fit && !job)) return;
    reported = JSON.stringify(data);
    setProps("job", { data });
  });
})();
