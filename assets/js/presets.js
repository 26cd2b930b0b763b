// The switch between the two models, and the time window in the header.
(() => {
  const { on, action, byId, element } = PartOpt;
  const SUMMARIES = {
    recommended: "A model that suits the data, with few borders.",
    paper: "The paper's own model and prior.",
    own: "A model of your own, from More settings.",
  };

  // Between labels such as 2020-01, a dash would be hard to read.
  PartOpt.periodSpan = (ends) => ends.join(/^\d+$/.test(ends.join("")) ? "–" : " to ");

  on(["opened"], ({ opened }) => {
    if (!opened) return;
    const { model, reasons, windows, span } = opened;
    for (const name of ["recommended", "paper"]) {
      byId(`run-${name}`)?.setAttribute("aria-pressed", String(name === model));
    }
    byId("model-summary")?.replaceChildren(SUMMARIES[model ?? "own"]);
    byId("model-reasons")?.replaceChildren(...reasons.map((text) => element("li", {}, text)));
    for (const [name, ends] of Object.entries(windows)) {
      byId(`window-${name}`)?.replaceChildren(PartOpt.periodSpan(ends));
      byId(`run-${name}`)?.setAttribute("aria-pressed", String(String(ends) === String(span)));
    }
  });

  on(["opened", "picked"], ({ opened, picked }) => {
    if (!opened) return;
    const text = picked ? `${picked}, not run` : PartOpt.periodSpan(opened.span);
    byId("window-span")?.replaceChildren(text);
  });

  /** @param {boolean} refocus */
  function closeWindow(refocus) {
    const menu = byId("window");
    if (!menu?.hasAttribute("open")) return;
    menu.removeAttribute("open");
    if (refocus) menu.querySelector("summary")?.focus();
  }

  action("windowChosen", () => closeWindow(true));
  document.addEventListener("pointerdown", ({ target }) => {
    if (target instanceof Element && !target.closest("#window")) closeWindow(false);
  });
  document.addEventListener(
    "keydown",
    (event) => {
      const { key, target } = event;
      if (key !== "Escape" || !(target instanceof Element)) return;
      if (!byId("window")?.hasAttribute("open") || target.matches("[data-expanded]")) return;
      event.stopPropagation();
      PartOpt.act("unpick");
      closeWindow(true);
    },
    { capture: true },
  );
})();
