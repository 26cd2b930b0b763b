// Locks a map's colour scale to limits or breaks. They hold for one layer, in every fit.
(() => {
  const { SIDES, state, on, action, element, byId } = PartOpt;

  /** @type {PartOptGlobal["scales"]["locked"]} */
  function locked() {
    const parts = new URLSearchParams(state.scales ?? "");
    if (parts.get("scale_layer") !== state.layer) return new URLSearchParams();
    parts.delete("scale_layer");
    return parts;
  }

  /** @type {(label: string, name: string, hint?: string) => [HTMLElement, HTMLInputElement]} */
  function field(label, name, hint = "") {
    const input = element("input", { id: `scale-${name}`, autocomplete: "off", placeholder: hint });
    return [element("label", { class: `scale-${name}` }, element("span", {}, label), input), input];
  }

  /** @type {(place: Side) => Panel | undefined} */
  const panelOf = (place) => state.scene?.[place].panel;

  /** @param {Side} place */
  function open(place) {
    const panel = panelOf(place);
    if (!panel || !state.result) return;
    const side = state.scene?.query?.show?.match(/level|trend/)?.[0] ?? place;
    const [limits, breaks] = [`${side}_limits`, `${side}_breaks`];
    const [[from, low], [to, high]] = [field("From", "low"), field("To", "high")];
    const [classes, steps] = field("Or classes that change at", "breaks", "numbers with commas between");
    [low.value = "", high.value = ""] = locked().get(limits)?.split(",") ?? panel.ends?.map(String) ?? [];
    steps.value = locked().get(breaks) ?? "";
    for (const end of [low, high]) end.addEventListener("input", () => (steps.value = ""));

    const problem = element("p", { id: "scale-problem", class: "error", role: "alert" });
    const automatic = element("button", { type: "button", id: "scale-automatic" }, "Automatic");
    const lock = element("button", { id: "scale-lock" }, "Lock");
    const about = `In ${panel.unit}. A locked scale holds for this layer in every fit and dataset.`;
    const help = element("p", { class: "help" }, about);
    const form = element("form", {}, help, from, to, classes, problem, automatic, lock);
    const dialog = element("dialog", { id: "scale", role: "dialog", "aria-label": "Colour scale" });
    dialog.append(PartOpt.dialogHeading(dialog, `Colours of ${panel.title}`), form);

    /** @param {Record<string, string>} given */
    async function apply(given) {
      const parts = locked();
      for (const name of [limits, breaks]) parts.delete(name);
      for (const [name, value] of Object.entries(given)) parts.set(name, value.replace(/\s/g, ""));
      const check = new URLSearchParams({ layer: state.layer, ...given });
      try {
        await PartOpt.request(`_page/fits/${state.result?.id}/scales?${check}`);
      } catch (error) {
        problem.textContent = PartOpt.figureForm.worded(/** @type {Error} */ (error).message);
        return;
      }
      PartOpt.go({ scales: PartOpt.links.scalesQuery(parts, state.layer) });
      dialog.close();
    }

    /** The legend writes a thousand as 1,000. @param {HTMLInputElement} end */
    const number = (end) => end.value.replace(/,(?=\d{3}\b)/g, "").replace("%", "");
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      apply(steps.value.trim() ? { [breaks]: steps.value } : { [limits]: `${number(low)},${number(high)}` });
    });
    automatic.addEventListener("click", () => apply({}));
    dialog.addEventListener("close", () => dialog.remove());
    document.body.append(dialog);
    dialog.showModal();
    low.focus();
  }

  action("scaleOpened", (/** @type {{ place: Side }} */ { place }) => open(place));

  /** It stands beside the legend and not in it, so that it keeps the focus when that is redrawn. */
  function buttonOf(/** @type {Side} */ place) {
    const known = byId(`scale-${place}`);
    if (known) return known;
    const about = { id: `scale-${place}`, class: "icon-button scale-button" };
    const icon = element("span", { class: "icon icon-lock", "aria-hidden": "true" });
    const button = element("button", { ...about, "data-action": "scaleOpened", "data-place": place }, icon);
    byId(`legend-${place}`)?.after(button);
    return button;
  }

  on(["scene"], ({ sketch }) => {
    for (const place of SIDES) {
      const [panel, button] = [panelOf(place), buttonOf(place)];
      button.hidden = !(panel?.ends || panel?.isLocked);
      button.ariaDisabled = String(Boolean(sketch));
      button.classList.toggle("is-locked", Boolean(panel?.isLocked));
      button.title = `${panel?.isLocked ? "Change the locked" : "Set or lock the"} colour scale`;
    }
  });

  PartOpt.scales = { locked };
})();
