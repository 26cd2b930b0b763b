// A figure's choices, and a form with a control for each one that partopt/maps/options.py declares.
(() => {
  const { element, definitions } = PartOpt;
  const { options, starts } = definitions.figure;
  // A starting point sets these, and leaves the user's other choices alone.
  const STARTED = new Set(Object.values(starts).flatMap(Object.keys));

  /** @type {FigureForm["started"]} */
  function started(chosen, name) {
    const kept = Object.entries(chosen).filter(
      ([option, value]) => !STARTED.has(option) || (option === "title" && value),
    );
    return { ...starts[name], ...Object.fromEntries(kept) };
  }

  /** @type {FigureForm["changed"]} */
  function changed(chosen, name, value) {
    const next = { ...chosen, [name]: value };
    if (value === "" && name !== "title") delete next[name];
    // Limits are in the legend's unit, and a map has limits or breaks but not both.
    const side = `${name.split("_")[0]}_`;
    const replaced = definitions.scaleOptions.filter((other) =>
      name === "units" ? true : value && other !== name && other.startsWith(side),
    );
    for (const other of replaced) delete next[other];
    return next;
  }

  /** @param {FigureOption} option */
  function control({ name, control: kind, choices, limits, example }) {
    const named = { id: `figure-${name}`, name };
    if (choices) {
      const entries = Object.entries(choices).map(([value, text]) => element("option", { value }, text));
      return element("select", named, ...entries);
    }
    const input = element("input", { ...named, type: kind, autocomplete: "off" });
    if (limits) Object.assign(input, { min: limits[0], max: limits[1], step: "any" });
    input.placeholder = name === "title" ? "No title" : example ? `such as ${example}` : "automatic";
    return input;
  }

  /** @type {FigureForm["fields"]} */
  const fields = () =>
    options.map((option) => {
      const about = { class: `figure-${option.control}`, title: option.help };
      return element("label", about, element("span", {}, option.label), control(option));
    });

  /** @type {FigureForm["fill"]} */
  function fill(form, chosen, implied) {
    for (const { name, usual } of options) {
      const field = /** @type {HTMLInputElement} */ (form.elements.namedItem(name));
      const value = String(chosen[name] ?? implied[name] ?? usual ?? "");
      if (field.type === "checkbox") field.checked = value === "true";
      else if (field !== document.activeElement) field.value = value;
    }
  }

  /** @type {FigureForm["worded"]} */
  const worded = (message) =>
    message.replace(/^\w+(?= must )|\b[a-z]+_[a-z]+\b(?!')/g, (word) => {
      const label = options.find(({ name }) => name === word)?.label;
      return label ? `“${label}”` : word;
    });

  PartOpt.figureForm = { started, changed, fields, fill, worded };
})();
