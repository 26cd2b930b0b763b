// Tells a user's choice in a drop-down list from an echo of what the scripts wrote there.
//
// A list writes each value that it is given back to Dash a moment later, which may be after it has
// been given the next one. Taken for a choice, that would undo the user's last step.
(() => {
  const { written, byId, setProps } = PartOpt;

  /** @param {Event} event */
  function notice({ target }) {
    if (!(target instanceof Element)) return;
    const list = target.closest("[role=listbox]");
    for (const id of written.keys()) {
      const input = byId(id);
      const inField = input?.closest(".mantine-Input-wrapper")?.contains(target);
      if (inField || (list && list.id === input?.getAttribute("aria-controls"))) written.delete(id);
    }
  }
  for (const type of ["pointerdown", "click", "keydown", "input"]) {
    document.addEventListener(type, notice, { capture: true });
  }

  PartOpt.isEcho = (id, value) => {
    if (!written.has(id) || byId(id)?.ariaHasPopup !== "listbox") return false;
    if ((value ?? null) !== (written.get(id) ?? null)) setProps(id, { value: written.get(id) });
    return true;
  };
})();
