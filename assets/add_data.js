// Sends the files of the Add data dialog straight to the server, however large they are.
(() => {
  const { action, byId, element, setProps, url } = PartOpt;
  const ROLES = ["areas", "table"];
  // An upload is { token, name, files, sending }. For each zone: those in use, those of the other
  // arrangement that is on offer, and those on their way.
  const zones = {};
  const held = (role) => (zones[role] ??= { used: [], other: [], coming: [] });
  let parts = []; // of shapefiles and GeoPackages, which may be given one at a time

  const zoneOf = (role) => byId(`add-data-${role}-zone`);
  const takesSeveral = (role) => "several" in zoneOf(role).dataset;
  const kindsOf = (role) => {
    const { accept, companions } = zoneOf(role).dataset;
    return { accept: accept.split(","), companions: companions.split(",") };
  };
  const nameOf = (group) =>
    group.length > 1 ? `${group.length} files: ${group[0].name} to ${group.at(-1).name}` : (group[0]?.name ?? "");

  function show(role, state = held(role).used.length ? "sent" : "", text = nameOf(held(role).used), fraction = 0) {
    const zone = zoneOf(role);
    zone.dataset.state = state;
    zone.style.setProperty("--sent", fraction);
    byId(`add-data-${role}-status`).textContent = text;
  }

  /** The line under a zone, or under both for the role "dropped". */
  function say(role, kind = "", ...content) {
    byId(`add-data-${role}-note`).dataset.kind = kind;
    byId(`add-data-${role}-note`).replaceChildren(...content);
  }

  function refuse(role, message) {
    const kept = role === "dropped" ? ROLES.flatMap((each) => held(each).used) : held(role).used;
    say(role, "refused", `${message}${kept.length ? " Nothing was replaced." : ""}`);
  }

  function discard(upload) {
    upload.discarded = true;
    upload.sending?.abort();
    // If this fails, the server removes the files after some hours anyway.
    fetch(url(`_page/uploads/${upload.token}`), { method: "DELETE", keepalive: true }).catch(() => {});
  }

  function stop(role) {
    held(role).coming.splice(0).forEach(discard);
  }

  /** Hand files to the form. `other` stays on the server, so that one click brings it back. */
  function use(role, used, other = []) {
    const zone = held(role);
    const dropped = [...zone.used, ...zone.other].filter((one) => !used.includes(one) && !other.includes(one));
    new Set(dropped).forEach(discard);
    Object.assign(zone, { used, other });
    show(role);
    const data = used.map(({ token, name }) => ({ token, name }));
    setProps(`add-data-${role}`, { data: !data.length ? null : takesSeveral(role) ? data : data[0] });
    if (!other.length) return say(role);
    const link = (how, text) =>
      element("button", { class: "link", "data-action": `add-data-${how}`, "data-role": role }, text);
    const isPart = other.every((one) => used.includes(one));
    const links = [link("swap", `${isPart ? "Use only" : "Go back to"} ${nameOf(other)}`)];
    const together = PartOpt.addDataFiles.joined(other, used);
    if (takesSeveral(role) && together.length > Math.max(used.length, other.length)) {
      links.push(link("join", "Read them together"));
    }
    say(role, "", ...links);
  }

  function remove(role) {
    stop(role);
    use(role, []);
  }

  /** Another file of a series joins the others. Any other replaces what was there. */
  function take(role, group) {
    const { used } = held(role);
    const { continues, joined } = PartOpt.addDataFiles;
    const together = takesSeveral(role) && continues(used, group) ? joined(used, group) : group;
    if (together.length > group.length) return use(role, together, group);
    const isMended = group.length === 1 && used.length === 1 && group[0].name === used[0].name;
    use(role, group, isMended ? [] : used);
  }

  /** XMLHttpRequest, because fetch does not report how much has been sent. */
  function send(role, upload, file, onProgress) {
    return new Promise((resolve, reject) => {
      const request = (upload.sending = new XMLHttpRequest());
      const name = encodeURIComponent(file.name);
      request.open("PUT", url(`_page/uploads/${takesSeveral(role) ? "table" : "areas"}/${upload.token}?name=${name}`));
      request.setRequestHeader("Content-Type", "application/octet-stream");
      request.responseType = "json";
      request.upload.onprogress = (event) => onProgress(event.loaded);
      request.onloadend = () => {
        if (request.status === 204) return resolve();
        const fault = request.status === 413 ? "is too large for this server" : "could not be sent: the connection was lost";
        reject(new Error(request.response?.error ?? `${file.name} ${fault}.`));
      };
      request.send(file);
    });
  }

  /** An upload for each file to read, with its companions if it is a shapefile or GeoPackage. */
  function checked(role, chosen) {
    const { limit, most } = zoneOf(role).dataset;
    const large = chosen.find((file) => file.size > Number(limit));
    if (large) throw new Error(`${large.name} is larger than the limit of ${limit / 1e6} MB.`);
    const found = PartOpt.addDataFiles.layers(chosen, parts, kindsOf(role));
    if (found.whole.length > Number(most)) throw new Error(`Choose at most ${most} files.`);
    parts = found.parts;
    const group = found.whole.map((files) => {
      const bytes = crypto.getRandomValues(new Uint8Array(16));
      const token = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
      return { token, name: files[0].name, files };
    });
    return { group, lacking: found.lacking };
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

  const ask = ({ token, name }, question) =>
    PartOpt.request(`_page/uploads/${token}/${question}?name=${encodeURIComponent(name)}`);

  /** The server tells polygons from points and tables. What it cannot open, it explains later. */
  async function rolesOf(upload) {
    if (!kindsOf("areas").accept.some((end) => upload.name.toLowerCase().endsWith(end))) return ["table"];
    return ask(upload, "roles").then(async (response) => (await response.json()).roles, () => []);
  }

  /** `aimed` is the zone that the files were dropped on, if any. */
  async function sorted(group, aimed) {
    const found = { areas: [], table: [] };
    const doubtful = [];
    for (const upload of group) {
      const roles = await rolesOf(upload);
      (roles.length === 1 ? found[roles[0]] : doubtful).push(upload);
    }
    for (const upload of doubtful) {
      const isMended = held("areas").used[0]?.name === upload.name;
      const lacksAreas = !found.areas.length && (isMended || !held("areas").used.length);
      found[group.length === 1 && aimed ? aimed : lacksAreas ? "areas" : "table"].push(upload);
    }
    return found;
  }

  /** Nothing in use is replaced until the new files have arrived and can be opened. */
  async function receive(chosen, aimed, sorts = false) {
    if (!chosen.length) return;
    let noted = aimed ?? "dropped";
    const role = aimed ?? ROLES.find((each) => !held(each).used.length) ?? "table";
    const sentAs = sorts ? "table" : role;
    let group = [];
    say("dropped");
    try {
      let lacking;
      ({ group, lacking } = checked(sentAs, chosen));
      if (aimed && group.length) stop(aimed);
      held(noted).coming.push(...group);
      await sendAll(sentAs, group, (text, fraction) => show(role, "sending", text, fraction));
      const found = Object.entries(sorts ? await sorted(group, aimed) : { [role]: group });
      const taken = found.filter(([, uploads]) => uploads.length);
      for (const [each, uploads] of taken) {
        noted = each;
        if (uploads.length > 1 && !takesSeveral(each)) {
          throw new Error(`Choose one file here, not ${nameOf(uploads)}.`);
        }
        if (!held(each).used.length) continue;
        for (const upload of uploads) await ask(upload, `opens/${takesSeveral(each) ? "table" : "areas"}`);
      }
      if (group[0]?.discarded) return;
      for (const [each, uploads] of taken) take(each, uploads);
      if (lacking.length) say(sorts ? "dropped" : role, "waiting", lacking.join(" "));
    } catch (error) {
      if (group[0]?.discarded) return;
      group.forEach(discard);
      refuse(noted, error.message);
    } finally {
      for (const zone of Object.values(zones)) zone.coming = zone.coming.filter((one) => !group.includes(one));
      if (!held(role).coming.length) show(role);
    }
  }

  action("add-data-choose", ({ role }) => {
    const { accept, companions } = zoneOf(role).dataset;
    const picker = PartOpt.element("input", { type: "file", accept: `${accept},${companions}` });
    picker.multiple = true;
    picker.addEventListener("change", () => receive([...picker.files], role));
    picker.click();
  });
  action("add-data-remove", ({ role }) => {
    stop("dropped");
    parts = [];
    remove(role);
    byId(`add-data-${role}-choose`).focus();
  });
  action("add-data-swap", ({ role }) => use(role, held(role).other, held(role).used));
  action("add-data-join", ({ role }) => {
    const { used, other } = held(role);
    use(role, PartOpt.addDataFiles.joined(other, used), used);
  });
  action("datasetChanged", (change) => {
    if (change?.extended) remove("next");
    if (!change?.added) return;
    [...ROLES, "places"].forEach(remove);
    say("dropped");
    parts = [];
  });
  window.addEventListener("pagehide", ({ persisted }) => {
    if (!persisted) new Set(Object.values(zones).flatMap(Object.values).flat()).forEach(discard);
  });
  // A reading that was cut off starts again.
  action("reconnected", () => {
    for (const form of ["add-data", "add-data-next"]) {
      if (byId(`${form}-busy`)?.hidden === false) setProps(`${form}-again`, { data: Date.now() });
    }
  });

  // A way on disappears once it is taken, and would take the keyboard's focus with it.
  document.addEventListener("click", (event) => {
    event.target.closest("button")?.closest("#add-data-outcome, #add-data-next-outcome")?.focus();
  });

  // Files may be dropped anywhere on the dialog, both at once: their content tells which is which.
  document.addEventListener("dragover", (event) => {
    if (event.target.closest?.(".add-data")) event.preventDefault();
  });
  document.addEventListener("drop", (event) => {
    if (!event.target.closest?.(".add-data") || !event.dataTransfer.files.length) return;
    event.preventDefault();
    const files = [...event.dataTransfer.files];
    const onSaved = zoneOf("next").offsetParent ? "next" : undefined;
    const aimed = event.target.closest(".drop-zone")?.dataset.role ?? onSaved;
    receive(files, aimed, !aimed || ROLES.includes(aimed));
  });
})();
