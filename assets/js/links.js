// Between a view and the query of its address. Whatever makes no sense in a link is dropped.
(() => {
  const { definitions } = PartOpt;
  const FIT = /^[0-9a-f]{20}$/;
  const NUMBERS = /^[-−+\d.,eE]{1,200}$/;
  const BORDER = /^(level|trend)\.\d{1,6}\.\d{1,6}$/;
  const CLUSTER = /^(level|trend)\.\d{1,6}$/;
  const PLACE = /^-?\d{1,3}(\.\d+)?,-?[0-8]?\d(\.\d+)?,\d+(\.\d+)?$/;

  /** @param {string} text */
  function isSweep(text) {
    const [name = "", ...fits] = text.split(".");
    return definitions.isSweep(name) && fits.length > 0 && fits.every((fit) => FIT.test(fit));
  }

  /** @type {PartOptGlobal["links"]["changeQuery"]} */
  function changeQuery(first, last, relative) {
    const query = new URLSearchParams();
    if (first) query.set("change_from", first);
    if (last) query.set("change_to", last);
    if (relative) query.set("relative", "true");
    return String(query) || null;
  }

  /** @type {PartOptGlobal["links"]["scalesQuery"]} */
  function scalesQuery(parts, layer) {
    const query = new URLSearchParams();
    for (const name of definitions.scaleOptions) {
      const numbers = parts.get(name) ?? "";
      if (NUMBERS.test(numbers)) query.set(name, numbers);
    }
    return String(query) ? `${query}&scale_layer=${layer}` : null;
  }

  /** @param {string} search */
  function read(search) {
    const query = new URLSearchParams(search);
    /** @type {(name: string, valid: (text: string) => boolean) => string | null} */
    const get = (name, valid) => (valid(query.get(name) ?? "") ? query.get(name) : null);
    /** @param {string} name */
    const index = (name) => {
      const number = Number.parseInt(query.get(name) ?? "", 10);
      return number > 0 ? number - 1 : null;
    };
    // A link without `model` or `particle` means the paper's model and the best particle.
    const firstVisit = !["dataset", "fit", "particle"].some((name) => query.get(name));
    const average = firstVisit || query.get("particle") === "average";
    const [particle, alternative] = [average ? null : (index("particle") ?? 0), index("alternative")];
    const relative = ["true", "1"].includes(query.get("relative") ?? "");
    const [side, member] = get("cluster", (text) => CLUSTER.test(text))?.split(".") ?? [];
    return {
      dataset: query.get("dataset"),
      fit: query.get("fit"),
      model:
        get("model", (name) => ["recommended", "paper"].includes(name)) ??
        (firstVisit ? "recommended" : "paper"),
      allPeriods: firstVisit || query.get("periods") === "all",
      particle: alternative === null ? particle : -1 - alternative,
      pin: index("pin"),
      layer: definitions.layerInLink(query.get("layer")),
      period: query.get("period"),
      area: query.get("area"),
      place: query.get("place"),
      border: get("border", (text) => BORDER.test(text)),
      cluster: side ? { side: /** @type {Side} */ (side), area: Number(member) } : null,
      at: get("at", (text) => PLACE.test(text)),
      tab: get("tab", (name) => Object.hasOwn(definitions.views, name)),
      sort: get("sort", definitions.isSort),
      change: changeQuery(query.get("change_from"), query.get("change_to"), relative),
      scales: scalesQuery(query, definitions.layerInLink(query.get("scale_layer") ?? query.get("layer"))),
      other: get("with", (id) => FIT.test(id)),
      show: get("show", (side) => ["level", "trend"].includes(side)),
      vary: get("vary", definitions.isSweep),
      values: query.get("values"),
      runs: get("sweep", isSweep),
      district: query.get("district"),
      item: query.get("item"),
      top: get("top", (text) => /^[1-9]\d{0,5}$/.test(text)),
      by: query.get("by"),
    };
  }

  /**
   * A particle as an address or an export names it.
   * @param {number | null} particle
   */
  function naming(particle) {
    if (particle === null) return { particle: "average" };
    return particle < 0 ? { alternative: -particle } : { particle: particle + 1 };
  }

  /** @param {Linked} view */
  function write(view) {
    const parts = {
      dataset: view.dataset,
      fit: view.fit,
      model: (!view.fit || view.model === "recommended") && view.model,
      periods: !view.fit && view.allPeriods && "all",
      ...(view.particle !== 0 && naming(view.particle)),
      pin: view.pin !== null && view.pin + 1,
      layer: view.layer !== definitions.defaultLayer && view.layer,
      period: definitions.layer(view.layer).byPeriod && view.period,
      area: view.area,
      place: view.place,
      border: view.border,
      cluster: view.cluster && `${view.cluster.side}.${view.cluster.area}`,
      at: view.at,
      tab: view.tab,
      sort: view.sort,
      ...Object.fromEntries(new URLSearchParams(view.change ?? "")),
      ...Object.fromEntries(new URLSearchParams(view.scales ?? "")),
      with: view.other,
      show: view.show,
      vary: view.vary,
      values: view.values,
      sweep: view.runs,
      district: view.district,
      item: view.item,
      top: view.top,
      by: view.by,
    };
    const given = Object.entries(parts).filter(([, value]) => value);
    return `?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
  }

  PartOpt.links = { read, write, naming, changeQuery, scalesQuery };
})();
