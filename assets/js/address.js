// Keeps the address bar and the state in step, so that links, reloads and Back all work.
(() => {
  const { state, set, action } = PartOpt;
  const QUICK_SUCCESSION = 300; // ms
  let replacing = null;

  const read = () => PartOpt.links.read(location.search);
  const current = () => PartOpt.links.write(state);

  function replace() {
    clearTimeout(replacing);
    replacing = null;
    history.replaceState(null, "", current());
  }

  /** Change the state as a step that Back undoes. */
  PartOpt.go = (changes) => {
    if (replacing) replace();
    set(changes);
    if (current() !== location.search) history.pushState(null, "", current());
  };

  /** Change the state within the present step. */
  PartOpt.amend = (changes) => {
    set(changes);
    replace();
  };

  /** As amend, for changes that come in floods, which browsers do not allow in the history. */
  PartOpt.slide = (changes) => {
    set(changes);
    replacing ??= setTimeout(replace, QUICK_SUCCESSION);
  };

  action("start", () => {
    const wanted = read();
    set({ ...wanted, tab: wanted.tab ?? ((wanted.area ?? wanted.place) && "area") });
    if (!wanted.dataset && !wanted.fit) PartOpt.act("open");
    window.addEventListener("popstate", () => set(read()));
  });
})();
