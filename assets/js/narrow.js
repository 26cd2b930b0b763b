// On a narrow screen the page is one long column. This brings what matters into sight.
(() => {
  const { SIDES, on, action, byId } = PartOpt;
  const narrow = matchMedia("(max-width: 900px)");
  let arrived = false;

  // A link's area or place: the strip would hide the foot of the map.
  on(["finding"], ({ finding }) => {
    if (arrived || !finding) return;
    arrived = true;
    if (!narrow.matches || scrollY > 0 || !PartOpt.chosenAreas().length) return;
    byId(`legend-${SIDES[0]}`)?.scrollIntoView();
  });

  // The periods are chosen in the header, far above the line that says why they were refused.
  action("start", () => {
    const line = byId("run-error");
    if (!line) return;
    new MutationObserver(() => {
      const { top, bottom } = line.getBoundingClientRect();
      if (line.textContent && (bottom > innerHeight || top < 0)) PartOpt.tell(line.textContent);
    }).observe(line, { childList: true, characterData: true, subtree: true });
  });
})();
