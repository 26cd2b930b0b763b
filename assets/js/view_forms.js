// Keeps the forms of Compare and Sweep in step with the address, both ways.
(() => {
  const { state, on, action, setProps, definitions } = PartOpt;

  on(["show", "compare"], ({ show, compare }) => {
    const usual = compare?.sameAreas === false ? "level" : "borders";
    setProps("compare-show", { value: show ?? usual });
  });
  action("compareShown", (/** @type {string} */ value) => {
    const show = value === "borders" ? null : value;
    if (show !== state.show) PartOpt.amend({ show });
  });
  action("compareChosen", (/** @type {string | null} */ other) => {
    if ((other ?? null) !== state.other) PartOpt.amend({ other: other ?? null });
  });
  on(["other"], ({ other }) => setProps("compare-with", { value: other }));
  action("compareAnswered", (/** @type {Record<string, string | null>} */ answer) => {
    const { fit, asked, other = null } = answer;
    if (fit !== state.result?.id || asked !== state.other) return;
    PartOpt.amend({ other });
    setProps("compare-with", { value: other });
  });

  const varied = () => state.vary ?? definitions.defaultSweep;
  const listed = () => state.values ?? definitions.sweep(varied());
  let typed = ""; // what the box holds, which must not be written back under the user's hands

  function showSweepForm() {
    setProps("sweep-setting", { value: varied() });
    if (listed() !== typed) setProps("sweep-values", { value: (typed = listed()) });
  }

  action("start", showSweepForm);
  on(["vary", "values"], showSweepForm);
  action("sweepVaried", (/** @type {string} */ vary) => {
    if (vary !== varied()) PartOpt.amend({ vary, values: null });
  });
  action("sweepListed", (/** @type {string} */ values) => {
    typed = values;
    if (values !== listed()) PartOpt.amend({ values });
  });

  on(["vary", "values", "result"], () => setProps("sweep-error", { children: "" }));
  action("sweepStarted", (/** @type {{ fit: string, runs: string }} */ { fit, runs }) => {
    if (fit !== state.result?.id) return;
    PartOpt.amend({ runs });
    PartOpt.act("refresh"); // the same runs may have been cancelled before
  });
})();
