// Choosing a place as a whole. An area, a border and a place are never chosen together.
(() => {
  const { state, on, action } = PartOpt;

  /** @param {string | null} place */
  function membersOf(place) {
    const members = state.geometry?.members ?? {};
    return place !== null && Object.hasOwn(members, place) ? members[place] : [];
  }

  PartOpt.chosenAreas = () => {
    const area = PartOpt.areaIndex();
    return area === null ? membersOf(state.place) : [area];
  };

  action("place", (/** @type {{ place: string }} */ { place }) => {
    PartOpt.go({ place, area: null, border: null, cluster: null, tab: "area" });
    PartOpt.maps.closeIn(membersOf(place));
  });

  action("area", (/** @type {{ area: string }} */ { area }) => PartOpt.go({ area }));

  on(["area", "border", "place", "geometry"], ({ area, border, place, geometry }) => {
    const unknown = geometry && !membersOf(place).length;
    if (place === null || (area === null && border === null && !unknown)) return;
    // An area or a border is chosen in a step of its own, which writes the address afterwards.
    PartOpt.slide({ place: null });
  });
})();
