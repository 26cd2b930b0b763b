// The particle strip: a bar for each particle, the steps between them, and the pin.
(() => {
  const { state, on, action, byId, element } = PartOpt;

  function button(particle, label, attributes, ...children) {
    const named = { "data-action": "particle", "data-particle": particle, "aria-label": label };
    return element("button", { ...named, title: label, ...attributes }, ...children);
  }

  on(["result"], ({ result }) => {
    const particles = result?.particles ?? [];
    const bars = particles.map((particle, index) => {
      // By posterior share, since the weights are nearly equal; the root keeps small ones visible.
      const style = `--height:${Math.sqrt(particle.share / particles[0].share).toFixed(3)}`;
      return button(index, `Particle ${index + 1}: ${particle.figures}`, {
        class: "particle",
        style,
      });
    });
    const average = button(
      "average",
      "Average of the particles, by weight",
      { class: "average" },
      "Average",
    );
    byId("particle-bars").replaceChildren(...(result ? [average, ...bars] : []));
  });

  on(["result", "particle", "pin"], ({ result, pin }) => {
    const particle = result ? PartOpt.shownParticle() : 0;
    const bars = byId("particle-bars");
    const focused = bars.contains(document.activeElement);
    [...bars.children].forEach((bar, position) => {
      const chosen = position === (particle ?? -1) + 1;
      bar.ariaPressed = chosen;
      bar.tabIndex = chosen ? 0 : -1;
      bar.classList.toggle("is-pinned", position - 1 === pin);
      if (chosen && focused) bar.focus();
    });
    byId("particle-previous").ariaDisabled = !result || particle === null;
    byId("particle-next").ariaDisabled = !result || particle === result.particles.length - 1;
    byId("particle-pin").ariaDisabled = !result || particle === null;
    byId("particle-pin").ariaPressed = pin !== null && pin === particle;
  });

  function caption({ particle, difference }, { result, pin }) {
    const { length } = result.particles;
    if (particle === null) {
      const about = length === 1 ? " of one map" : ` of the ${length} best maps (particles)`;
      return ["Average", about, "The bolder a border, the more of them have it."];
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
    if (result && scene?.fit !== result.id) return;
    const waiting = ["", "", "The particles appear here when a fit has finished."];
    const [name, about, sentence] = result ? caption(scene, state) : waiting;
    byId("particle-caption").replaceChildren(element("strong", {}, name), about);
    byId("particle-caption").title = name + about;
    byId("particle-difference").textContent = byId("particle-difference").title = sentence;
  });

  action("step", (by, change = PartOpt.go) => {
    if (!state.result) return;
    const next = (PartOpt.shownParticle() ?? -1) + by;
    if (next >= -1 && next < state.result.particles.length)
      change({ particle: next < 0 ? null : next });
  });
  action("particle-previous", () => PartOpt.act("step", -1));
  action("particle-next", () => PartOpt.act("step", 1));
  action("particle", ({ particle }) =>
    PartOpt.go({ particle: particle === "average" ? null : Number(particle) }),
  );
  action("particle-pin", () =>
    PartOpt.amend({ pin: state.pin === state.particle ? null : state.particle }),
  );
})();
