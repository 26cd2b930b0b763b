// Applies λ as soon as the user has set it, since it needs no new search.
(() => {
  const { state, on, byId, setProps } = PartOpt;
  const PAUSE = 350; // ms without a key, before a typed or stepped value counts as set
  let due = false; // the user has moved λ since it was last applied
  let dragging = false;
  let timer = 0;

  function apply() {
    const box = byId("lam");
    if (!due || dragging || !(box instanceof HTMLInputElement)) return;
    // A fit that is on its way comes first; its arrival brings us back here.
    if (!state.result || state.result.id !== state.fit || state.loading) return;
    due = false;
    if (state.result.opened.form?.search === "paper") return; // there it does, so it waits for Run
    const lam = Number(box.value);
    if (lam > 0 && lam !== state.result.opened.form?.lam) {
      setProps("reweight", { data: { lam, at: Date.now() } });
    }
  }

  function soon() {
    clearTimeout(timer);
    timer = window.setTimeout(apply, PAUSE);
  }

  /** @param {Event} event */
  function notice({ type, target }) {
    if (!(target instanceof Element)) return;
    if (target.closest("[data-runs]") && type === "click") due = false;
    else if (target.closest("#lam-row") && type !== "click") {
      due = true;
      dragging = type === "pointerdown";
      soon();
    }
  }

  for (const type of ["pointerdown", "keydown", "input", "click"]) {
    document.addEventListener(type, notice, { capture: true });
  }
  for (const type of ["pointerup", "pointercancel"]) {
    document.addEventListener(type, () => {
      dragging = false;
      soon();
    });
  }
  on(["result"], soon);
  on(["loading"], () => (due = false));
})();
