// What the Add data dialog makes of the files that it is given, going by their names.
(() => {
  const SHAPEFILE = [".shp", ".shx", ".dbf"];
  /** @param {string} name */
  const suffix = (name) => /\.[^.]*$/.exec(name.toLowerCase())?.[0] ?? "";
  /** @param {string} name */
  const stem = (name) => name.toLowerCase().slice(0, name.length - suffix(name).length);
  /** @param {{ name: string }} a @param {{ name: string }} b */
  const byName = (a, b) => a.name.localeCompare(b.name, "en", { numeric: true });

  /** @type {AddDataFiles["layers"]} */
  function layers(given, earlier, { accept, companions }) {
    const isMain = (/** @type {{ name: string }} */ { name }) => accept.includes(suffix(name));
    const isPart = (/** @type {{ name: string }} */ { name }) =>
      companions.includes(suffix(name)) || [".shp", ".gpkg"].includes(suffix(name));
    const stems = new Set(given.filter(isPart).map(({ name }) => stem(name)));
    // A GIS leaves indexes and styles beside a layer. Any other file was meant to be read.
    const known = [...stems, ...earlier.map(({ name }) => stem(name))];
    const isBeside = (/** @type {string} */ name) => known.some((one) => name.toLowerCase().startsWith(`${one}.`));
    const unknown = given.find((file) => !isMain(file) && !isPart(file) && !isBeside(file.name));
    if (unknown) throw new Error(`${unknown.name} is not a kind of file that is read here.`);

    const whole = given.filter((file) => isMain(file) && !isPart(file)).map((file) => [file]);
    const parts = earlier.filter(({ name }) => !stems.has(stem(name)));
    const lacking = [];
    for (const each of stems) {
      const [now, before] = [given.filter(isPart), earlier].map((files) => files.filter(({ name }) => stem(name) === each));
      const comesAgain = (/** @type {{ name: string }} */ old) => now.some(({ name }) => suffix(name) === suffix(old.name));
      // New shapes must not be joined to the old ones' columns.
      const kept = before.some((old) => isMain(old) && comesAgain(old)) ? [] : before.filter((old) => !comesAgain(old));
      const files = [...now, ...kept].sort((a, b) => Number(isMain(b)) - Number(isMain(a)));
      const present = files.map(({ name }) => suffix(name));
      const needed = present.some((end) => end.startsWith(".gpkg")) ? [".gpkg"] : SHAPEFILE;
      const absent = needed.filter((end) => !present.includes(end));
      parts.push(...files);
      if (absent.length) lacking.push(`${files[0].name} also needs its ${absent.join(" and ")}.`);
      else whole.push(files);
    }
    return { whole: whole.sort((a, b) => byName(a[0], b[0])), parts, lacking };
  }

  /** @type {AddDataFiles["joined"]} */
  function joined(used, added) {
    const kept = used.filter((old) => !added.some(({ name }) => name === old.name));
    return [...kept, ...added].sort(byName);
  }

  /** @type {AddDataFiles["continues"]} */
  function continues(used, added) {
    const pattern = (/** @type {string} */ name) => name.toLowerCase().replace(/\d+/g, "#");
    // Two names with a whole date in them are more likely two exports of the same rows.
    const namesAPeriod = (/** @type {string} */ name) => /(?<!\d)(19|20)\d\d([-_]?\d\d)?(?![-_]?\d)/.test(name);
    const isOfSeries = (/** @type {{ name: string }} */ { name }) =>
      used.some((old) => pattern(old.name) === pattern(name)) && (used.length > 1 || namesAPeriod(name));
    return added.every(isOfSeries);
  }

  PartOpt.addDataFiles = { layers, joined, continues };
})();
