// Downloads what is on screen: its particle, layer, period, zoom, comparison and order.
(() => {
  const { state, action, setProps, definitions } = PartOpt;
  const FRAMES_TO_APPEAR = 60;

  function query(extension, button) {
    const change = Object.fromEntries(new URLSearchParams(state.change ?? ""));
    if (button?.id === "areas-save") {
      return new URLSearchParams({ columns: "table", sort: PartOpt.areaSort(), ...change });
    }
    const view = { ...PartOpt.links.naming(PartOpt.shownParticle()), layer: state.layer, ...change };
    if (definitions.layer(state.layer).byPeriod && state.period) view.period = state.period;
    const { isImage, ofSweep } = definitions.format(extension);
    if (ofSweep) return new URLSearchParams({ ...state.sweep?.query, ...change });
    if (!isImage && (state.tab === "areas" || state.sort)) view.sort = PartOpt.areaSort();
    if (isImage || extension === "html") Object.assign(view, state.scene?.query);
    if (isImage) {
      const bounds = PartOpt.maps.bounds();
      if (bounds) view.bounds = bounds.map((edge) => edge.toFixed(6)).join(",");
    }
    return new URLSearchParams(view);
  }

  function isPossible() {
    if (!state.result) PartOpt.tell("There is nothing to export until a fit has finished.");
    return Boolean(state.result);
  }

  const download = (extension, asked, ...rest) => PartOpt.download(`export.${extension}?${asked}`, ...rest);

  action("export", ({ extension }, button) => {
    if (isPossible()) download(extension, query(extension, button), button);
  });

  // The process that draws takes seconds to start, so it starts while the user is choosing.
  action("exportOpened", () => {
    PartOpt.request("_page/prepare-export", { method: "POST" }).catch(() => {});
  });

  // The menu's own focus trap acts while the menu is still hidden, when nothing can take the focus.
  action("exportOpened", async () => {
    const open = () => [...document.querySelectorAll(".export-menu")].find((one) => one.clientWidth);
    if (open()) return; // this press closes it
    for (let frame = 0; frame < FRAMES_TO_APPEAR && !open(); frame++) {
      await new Promise(requestAnimationFrame);
    }
    if (!open()?.contains(document.activeElement)) {
      open()?.querySelector("button").focus({ preventScroll: true });
    }
  });

  PartOpt.exports = { imageView: () => query("png"), isPossible, download };
})();
