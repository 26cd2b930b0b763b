// Notices when the server is out of reach, and lets everything go on once it is back.
(() => {
  const { set, act, url } = PartOpt;
  const PAUSE = 1000; // ms between tries
  /** @type {Promise<void> | null} */
  let outage = null;

  async function waitForTheServer() {
    set({ offline: true });
    const answers = () => fetch(url("healthz"), { cache: "no-store" }).then(({ ok }) => ok, () => false);
    do await new Promise((resolve) => setTimeout(resolve, PAUSE));
    while (!(await answers()));
    outage = null;
    set({ offline: false });
    act("reconnected");
  }

  const reconnection = () => (outage ??= waitForTheServer());

  PartOpt.getPatiently = async (path, options) => {
    for (;;) {
      try {
        return await PartOpt.getJson(path, options);
      } catch (error) {
        // A gateway answers for a server that is away. A body that breaks off has no status.
        const { status = 502 } = /** @type {{ status?: number }} */ (error);
        if (status !== 502 && status !== 504) throw error;
        await reconnection();
      }
    }
  };

  // Dash says nothing when a callback's request fails.
  const plainFetch = window.fetch.bind(window);
  window.fetch = (resource, options) => {
    const response = plainFetch(resource, options);
    if (String(resource).includes("_dash-update-component")) {
      /** @param {Response} answer */
      const check = ({ status }) => {
        if ([502, 503, 504].includes(status)) void reconnection();
        else if (status >= 400) PartOpt.tell(`The server answered with error ${status}. Reload the page.`);
      };
      response.then(check, reconnection);
    }
    return response;
  };
})();
