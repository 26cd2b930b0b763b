// The particle strip: a bar for each alternative or particle, the steps between them, and the pin.
(() => {
  const { state, on, action, byId, element } = PartOpt;

  function button(particle, label, attributes, ...children) {
    const named = { "data-action": "particle", "data-particle": particle, "aria-label": label };
    return element("button", { ...named, title: label, ...attributes }, ...children);
  }

  const MOST_LETTERS = 135; // the two lines beside the bars
  const EVEN_HEIGHT = 0.4; // the least height of the bars when all weights are equal
  let drawn = {};

  /** The average, and then the alternatives if one is on show, or else the particles. */
  function listed({ result }) {
    if (!result) return [];
    const alternatives = result.alternatives.map((_, k) => -1 - k);
    return [null, ...(PartOpt.shownParticle() < 0 ? alternatives : result.particles.keys())];
  }

  /**
   * A bar is a weight, and its tick the posterior share, which the weight meets at λ = 1. The best
   * particle's share is the top, so the scale stays put while λ moves. Where that share is large,
   * a root keeps the other bars visible.
   */
  function heightOf(weight, particles) {
    const top = particles[0].share;
    const even = Math.min(1 / particles.length / top, EVEN_HEIGHT);
    return (weight / top) ** (Math.log(EVEN_HEIGHT) / Math.log(even));
  }

  function bar(particle, { particles, alternatives }) {
    if (particle === null) return button("average", "Average", { class: "average" }, "Average");
    if (particle < 0) {
      const { share, shareText, clusters } = alternatives[-1 - particle];
      const attributes = { class: "alternative", style: `--share:${share}` };
      const label = `${Math.round(100 * share)}%`;
      return button(particle, `Alternative ${-particle}: ${shareText} · ${clusters}`, attributes, label);
    }
    const { weight, share, shareText, clusters } = particles[particle];
    const [height, tick] = [weight, share].map((one) => heightOf(one, particles).toFixed(3));
    const attributes = { class: "particle", style: `--height:${height};--tick:${tick}` };
    return button(particle, `Particle ${particle + 1}: ${shareText} · ${clusters}`, attributes);
  }

  function barsLabel([, first], result) {
    if (first === undefined) return [];
    if (first < 0) return ["Share of plausible maps"];
    return [`Weight ${result.weightRange}`, element("span", { class: "tick-key" }, "probability")];
  }

  on(["result", "particle", "pin"], ({ result, pin }) => {
    const particle = result ? PartOpt.shownParticle() : 0;
    const list = listed(state);
    const bars = byId("particle-bars");
    const focused = bars.contains(document.activeElement);
    if (drawn.result !== result || drawn.first !== list[1]) {
      drawn = { result, first: list[1] };
      bars.replaceChildren(...list.map((one) => bar(one, result)));
      byId("particle-label").replaceChildren(...barsLabel(list, result));
    }
    [...bars.children].forEach((one, position) => {
      const chosen = list[position] === particle;
      one.ariaPressed = chosen;
      one.tabIndex = chosen ? 0 : -1;
      one.classList.toggle("is-pinned", pin !== null && list[position] === pin);
      if (chosen && focused) one.focus();
    });
    byId("alternatives-kind").ariaPressed = list[1] < 0;
    byId("alternatives-kind").ariaDisabled = !result?.sample;
    byId("particles-kind").ariaPressed = list[1] === 0;
    byId("particles-kind").ariaDisabled = !result;
    byId("particle-previous").ariaDisabled = !result || particle === null;
    byId("particle-next").ariaDisabled = !result || particle === list.at(-1);
    byId("particle-pin").ariaDisabled = !result || (particle ?? -1) < 0;
    byId("particle-pin").ariaPressed = pin !== null && pin === particle;
  });

  /** Whole sentences, as many as fit but at least one, and then all of them for the tooltip. */
  function told({ summary, sentences }, reference) {
    const first = (n) => [`${summary} from ${reference}.`, ...sentences.slice(0, n)].join(" ");
    let n = 1;
    while (n < sentences.length && first(n + 1).length <= MOST_LETTERS) n += 1;
    return [first(n), first(sentences.length)];
  }

  function alternativeCaption({ particle, difference }, { alternatives }) {
    const { shareText } = alternatives[-1 - particle];
    let sentences = told(difference, "the first");
    if (particle === -1) {
      const only = "The plausible maps form one group, and this is a typical one.";
      sentences = [alternatives.length > 1 ? "A typical map. Use → to see how others differ." : only];
    }
    const name = `Alternative ${-particle} of ${alternatives.length}`;
    return [name, ` · ${shareText}`, ...sentences];
  }

  function caption(scene, { result, pin }) {
    const { particle, difference } = scene;
    const { length } = result.particles;
    if (particle < 0) return alternativeCaption(scene, result);
    if (particle === null && result.sample) {
      const how = result.stretches.length ? " Click one for a verdict." : "";
      return ["Average", " of all plausible maps", result.bordersFinding + how];
    }
    if (particle === null) {
      const about = length === 1 ? " of one map" : ` of the ${length} best maps (particles)`;
      return ["Average", about, "How sure each border is has not been checked yet."];
    }
    const reference = pin ?? 0;
    let sentences = told(difference, `#${reference + 1}`);
    if (particle === pin) sentences = ["Pinned. The other particles are compared with this one."];
    else if (particle === reference) {
      sentences = [`The best clustering found.${length > 1 ? " Use ← and → to see the runners-up." : ""}`];
    }
    const { shareText, clusters } = result.particles[particle];
    return [`#${particle + 1} of ${length}`, ` · ${shareText} · ${clusters}`, ...sentences];
  }

  on(["scene", "result"], ({ scene, result }) => {
    if (result && (scene?.fit !== result.id || scene.particle !== PartOpt.shownParticle())) return;
    const waiting = ["", "", "The particles appear here when a fit has finished."];
    const [name, about, sentence, whole = ""] = result ? caption(scene, state) : waiting;
    byId("particle-caption").replaceChildren(element("strong", {}, name), about);
    byId("particle-difference").textContent = sentence;
    byId("particle-difference").title = whole;
  });

  action("step", (by, change = PartOpt.go) => {
    if (!state.result) return;
    const list = listed(state);
    const particle = list[list.indexOf(PartOpt.shownParticle()) + by];
    if (particle !== undefined) change({ particle });
  });
  action("alternatives", () => PartOpt.go({ particle: -1 }));
  action("particles", () => PartOpt.go({ particle: 0 }));
  action("particle-previous", () => PartOpt.act("step", -1));
  action("particle-next", () => PartOpt.act("step", 1));
  action("particle", ({ particle }) =>
    PartOpt.go({ particle: particle === "average" ? null : Number(particle) }),
  );
  action("particle-pin", () =>
    PartOpt.amend({ pin: state.pin === state.particle ? null : state.particle }),
  );
})();
