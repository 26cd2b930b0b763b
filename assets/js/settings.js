// The settings form: fills it from a fit, pairs sliders with boxes, and notices changes.
(() => {
  const { state, set, on, action, byId, setProps, numberIn } = PartOpt;
  const PERIODS = ["first_period", "last_period"];
  const BOX = "#controls input[inputmode]";
  /** @type {Form} The values of the fit in the address. */
  let filled = {};
  let refused = ""; // the form as it was when Run refused it

  /** @param {string} name */
  function held(name) {
    const { checked, value } = window.dash_component_api.getLayout(name).props;
    // A list may hand an earlier value back late.
    const echoed = typeof value === "string" && PartOpt.isEcho(name, value);
    const latest = checked ?? (echoed ? PartOpt.written.get(name) : value) ?? "";
    return byId(name)?.matches(BOX) ? numberIn(latest) : latest;
  }

  const current = () => Object.fromEntries(Object.keys(filled).map((name) => [name, held(name)]));

  /**
   * @param {Form} values
   * @param {string[]} names
   */
  function write(values, names = Object.keys(values)) {
    for (const name of names) setProps(name, PartOpt.definitions.fieldProps(name, values[name]));
  }

  /** @param {Form} form As in callbacks/form.py. */
  const isLearning = ({ rho, rho_learned }) => rho === "" || rho === "learned" || rho === rho_learned;

  function compare() {
    if (!state.opened) return;
    const form = current();
    const learning = isLearning(form);
    /** @param {string} name */
    const differs = (name) => {
      if (byId(name)?.closest("[hidden]")) return false; // it does not apply
      if (name === "rho" && filled.rho === "") return !learning;
      return filled[name] !== "" && String(form[name]) !== String(filled[name]);
    };
    const ends = PERIODS.map((name) => form[name]);
    const picked = PERIODS.some(differs) ? PartOpt.periodSpan(ends) : null;
    const refusal = JSON.stringify(form) === refused ? state.refusal : null;
    set({ unsaved: Object.keys(form).some(differs), picked, refusal });
    const button = byId("learn-rho");
    if (!button) return;
    button.ariaPressed = String(learning);
    button.textContent = learning ? "learned" : form.rho_learned ? `back to ${form.rho_learned}` : "learn";
    button.title = learning ? "Learned from the data" : "Learn the smoothing from the data";
  }

  on(["refusal"], () => (refused = JSON.stringify(current())));

  on(["opened"], ({ opened }) => {
    if (!opened) return;
    filled = opened.form;
    for (const name of opened.chosenForUser ? [] : PERIODS) {
      setProps(name, { data: opened.periods, value: filled[name] });
    }
    if (!opened.chosenForUser) setProps("covariates", { data: opened.covariates });
    const names = opened.chosenForUser ?? Object.keys(filled);
    write(filled, names.filter((name) => JSON.stringify(held(name)) !== JSON.stringify(filled[name])));
    compare();
  });

  on(["result", "opened"], ({ result, fit }) => {
    if (!result || result.id !== fit || result.learnedRho === null) return;
    // The user may have moved the slider on while the fit ran.
    const rho = result.learnedRho;
    write({ rho_learned: rho, ...(isLearning(current()) && { rho }) });
    compare();
  });

  on(["loading"], ({ loading }) => {
    for (const { id } of document.querySelectorAll("[data-runs]")) {
      setProps(id, { disabled: loading });
    }
  });

  // A box tells Dash only when it is left, and a key or a click could overtake that.
  document.addEventListener("input", ({ target }) => {
    if (target instanceof HTMLInputElement && target.matches(BOX)) {
      setProps(target.id, { value: target.value });
    }
  });

  action("formChanged", compare);
  action("unpick", () => write(filled, PERIODS));

  // Custom hyperparameters start from those of the fit on show.
  action("customHyper", async (/** @type {string[]} */ parts) => {
    const blank = () => held("hyper_mode") === "custom" && parts.every((name) => held(name) === "");
    if (!blank()) return;
    const { opened } = state;
    const path = `_page/fits/${(state.result ?? state.earlier)?.id}/hyperparameters`;
    const values = /** @type {Form} */ (await PartOpt.getPatiently(path));
    if (opened === state.opened && blank()) write(values);
  });

  /** @type {(at: number, log: boolean) => number} */
  const sliderValue = (at, log) => (log ? Number((10 ** at).toPrecision(2)) : at);

  PartOpt.pairSlider = (name, log) => {
    const { callback_context: context, no_update: same } = window.dash_clientside;
    const slider = Number(held(`${name}-slider`));
    // Only the user's own hand on a slider sets its box. Otherwise the slider follows the box.
    const dragged = sliderValue(slider, log);
    if (context.triggered_id !== name && PartOpt.sliderMoved(name, dragged)) return [dragged, same];
    const box = held(name);
    const position = log ? Math.log10(Number(box)) : box;
    const moves = typeof box === "number" && Number.isFinite(position) && dragged !== box;
    return [same, moves ? position : same];
  };

  PartOpt.settings = { current };
})();
