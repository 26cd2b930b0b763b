// Keys that work anywhere on the page, except where a control has its own use for them.
(() => {
  const { state, act, byId } = PartOpt;
  const TYPING = "input, textarea, [role=dialog]";
  const OWN_ARROWS = "[role=slider], [role=tab], .table";
  const STEPS = { ArrowLeft: -1, ArrowRight: 1 };

  document.addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (key === "Enter" && target.matches("#controls input[inputmode]")) return byId("run").click();
    // A closed list has no use for left and right, and keeps the focus after a choice.
    const closedList = target.matches("input[readonly]:not([data-expanded])");
    if (target.closest(TYPING) && !(closedList && !target.closest("[role=dialog]"))) return;
    if (key in STEPS && !target.closest(OWN_ARROWS)) {
      act("step", STEPS[key], event.repeat ? PartOpt.slide : PartOpt.go);
    } else if (key === "/") {
      byId("area-search").focus();
    } else if (key === "Escape" && (state.area || state.place || state.cluster || state.border)) {
      PartOpt.go({ area: null, place: null, cluster: null, border: null });
    } else {
      return;
    }
    event.preventDefault();
  });
})();
