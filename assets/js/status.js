// Tells the user what is going on: progress, what the maps show meanwhile, and errors.
(() => {
  const { state, on, action, byId, element } = PartOpt;
  const TOAST_LIFE = 12000; // ms
  let fading;

  PartOpt.tell = (text, lasting = false) => {
    const close = element("button", { class: "icon-button", "aria-label": "Dismiss" });
    close.append(element("span", { class: "icon icon-close" }));
    close.addEventListener("click", () => byId("toast").replaceChildren());
    byId("toast").replaceChildren(element("p", {}, text), close);
    clearTimeout(fading);
    if (!lasting) fading = setTimeout(() => close.click(), TOAST_LIFE);
  };

  /** A message is about the user's last step, so the next one takes it away. */
  PartOpt.hush = () => state.offline || byId("toast").replaceChildren();

  /** For an error that may leave the maps with nothing to show. */
  PartOpt.fail = (error) => {
    PartOpt.tell(error.message);
    byId("map-empty").textContent = "The map could not be loaded. Reload the page to try again.";
    if (state.loading) byId("map-status").textContent = "Not loaded. Reload to try again.";
  };

  action("notice", ({ text, failed }) =>
    failed ? PartOpt.fail(new Error(text)) : PartOpt.tell(text),
  );

  on(["offline"], ({ offline }) => {
    if (offline) PartOpt.tell(`${PartOpt.UNREACHABLE} The page goes on when it is back.`, true);
    else PartOpt.hush();
  });

  const isBehind = () => state.behind || (state.awaited && Boolean(state.scene?.query));

  function mapStatus({ loading, sketch, job, result, fit, offline }) {
    if (offline && (loading || isBehind())) return "Waiting for the server…";
    if (loading) return "Loading…";
    const percent = `${Math.round(100 * (job?.progress ?? 0))}%`;
    const doing = job?.state === "running" ? `searching, ${percent}` : "waiting to start";
    const ownJob = PartOpt.isActive(job) && sketch?.provisional === fit;
    if (sketch?.provisional) return `Provisional map${ownJob ? ` · ${doing}` : ""}`;
    if (sketch?.preview) return `Best map so far · ${doing}`;
    if (sketch) return `Each area on its own · ${PartOpt.isActive(job) ? doing : "not clustered"}`;
    if (PartOpt.isActive(job)) return `Previous fit · ${doing}`;
    return result?.id === fit ? "" : "Loading…";
  }

  function runStatus({ job, unsaved, waits, sketch, result }) {
    if (waits && unsaved && !PartOpt.isActive(job)) return waits;
    if (job?.state === "cancelled") {
      const next = result && !unsaved ? "This is the last one again." : "Run starts the settings on screen.";
      return `The fit was cancelled. ${next}`;
    }
    if (job?.state === "failed") return `The fit failed. ${job.message}`;
    if (PartOpt.isActive(job)) return job.message;
    return unsaved && !sketch?.provisional ? "Settings changed. Run to apply them." : "";
  }

  function write(id, text) {
    // Writing the same words again would make a screen reader repeat them.
    if (byId(id).textContent !== text) byId(id).textContent = text;
  }

  on(["loading", "job", "sketch", "result", "unsaved", "opened", "waits", "behind", "awaited", "offline"], () => {
    const { job, result, loading, sketch } = state;
    const active = PartOpt.isActive(job);
    const page = byId("page");
    page.dataset.job = job?.state ?? "";
    page.classList.toggle("is-busy", active || loading);
    page.classList.toggle("is-stale", loading || isBehind() || (!sketch && !active && result?.id !== state.fit));
    page.classList.toggle("is-provisional", Boolean(sketch?.provisional));
    page.classList.toggle("is-held", Boolean(sketch?.provisional && state.waits) && !active);
    page.classList.toggle("has-result", Boolean(result));
    page.classList.toggle("worth-searching", Boolean(result?.worthSearching) && !active);
    byId("progress").value = job?.progress ?? 0;
    write("map-status", mapStatus(state));
    write("run-status", runStatus(state));
  });

  on(["refusal"], ({ refusal }) => {
    // The library's messages may begin with a setting's name, such as "periods".
    const text = refusal?.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1));
    write("run-error", text ?? "");
    const { top, bottom } = byId("run-error").getBoundingClientRect();
    if (!refusal) PartOpt.hush();
    else if (top < 0 || bottom > innerHeight) PartOpt.tell(text);
  });

  on(["job"], ({ job }) => {
    const ended = job?.state === "cancelled" || job?.state === "failed";
    // On a phone the Run button and its message are far below the maps.
    if (ended && matchMedia("(max-width: 900px)").matches) PartOpt.tell(runStatus(state));
  });
})();
