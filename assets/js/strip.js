// The particle strip: a bar for each alternative or particle, the steps between them, and the pin.
(() => {
  const { state, on, action, byId, element } = PartOpt;

  function button(particle, label, attributes, ...children) {
    const named = { "data-action": "particle", "data-particle": particle, "aria-label": label };
    return element("button", { ...named, title: label, ...attributes }, ...children);
  }

  let kind = "alternatives"; // what the bars show, once there is a choice
  let drawn = {};

  /** The average, and then the alternatives or the particles. */
  function listed({ result }) {
    if (!result) return [];
    const particle = PartOpt.shownParticle();
    if (particle !== null) kind = particle < 0 ? "alternatives" : "particles";
    const alternatives = kind === "alternatives" ? result.alternatives.map((_, k) => -1 - k) : [];
    return [null, ...(alternatives.length ? alternatives : result.particles.keys())];
  }

  function bar(particle, { particles, alternatives }) {
    if (particle === null) return button("average", "Average", { class: "average" }, "Average");
    if (particle < 0) {
      const { share, figures } = alternatives[-1 - particle];
      const attributes = { class: "alternative", style: `--share:${share}` };
      const label = `${Math.round(100 * share)}%`;
      return button(particle, `Alternative ${-particle}: ${figures}`, attributes, label);
    }
    const { share, figures } = particles[particle];
    // By posterior share, since the weights are nearly equal; the root keeps small ones visible.
    const style = `--height:${Math.sqrt(share / particles[0].share).toFixed(3)}`;
    return button(particle, `Particle ${particle + 1}: ${figures}`, { class: "particle", style });
  }

  on(["result", "particle", "pin"], ({ result, pin }) => {
    const particle = result ? PartOpt.shownParticle() : 0;
    const list = listed(state);
    const bars = byId("particle-bars");
    const focused = bars.contains(document.activeElement);
    if (drawn.result !== result || drawn.first !== list[1]) {
      drawn = { result, first: list[1] };
      bars.replaceChildren(...list.map((one) => bar(one, result)));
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

  function alternativeCaption({ particle, difference }, { alternatives }) {
    const { figures } = alternatives[-1 - particle];
    let sentence = `${difference.summary} from the first. ${difference.sentences.join(" ")}`;
    if (particle === -1) {
      const only = "The plausible maps form one group, and this is a typical one.";
      sentence = alternatives.length > 1 ? "A typical map. Use → to see how others differ." : only;
    }
    const name = `Alternative ${-particle} of ${alternatives.length}`;
    return [name, ` · ${figures}`, sentence];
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
    let sentence = `${difference.summary} from #${reference + 1}. ${difference.sentences.join(" ")}`;
    if (particle === pin) sentence = "Pinned. The other particles are compared with this one.";
    else if (particle === reference) {
      sentence = `The best clustering found.${length > 1 ? " Use ← and → to see the runners-up." : ""}`;
    }
    return [`#${particle + 1} of ${length}`, ` · ${result.particles[particle].figures}`, sentence];
  }

  on(["scene", "result"], ({ scene, result }) => {
    if (result && (scene?.fit !== result.id || scene.particle !== PartOpt.shownParticle())) return;
    const waiting = ["", "", "The particles appear here when a fit has finished."];
    const [name, about, sentence] = result ? caption(scene, state) : waiting;
    byId("particle-caption").replaceChildren(element("strong", {}, name), about);
    byId("particle-caption").title = name + about;
    byId("particle-difference").textContent = byId("particle-difference").title = sentence;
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
