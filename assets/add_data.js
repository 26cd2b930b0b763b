// Sends the files of the Add data dialog straight to the server, however large they are.
(() => {
  const { action, byId, setProps, url } = PartOpt;
  const ROLES = ["areas", "table"];
  const uploads = { areas: [], table: [], places: [], dropped: [] }; // each { token, name, files, sending }

  const zoneOf = (role) => byId(`add-data-${role}-zone`);
  const endsIn = (list, file) => list.split(",").some((end) => file.name.toLowerCase().endsWith(end));
  const accepts = (role, file) => endsIn(zoneOf(role).dataset.accept, file);

  function show(role, state, text = "", fraction = 0) {
    const zone = zoneOf(role);
    zone.dataset.state = state;
    zone.style.setProperty("--sent", fraction);
    byId(`add-data-${role}-status`).textContent = text;
  }

  function discard(upload) {
    upload.discarded = true;
    upload.sending?.abort();
    // If this fails, the server removes the files after some hours anyway.
    fetch(url(`_page/uploads/${upload.token}`), { method: "DELETE", keepalive: true }).catch(() => {});
  }

  function withdraw(role) {
    uploads[role].splice(0).forEach(discard);
  }

  function remove(role) {
    withdraw(role);
    setProps(`add-data-${role}`, { data: null });
    show(role, "");
  }

  /** XMLHttpRequest, because fetch does not report how much has been sent. */
  function send(role, upload, file, onProgress) {
    return new Promise((resolve, reject) => {
      const request = (upload.sending = new XMLHttpRequest());
      const name = encodeURIComponent(file.name);
      request.open("PUT", url(`_page/uploads/${role === "table" ? role : "areas"}/${upload.token}?name=${name}`));
      request.setRequestHeader("Content-Type", "application/octet-stream");
      request.responseType = "json";
      request.upload.onprogress = (event) => onProgress(event.loaded);
      request.onloadend = () => {
        if (request.status === 204) return resolve();
        const fault = request.status === 413 ? "is too large for this server" : "could not be sent";
        reject(new Error(request.response?.error ?? `${file.name} ${fault}.`));
      };
      request.send(file);
    });
  }

  /** An upload for each file to read, with its companions if it is a shapefile or GeoPackage. */
  function checked(role, chosen) {
    const { companions, limit, most } = zoneOf(role).dataset;
    const stem = (file) => file.name.replace(/\.[^.]*$/, "").toLowerCase();
    const parts = chosen.filter((file) => endsIn(companions, file));
    const mains = chosen.filter((file) => accepts(role, file));
    if (!mains.length && parts.length) {
      const isShapefile = !/\.gpkg-/i.test(parts[0].name);
      throw new Error(`Choose the ${isShapefile ? ".shp, .shx, .dbf and .prj" : ".gpkg and its -wal"} together.`);
    }
    // A GIS leaves indexes and styles beside a layer. Any other file was meant to be read.
    const layers = mains.filter((file) => /\.(shp|gpkg)$/i.test(file.name));
    const isBeside = (file) => layers.some((layer) => file.name.toLowerCase().startsWith(`${stem(layer)}.`));
    const unknown = chosen.find((file) => !mains.includes(file) && !isBeside(file));
    if (unknown) throw new Error(`${unknown.name} is not one of these kinds of file.`);
    if (mains.length > Number(most)) throw new Error(`Choose at most ${most} files.`);
    const large = [...mains, ...parts].find((file) => file.size > Number(limit));
    if (large) throw new Error(`${large.name} is larger than the limit of ${limit / 1e6} MB.`);
    mains.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
    return mains.map((main) => {
      const bytes = crypto.getRandomValues(new Uint8Array(16));
      const token = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
      const own = layers.includes(main) ? parts.filter((file) => stem(file) === stem(main)) : [];
      return { token, name: main.name, files: [main, ...own] };
    });
  }

  async function sendAll(role, group, report) {
    const total = group.flatMap(({ files }) => files).reduce((sum, file) => sum + file.size, 0) || 1;
    let done = 0;
    for (const upload of group) {
      for (const file of upload.files) {
        if (upload.discarded) throw new Error("Withdrawn.");
        await send(role, upload, file, (sent) => report(`Sending ${upload.name}…`, (done + sent) / total));
        done += file.size;
      }
    }
  }

  /** Hand files that have arrived to the form. */
  function use(role, group) {
    if (role === "areas" && group.length > 1) {
      group.forEach(discard);
      const names = group.map(({ name }) => name).slice(0, 3).join(", ");
      return show(role, "failed", `Choose one file of boundaries, not several (${names}).`);
    }
    uploads[role] = group;
    const data = group.map(({ token, name }) => ({ token, name }));
    const several = `${data.length} files: ${data[0].name} to ${data.at(-1).name}`;
    show(role, "sent", data.length > 1 ? several : data[0].name);
    setProps(`add-data-${role}`, { data: role === "table" ? data : data[0] });
  }

  async function receive(role, chosen) {
    if (!chosen.length) return;
    remove(role);
    let group = [];
    try {
      group = checked(role, chosen);
      if (role !== "table" && group.length > 1) throw new Error("Choose one file at a time here.");
      uploads[role] = [...group];
      show(role, "sending", `Sending ${group[0].name}…`);
      await sendAll(role, group, (text, fraction) => show(role, "sending", text, fraction));
      if (!group[0].discarded) use(role, group);
    } catch (error) {
      if (!group[0]?.discarded) show(role, "failed", error.message);
    }
  }

  /** The server tells polygons from points and tables. What it cannot open, it explains later. */
  async function rolesOf({ token, name, files }) {
    if (!accepts("areas", files[0])) return ["table"];
    const response = await fetch(url(`_page/uploads/${token}/roles?name=${encodeURIComponent(name)}`));
    return response.ok ? (await response.json()).roles : [];
  }

  /** `aimed` is the zone that the files were dropped on, if any. */
  async function receiveDropped(chosen, aimed) {
    const vacant = ROLES.find((role) => !uploads[role].length);
    const role = aimed ?? vacant ?? "table";
    const before = { state: zoneOf(role).dataset.state ?? "", text: byId(`add-data-${role}-status`).textContent };
    const sorted = { areas: [], table: [] };
    let group = [];
    try {
      group = checked("table", chosen);
      uploads.dropped.push(...group);
      await sendAll("table", group, (text, fraction) => show(role, "sending", text, fraction));
      const doubtful = [];
      for (const upload of group) {
        const roles = await rolesOf(upload);
        (roles.length === 1 ? sorted[roles[0]] : doubtful).push(upload);
      }
      for (const upload of doubtful) {
        const lacksAreas = !sorted.areas.length && !uploads.areas.length;
        sorted[group.length === 1 && aimed ? aimed : lacksAreas ? "areas" : "table"].push(upload);
      }
    } catch (error) {
      if (group[0]?.discarded) return;
      group.forEach(discard);
      return show(role, "failed", error.message);
    } finally {
      uploads.dropped = uploads.dropped.filter((upload) => !group.includes(upload));
    }
    if (group[0].discarded) return;
    if (!sorted[role].length) show(role, before.state, before.text);
    for (const each of ROLES.filter((name) => sorted[name].length)) {
      remove(each);
      use(each, sorted[each]);
    }
  }

  action("add-data-choose", ({ role }) => {
    const { accept, companions } = zoneOf(role).dataset;
    const picker = PartOpt.element("input", { type: "file", accept: `${accept},${companions}` });
    picker.multiple = true;
    picker.addEventListener("change", () => receive(role, [...picker.files]));
    picker.click();
  });
  action("add-data-remove", ({ role }) => {
    withdraw("dropped");
    remove(role);
    byId(`add-data-${role}-choose`).focus();
  });
  action("datasetChanged", (change) => {
    if (change?.added) [...ROLES, "places"].forEach(remove);
  });
  window.addEventListener("pagehide", ({ persisted }) => {
    if (!persisted) Object.keys(uploads).forEach(withdraw);
  });

  // A way on disappears once it is taken, and would take the keyboard's focus with it.
  document.addEventListener("click", (event) => {
    if (event.target.closest(".add-data-problem button")) byId("add-data-outcome").focus();
  });

  // Files may be dropped anywhere on the dialog, both at once: their content tells which is which.
  document.addEventListener("dragover", (event) => {
    if (event.target.closest?.(".add-data")) event.preventDefault();
  });
  document.addEventListener("drop", (event) => {
    if (!event.target.closest?.(".add-data") || !event.dataTransfer.files.length) return;
    event.preventDefault();
    const files = [...event.dataTransfer.files];
    const aimed = event.target.closest(".drop-zone")?.dataset.role;
    if (aimed === "places") receive(aimed, files);
    else receiveDropped(files, aimed);
  });
})();
