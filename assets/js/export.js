// Downloads what is on screen: its particle, layer, period, zoom, comparison and order.
(() => {
  const { state, action, setProps, definitions } = PartOpt;
  let size = "2400x1500";

  function query(extension, button) {
    const change = Object.fromEntries(new URLSearchParams(state.change ?? ""));
    if (button.id === "areas-save") {
      return new URLSearchParams({ columns: "table", sort: PartOpt.areaSort(), ...change });
    }
    const view = { ...PartOpt.links.naming(PartOpt.shownParticle()), layer: state.layer, ...change };
    if (definitions.layer(state.layer).byPeriod && state.period) view.period = state.period;
    if (state.tab === "areas" || state.sort) view.sort = PartOpt.areaSort();
    const { isImage } = definitions.format(extension);
    if (isImage || extension === "html") Object.assign(view, state.scene?.query);
    if (isImage) {
      [view.width, view.height] = size.split("x");
      const bounds = PartOpt.maps.bounds();
      if (bounds) view.bounds = bounds.map((edge) => edge.toFixed(6)).join(",");
    }
    return new URLSearchParams(view);
  }

  function fileName(response, extension) {
    const named = /filename="?([^";]+)/.exec(response.headers.get("Content-Disposition"));
    return named?.[1] ?? `partopt.${extension}`;
  }

  action("export", async ({ extension }, button) => {
    if (!state.result) return PartOpt.tell("There is nothing to export until a fit has finished.");
    if (button.ariaBusy === "true") return;
    button.ariaBusy = true;
    try {
      // Fetched rather than linked, so that a refusal is shown and not saved as the file.
      const path = `api/fits/${state.result.id}/export.${extension}?${query(extension, button)}`;
      const response = await PartOpt.request(path);
      const href = URL.createObjectURL(await response.blob());
      PartOpt.element("a", { href, download: fileName(response, extension) }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    } catch (error) {
      PartOpt.tell(error.message);
    }
    button.ariaBusy = false;
  });

  // The process that draws takes seconds to start, so it starts while the user is choosing.
  action("exportOpened", () => {
    PartOpt.request("_page/prepare-export", { method: "POST" }).catch(() => {});
  });

  // The menu's own focus trap acts while the menu is still hidden, when nothing can take the focus.
  const appearing = new ResizeObserver(([{ target: menu, contentRect }]) => {
    if (contentRect.width && !menu.contains(document.activeElement)) {
      menu.querySelector("button").focus({ preventScroll: true });
    }
  });
  action("exportOpened", () => appearing.observe(document.querySelector(".export-menu")));

  action("sizeChosen", (chosen) => {
    size = chosen;
    setProps("export-pixels", { children: `${size.replace("x", " × ")} pixels` });
  });
})();
