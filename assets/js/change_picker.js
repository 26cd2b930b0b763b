// Beside the finding: the two periods of the change, and whether it is relative to the whole map.
(() => {
  const { on, byId, element } = PartOpt;
  const KINDS = ["by itself", "relative to the map"];

  /**
   * @param {string} id
   * @param {string} label
   */
  function select(id, label) {
    const node = element("select", { id, "aria-label": label });
    node.addEventListener("change", choose);
    return node;
  }

  const first = select("change-from", "Change from");
  const last = select("change-to", "Change to");
  const kind = select("change-kind", "Each area's change by itself, or relative to the whole map");

  function choose() {
    const change = PartOpt.links.changeQuery(first.value, last.value, kind.value === KINDS[1]);
    PartOpt.go({ change });
  }

  /**
   * @param {HTMLSelectElement} node
   * @param {string[]} choices
   * @param {string} value
   */
  function fill(node, choices, value) {
    node.replaceChildren(...choices.map((choice) => element("option", {}, choice)));
    node.value = value;
  }

  on(["finding"], ({ finding }) => {
    const picker = byId("change-picker");
    if (!finding || !picker) return;
    const { ends } = finding;
    fill(first, ends.slice(0, ends.indexOf(finding.last)), finding.first);
    fill(last, ends.slice(ends.indexOf(finding.first) + 1), finding.last);
    fill(kind, KINDS, KINDS[Number(finding.relative)] ?? "");
    first.title = last.title = finding.wholeYears ? "The whole year that ends with this period" : "";
    if (!picker.contains(first)) picker.replaceChildren(first, "to", last, kind);
  });
})();
