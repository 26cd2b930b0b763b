// Beside the finding: the two periods of the change, and whether it is relative to the whole map.
(() => {
  const { on, element } = PartOpt;
  const KINDS = ["by itself", "relative to the map"];
  const LABELS = ["Change from", "Change to", "By itself, or relative to the whole map"];

  /** @param {Element} picker */
  function build(picker) {
    const [first, last, kind] = LABELS.map((label) => element("select", { "aria-label": label }));
    if (!first || !last || !kind) return;
    picker.replaceChildren(first, "to", last, kind);
    picker.addEventListener("change", () => {
      const relative = kind.value === KINDS[1];
      PartOpt.go({ change: PartOpt.links.changeQuery(first.value, last.value, relative) });
    });
  }

  /**
   * @param {HTMLSelectElement | undefined} node
   * @param {string[]} choices
   * @param {string | undefined} chosen
   * @param {string} title
   */
  function fill(node, choices, chosen, title = "") {
    if (!node) return;
    node.replaceChildren(...choices.map((choice) => element("option", {}, choice)));
    Object.assign(node, { value: chosen, title });
  }

  on(["finding"], ({ finding }) => {
    for (const picker of document.querySelectorAll(".change-picker")) {
      picker.toggleAttribute("inert", !finding);
      if (!finding) continue;
      if (!picker.hasChildNodes()) build(picker);
      const [first, last, kind] = picker.querySelectorAll("select");
      const { ends, wholeYears } = finding;
      const about = wholeYears ? "The whole year that ends with this period" : "";
      fill(first, ends.slice(0, ends.indexOf(finding.last)), finding.first, about);
      fill(last, ends.slice(ends.indexOf(finding.first) + 1), finding.last, about);
      fill(kind, KINDS, KINDS[Number(finding.relative)]);
    }
  });
})();
