// The layers, formats, settings and tabs, as the server declares them in layouts/definitions.py.
(() => {
  /** @type {Declared} */
  const declared = JSON.parse(document.getElementById("definitions")?.textContent ?? "");

  /**
   * @template Entry
   * @param {string} kind
   * @param {Record<string, Entry>} entries
   * @returns {(name: string) => Entry}
   */
  const lookUp = (kind, entries) => (name) => {
    const entry = Object.hasOwn(entries, name) ? entries[name] : undefined;
    if (entry === undefined) throw new Error(`There is no ${kind} called ${name}.`);
    return entry;
  };

  PartOpt.definitions = {
    defaultLayer: declared.defaultLayer,
    layer: lookUp("layer", declared.layers),
    format: lookUp("export format", declared.formats),
    isSort: (sort) => declared.areaKeys.includes(sort.replace(/^-/, "")),
    views: declared.views,
    figure: declared.figure,
    scaleOptions: declared.scaleOptions,
    defaultSweep: Object.keys(declared.sweeps)[0] ?? "",
    sweep: lookUp("sweep", declared.sweeps),
    isSweep: (name) => Object.hasOwn(declared.sweeps, name),
    layerInLink: (name) =>
      name !== null && Object.hasOwn(declared.layers, name) ? name : declared.defaultLayer,
    fieldProps: (name, value) => (declared.switches.includes(name) ? { checked: value } : { value }),
  };
})();
