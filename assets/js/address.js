// Keeps the address bar and the state in step, so that links, reloads and Back all work.
(() => {
  const { state, set, action } = PartOpt;
  const QUICK_SUCCESSION = 300; // ms
  let replacing = null;
  let step = history.state?.step ?? 0; // how many of the page's own steps lie behind this one

  const read = () => PartOpt.links.read(location.search);
  const current = () => PartOpt.links.write(state);

  function replace() {
    clearTimeout(replacing);
    replacing = null;
    history.replaceState({ step }, "", current());
  }

  /** Change the state as a step that Back undoes. */
  PartOpt.go = (changes) => {
    if (replacing) replace();
    PartOpt.hush();
    set(changes);
    if (current() !== location.search) history.pushState({ step: ++step }, "", current());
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

  function arrive() {
    clearTimeout(replacing);
    replacing = null;
    const back = (history.state?.step ?? 0) < step;
    step = history.state?.step ?? 0;
    // A cancelled fit leaves a step that is the same as the one before it.
    if (back && step > 0 && location.search === current()) return history.back();
    PartOpt.hush();
    set(read());
  }

  action("start", () => {
    const wanted = read();
    set({ ...wanted, tab: wanted.tab ?? ((wanted.area ?? wanted.place) && "area") });
    if (!wanted.dataset && !wanted.fit) PartOpt.act("open");
    window.addEventListener("popstate", arrive);
  });
})();
