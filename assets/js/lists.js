// Enter chooses the highlighted option of any drop-down list.
//
// Mantine keeps the highlight's position apart from the highlight, and resets it from a timer when
// a list opens. On a busy page keys overtake timers, which leaves a highlight that Enter ignores.
document.addEventListener(
  "keydown",
  (event) => {
    const { key, target, isComposing } = event;
    if (key !== "Enter" || isComposing || !(target instanceof HTMLInputElement)) return;
    const list = PartOpt.byId(target.getAttribute("aria-controls") ?? "");
    const option = list?.querySelector("[data-combobox-selected]");
    if (!(option instanceof HTMLElement)) return;
    event.preventDefault();
    event.stopPropagation();
    option.click();
  },
  { capture: true },
);
