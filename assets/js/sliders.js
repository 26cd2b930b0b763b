// Letting go of a slider shows a provisional map, and runs the form as a trial.
(() => {
  const { SIDES, state, set, on, action, act, byId } = PartOpt;
  const PAUSE = 450; // ms without a key, before a stepped value is run

  /** @typedef {{ form: Form, byKey: boolean, isLatest(): boolean }} Wish */
  /** @type {Wish | null} */
  let wish = null; // the last release, until the user does something else
  /** @type {Element | null} */
  let touched = null; // the slider in use; the others move only because a script moved them
  /** @type {Record<string, number> | null} */
  let moved = null; // since the last release
  /** @type {Wish | null} */
  let ran = null;
  /** @type {string | null} */
  let unopened = null; // a trial whose answer came after the next release
  let dragging = false;
  let byKey = false;
  let timer = 0;

  /**
   * Calls never overlap, and those that are made meanwhile become one.
   * @param {() => Promise<void>} work
   */
  PartOpt.oneAtATime = (work) => {
    let busy = false;
    let again = false;
    return async () => {
      again = true;
      if (busy) return;
      busy = true;
      try {
        while (again) {
          again = false;
          await work();
        }
      } finally {
        busy = false;
      }
    };
  };

  /**
   * @param {string} path
   * @param {object} body
   */
  const post = (path, body) =>
    PartOpt.getPatiently(
      `_page/sliders/${path}`,
      PartOpt.posting({ dataset: state.dataset, fit: state.fit, ...body }),
    );

  function labelsOnShow() {
    const drawn = state.sketch?.maps;
    if (!drawn?.level.labels) return PartOpt.shownClusters().labels;
    return Object.fromEntries(SIDES.map((side) => [side, drawn[side].labels]));
  }

  function backToTheFit() {
    if (state.sketch?.provisional) set({ sketch: null, result: state.earlier, earlier: null });
  }

  const climb = PartOpt.oneAtATime(async () => {
    const [mine, known] = [wish, state.result ?? state.earlier];
    if (mine && known) {
      const { layer, period, scales } = state;
      const asked = { form: mine.form, labels: labelsOnShow(), layer, period, scales };
      // Whatever is wrong with the form, the trial says.
      const answer = post(`${known.id}/provisional`, asked).catch(() => null);
      const sketch = /** @type {Sketch | null} */ (await answer);
      if (mine !== wish) return;
      const earlier = state.result ?? state.earlier;
      // With the result set aside, nothing on the page can speak of it as if it were this map.
      if (!sketch) backToTheFit();
      else if (sketch.provisional !== earlier?.id) {
        set({ sketch, earlier, result: null, hover: null });
      }
    }
    if (mine && !mine.byKey) run();
  });

  const run = PartOpt.oneAtATime(async () => {
    const mine = wish;
    if (!mine || mine === ran) return;
    ran = mine;
    const asked = { form: mine.form, viewer: PartOpt.viewer, after: unopened ?? state.fit };
    const answer = /** @type {{ opened?: Opened, waits?: string, error?: string }} */ (
      await post("trial", asked).catch(({ message }) => ({ error: message }))
    );
    if (mine !== wish) {
      unopened = answer.opened?.fit ?? unopened;
      return;
    }
    if (answer.opened) {
      unopened = null;
      return PartOpt.takeIn(answer.opened, mine.isLatest);
    }
    set({ waits: answer.waits ?? null, refusal: answer.error ?? null });
    if (!state.job || PartOpt.isActive(state.job)) PartOpt.watch(state.fit);
  });

  function release() {
    if (!moved || dragging || state.loading) return;
    wish = { form: { ...PartOpt.settings.current(), ...moved }, byKey, isLatest: PartOpt.takeTurn() };
    set({ refusal: null });
    moved = null;
    PartOpt.watch(null); // or a fit for the last value could arrive, and take the maps
    clearTimeout(timer);
    timer = window.setTimeout(run, PAUSE);
    climb();
  }

  function forget() {
    wish = moved = null;
  }

  // The value comes through Dash, and so may be later than the pointer's release.
  PartOpt.sliderMoved = (name, value) => {
    if (touched?.id !== `${name}-row`) return false;
    moved = { ...moved, [name]: value };
    release();
    return true;
  };

  for (const type of ["pointerdown", "keydown"]) {
    const notice = (/** @type {Event} */ { target }) => {
      const slider = target instanceof Element && target.closest(".slider-row .mantine-Slider-root");
      if (!slider && type === "keydown" && dragging) return;
      touched = slider ? slider.closest(".slider-row") : null;
      byKey = type === "keydown";
      dragging = Boolean(slider) && !byKey;
    };
    document.addEventListener(type, notice, { capture: true });
  }
  // After a drag, the arrow keys step through the particles again. Tab gives them to the slider.
  function letGo() {
    const { activeElement: thumb } = document;
    if (!byKey && thumb instanceof HTMLElement && touched?.contains(thumb)) thumb.blur();
  }
  for (const type of ["pointerup", "pointercancel"]) {
    document.addEventListener(type, () => {
      if (dragging) requestAnimationFrame(letGo);
      dragging = false;
      release();
    });
  }

  // Run and the like take over from the slider. Should they be refused, the old fit is still watched.
  action("runPressed", () => {
    if (wish && (!state.job || PartOpt.isActive(state.job))) PartOpt.watch(state.fit);
    touched = null;
    forget();
  });
  on(["refusal"], ({ refusal, sketch, fit }) => {
    if (!refusal) return;
    forget();
    if (sketch?.provisional !== fit) backToTheFit();
  });
  on(["loading"], () => {
    touched = unopened = null;
    forget();
  });
  on(["opened"], () => set({ waits: null }));
  on(["job"], ({ job }) => {
    if (!job || PartOpt.isActive(job) || job.state === "done") return;
    touched = null;
    forget();
  });
  on(["layer", "period"], ({ sketch }) => {
    if (!sketch?.provisional) return;
    wish ??= ran = { form: PartOpt.settings.current(), byKey: true, isLatest: () => false };
    climb();
  });
  action("discard", () => act("open"));

  /** @type {string | undefined} */
  let prepared;
  on(["result"], async ({ result }) => {
    if (!result || result.id === prepared) return;
    prepared = result.id;
    await PartOpt.request(`_page/sliders/${result.id}/prepare`, { method: "POST" }).catch(() => {});
    byId("controls")?.setAttribute("data-prepared", result.id);
  });
})();
