// The settings form: fills it from a fit, pairs sliders with boxes, and notices changes.
(() => {
  const { state, set, on, setProps } = PartOpt;
  let filled = null; // the fit's values
  let form = {}; // the values on screen

  const ahead = new Set(); // the number boxes that show a value which Dash has yet to report

  const sameNumber = (a, b) => a === b || (a !== "" && b !== "" && Number(a) === Number(b));

  // As in callbacks/form.py.
  const isLearned = (box, learned) => box === "" || sameNumber(box, learned);

  function compare() {
    // Loosely, because a number box gives text while its content ends in a zero.
    const differs = ([name, value]) => value !== "" && String(form[name]) !== String(value) && form[name] != value;
    set({ unsaved: Object.entries(filled ?? {}).some(differs) });
    const learning = isLearned(form.rho, form.rho_learned);
    const button = PartOpt.byId("learn-rho");
    button.ariaPressed = String(learning);
    button.textContent = learning ? "learned" : form.rho_learned ? `back to ${form.rho_learned}` : "learn";
    button.title = learning ? "Learned from the data" : "Learn the smoothing from the data";
  }

  on(["opened"], ({ opened }) => {
    filled = opened.form ?? state.result.opened.form;
    // After Run the form is right already, and the user may be typing in it.
    const values = opened.form && opened.datasets ? opened.form : null;
    if (values) {
      ahead.clear();
      for (const name of ["first_period", "last_period"]) {
        setProps(name, { data: opened.periods, value: values[name] });
      }
      setProps("covariates", { data: opened.covariates });
      for (const [name, value] of Object.entries(values)) {
        if (value === form[name] || name.endsWith("_period")) continue;
        setProps(name, PartOpt.definitions.fieldProps(name, value));
      }
      form = { ...form, ...values };
      setProps("run-error", { children: "" });
    }
    for (const name of opened.chosenForUser ?? []) {
      setProps(name, PartOpt.definitions.fieldProps(name, opened.form[name]));
      form = { ...form, [name]: opened.form[name] };
    }
    compare();
  });

  on(["result", "opened"], ({ result, fit }) => {
    if (result?.id !== fit || !result || result.learnedRho === null) return;
    const held = (name) => window.dash_component_api.getLayout(name).props.value ?? "";
    // The user may have moved the slider on while the fit ran.
    const names = isLearned(held("rho"), held("rho_learned")) ? ["rho_learned", "rho"] : ["rho_learned"];
    for (const name of names) {
      setProps(name, { value: result.learnedRho });
      form = { ...form, [name]: result.learnedRho };
    }
    filled = { ...filled, rho: result.learnedRho };
    compare();
  });

  on(["loading"], ({ loading }) => {
    for (const { id } of document.querySelectorAll("[data-runs]")) {
      setProps(id, { disabled: loading });
    }
  });

  function gather(names, values) {
    form = Object.fromEntries(names.map((name, index) => [name, values[index] ?? ""]));
    for (const box of ahead) {
      if (sameNumber(box.value, form[box.id])) ahead.delete(box);
      else form[box.id] = box.value;
    }
    compare();
    return form;
  }

  // The store follows the fields by a few timers, which a key or a click can overtake.
  function current() {
    const names = Object.keys(form);
    const fields = names.map((name) => window.dash_component_api.getLayout(name).props);
    for (const box of document.querySelectorAll("#controls input[inputmode]")) ahead.add(box);
    return gather(names, fields.map((field) => field.checked ?? field.value));
  }

  function catchUp({ target }) {
    if (target.closest("#controls button, [data-runs]")) setProps("form", { data: current() });
  }
  document.addEventListener("click", catchUp, { capture: true });

  const sliderValue = (at, log) => (log ? Number((10 ** at).toPrecision(2)) : at);

  PartOpt.settings = {
    /** New values for a box and its slider, one of which has just changed. */
    pair(box, slider, log) {
      const { callback_context: context, no_update: same } = window.dash_clientside;
      if (context.triggered_id.endsWith("-slider")) {
        PartOpt.act("sliderMoved", context.triggered_id.replace("-slider", ""), sliderValue(slider, log));
        return [sliderValue(slider, log), same];
      }
      const position = log ? Math.log10(box) : Number(box);
      const known = box !== "" && Number.isFinite(position) && sliderValue(slider, log) !== box;
      return [same, known ? position : same];
    },

    gather,
    current,
  };
})();
