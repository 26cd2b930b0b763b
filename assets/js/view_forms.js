// Keeps the forms of Compare and Sweep in step with the address, both ways.
(() => {
  const { state, on, action, setProps, definitions } = PartOpt;

  on(["show"], ({ show }) => setProps("compare-show", { value: show ?? "borders" }));
  action("compareShown", (/** @type {string} */ value) => {
    const show = value === "borders" ? null : value;
    if (show !== state.show) PartOpt.amend({ show });
  });
  action("compareChosen", (/** @type {string | null} */ other) => {
    if ((other ?? null) !== state.other) PartOpt.amend({ other: other ?? null });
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

  on(["runs"], ({ runs }) => {
    const [name, ...ids] = runs?.split(".") ?? [];
    setProps("sweep", { data: runs && { name, ids } });
  });
  action("sweepStarted", (/** @type {{name: string, ids: string[]}} */ { name, ids }) =>
    PartOpt.amend({ runs: [name, ...ids].join(".") }),
  );
})();
