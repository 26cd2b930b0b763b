// Sends the files of the Add data dialog straight to the server, however large they are.
(() => {
  const { action, byId, setProps, url } = PartOpt;
  const SHAPEFILE_PART = /\.(shp|shx|dbf|prj|cpg)$/i;
  const uploads = {}; // by role: { token, sending }

  const zoneOf = (role) => byId(`add-data-${role}-zone`);
  const accepts = (role, file) =>
    zoneOf(role).dataset.accept.split(",").some((end) => file.name.toLowerCase().endsWith(end));

  function show(role, state, text = "", fraction = 0) {
    const zone = zoneOf(role);
    zone.dataset.state = state;
    zone.style.setProperty("--sent", fraction);
    byId(`add-data-${role}-status`).textContent = text;
  }

  function withdraw(role) {
    const upload = uploads[role];
    if (!upload) return;
    delete uploads[role];
    upload.sending?.abort();
    // If this fails, the server removes the files after some hours anyway.
    fetch(url(`_page/uploads/${upload.token}`), { method: "DELETE", keepalive: true }).catch(() => {});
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
      request.open("PUT", url(`_page/uploads/${role}/${upload.token}?name=${name}`));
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

  /** The file to read, followed by its companions if it is a shapefile. */
  function checked(role, chosen) {
    const shapes = chosen.filter((file) => /\.shp$/i.test(file.name));
    const stem = (file) => file.name.replace(SHAPEFILE_PART, "").toLowerCase();
    const isPart = (file) => file !== shapes[0] && stem(file) === stem(shapes[0]);
    const isWhole = (file) => accepts(role, file) && !SHAPEFILE_PART.test(file.name);
    const mains = role === "areas" ? [...shapes, ...chosen.filter(isWhole)] : chosen.filter(isWhole);
    if (mains.length > 1) throw new Error("Choose one file at a time here.");
    if (!mains.length && role === "areas" && chosen.some((file) => SHAPEFILE_PART.test(file.name))) {
      throw new Error("Choose the .shp, .shx, .dbf and .prj together.");
    }
    if (!mains.length) throw new Error(`${chosen[0].name} is not one of these kinds of file.`);
    const files = mains[0] === shapes[0] ? [...mains, ...chosen.filter(isPart)] : mains;
    const limit = Number(zoneOf(role).dataset.limit);
    const large = files.find((file) => file.size > limit);
    if (large) throw new Error(`${large.name} is larger than the limit of ${limit / 1e6} MB.`);
    return files;
  }

  async function receive(role, chosen) {
    if (!chosen.length) return;
    remove(role);
    const bytes = crypto.getRandomValues(new Uint8Array(16));
    const token = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
    const upload = (uploads[role] = { token });
    try {
      const files = checked(role, chosen);
      const { name } = files[0];
      const total = files.reduce((sum, file) => sum + file.size, 0) || 1;
      let done = 0;
      for (const file of files) {
        show(role, "sending", `Sending ${name}…`, done / total);
        const progress = (sent) => zoneOf(role).style.setProperty("--sent", (done + sent) / total);
        await send(role, upload, file, progress);
        done += file.size;
      }
      show(role, "sent", name);
      setProps(`add-data-${role}`, { data: { token, name } });
    } catch (error) {
      if (uploads[role] === upload) show(role, "failed", error.message);
    }
  }

  action("add-data-choose", ({ role }) => {
    const picker = PartOpt.element("input", { type: "file", accept: zoneOf(role).dataset.accept });
    picker.multiple = role === "areas";
    picker.addEventListener("change", () => receive(role, [...picker.files]));
    picker.click();
  });
  action("add-data-remove", ({ role }) => {
    remove(role);
    byId(`add-data-${role}-choose`).focus();
  });
  action("datasetChanged", (change) => {
    if (change?.added) ["areas", "table"].forEach(remove);
  });
  window.addEventListener("pagehide", ({ persisted }) => {
    if (!persisted) Object.keys(uploads).forEach(withdraw);
  });

  // A way on disappears once it is taken, and would take the keyboard's focus with it.
  document.addEventListener("click", (event) => {
    if (event.target.closest(".add-data-problem button")) byId("add-data-outcome").focus();
  });

  // Files may be dropped anywhere on the dialog, both at once: their names tell which is which.
  document.addEventListener("dragover", (event) => {
    if (event.target.closest?.(".add-data")) event.preventDefault();
  });
  document.addEventListener("drop", (event) => {
    if (!event.target.closest?.(".add-data") || !event.dataTransfer.files.length) return;
    event.preventDefault();
    const files = [...event.dataTransfer.files];
    const tables = files.filter((file) => accepts("table", file));
    const others = files.filter((file) => !tables.includes(file));
    const known = others.some((file) => accepts("areas", file));
    receive("table", tables);
    if (known) receive("areas", others);
    else if (!tables.length) receive(event.target.closest(".drop-zone")?.dataset.role ?? "areas", others);
  });
})();
