// Links the Changes tab with the maps and with the address, both ways.
(() => {
  const { state, set, on, action, byId, element, grids } = PartOpt;
  /** The route of each view's table. */
  const ROUTES = new Map(
    Object.entries({ news: "news", shifts: "shifts", priorities: "priorities", meeting: "year-on-year" }),
  );
  const LISTS = ["news-list", "shifts-list"];
  /** @type {Map<string, ChangeRows>} By view. */
  const answered = new Map();
  const district = /** @type {HTMLSelectElement} */ (element("select", { id: "district" }));
  const length = /** @type {HTMLInputElement} */ (element("input", { id: "top", type: "number", min: "1" }));
  /** @type {string | null} The item that the pointer is on. */
  let pointed = null;

  /** What the open view's rows stand for, if they are of the fit on show. */
  function shown() {
    const found = answered.get(state.tab ?? "");
    return found && found.fit === state.result?.id && !state.sketch ? found : null;
  }

  function drawMaps() {
    const found = shown();
    const lit = found?.items?.find(({ key }) => key === (pointed ?? state.item))?.areas;
    set({ outlined: found?.outlined ?? null, lit: lit ?? null });
  }

  function drawItems() {
    for (const button of LISTS.flatMap((id) => [...(byId(id)?.querySelectorAll("button") ?? [])])) {
      button.ariaPressed = String(button.dataset.item === state.item);
    }
  }

  /** @param {ChangeRows} found */
  function drawChoices({ districts, rankings, query, most }) {
    if (districts) {
      const options = districts.map((name) => element("option", { value: name }, name));
      district.replaceChildren(element("option", { value: "" }, "the whole map"), ...options);
      district.value = query.district ?? "";
      if (!district.isConnected) byId("news-district")?.replaceChildren("For ", district);
    }
    if (rankings) {
      if (!length.isConnected) byId("priorities-length")?.replaceChildren("Top ", length, " by");
      length.max = String(most);
      length.value = query.n ?? "";
      for (const [name, offered] of Object.entries(rankings)) {
        byId(`rank-${name}`)?.toggleAttribute("hidden", !offered);
        byId(`rank-${name}`)?.setAttribute("aria-pressed", String(name === query.by));
      }
    }
  }

  action("changesListed", (/** @type {ChangeRows} */ found) => {
    answered.set(found.view, found);
    pointed = null;
    drawMaps();
    // An answer to an earlier choice must not undo what has been chosen since.
    const asked = /** @type {[keyof ChangeChoices, string | null][]} */ (Object.entries(found.asked));
    if (found.fit !== state.result?.id || asked.some(([name, value]) => state[name] !== value)) return;
    drawChoices(found);
    if (Object.keys(found.mended).length) PartOpt.amend(found.mended);
  });

  on(["tab", "result", "sketch", "item"], ({ tab }) => {
    byId("changes-save")?.toggleAttribute("hidden", !ROUTES.has(tab ?? ""));
    drawMaps();
    drawItems();
  });

  district.addEventListener("change", () => PartOpt.go({ district: district.value || null, item: null }));
  length.addEventListener("change", () => {
    const top = Math.min(Math.round(length.valueAsNumber), Number(length.max));
    if (top >= 1) PartOpt.amend({ top: (length.value = String(top)) });
    else length.value = shown()?.query.n ?? "";
  });
  action("rank", (/** @type {{ by: string }} */ { by }) => PartOpt.go({ by }));

  action("item", (/** @type {{ item: string }} */ { item }) => {
    pointed = null;
    PartOpt.go({ item: item === state.item ? null : item, area: null, place: null });
    if (state.lit?.[0] !== undefined) PartOpt.maps.reveal(state.lit[0]);
  });

  /** @param {PointerEvent} event */
  function point(event) {
    const over = event.type === "pointerover" && event.pointerType !== "touch";
    const button = over && event.target instanceof Element && event.target.closest("button");
    pointed = (button && button.dataset.item) || null;
    drawMaps();
  }

  action("start", () => {
    for (const list of LISTS.flatMap((id) => byId(id) ?? [])) {
      list.addEventListener("pointerover", point);
      list.addEventListener("pointerleave", point);
      new MutationObserver(drawItems).observe(list, { childList: true, subtree: true });
    }
  });

  /**
   * The first choice of a row marks it on the maps, and the second opens it.
   * @param {number} row An area's position or, below zero, −1 − a place's position in `places`.
   */
  function choose(row) {
    const [area, place] = [state.geometry?.ids[row] ?? null, shown()?.places?.[-1 - row] ?? null];
    const again = (area ?? place) !== null && area === state.area && place === state.place;
    PartOpt.go(again ? { tab: "area", hover: null } : { area, place, border: null, cluster: null });
    const [first] = PartOpt.chosenAreas();
    if (first !== undefined) PartOpt.maps.reveal(first);
  }

  function chosenRow() {
    const place = shown()?.places?.indexOf(state.place ?? "") ?? -1;
    return PartOpt.areaIndex() ?? (place < 0 ? null : -1 - place);
  }

  /** @param {number} area */
  const hover = (area) => (area >= 0 ? { side: null, area, row: true } : null);
  const rules = { keys: /** @type {(keyof PageState)[]} */ (["area", "place"]), selected: chosenRow, choose, hover };
  grids.follow("priority-table", { view: "priorities", ...rules });
  grids.follow("meeting-table", { view: "meeting", ...rules });

  /**
   * @param {(found: ChangeRows) => string} route
   * @returns {(data: unknown, button: HTMLElement) => unknown}
   */
  const saving = (route) => (_, button) => {
    const found = !state.awaited && shown();
    if (!found) return PartOpt.tell("There is nothing to save until this panel has filled in.");
    return PartOpt.download(route(found), button);
  };
  action("save-changes", saving(({ view, query }) => `${ROUTES.get(view)}.csv?${new URLSearchParams(query)}`));
  action("save-brief", saving(({ query }) => `export.brief.pdf?${new URLSearchParams(query)}`));
})();
