// Dragging, pinching and the wheel on either map.
(() => {
  const { SIDES, state, action, byId } = PartOpt;
  const WHEEL = 0.002; // doublings of the zoom for each pixel of scrolling
  const WHEEL_UNITS = [1, 40, 400]; // px in a pixel, a line and a page
  const TRACKPAD_PINCH = 5; // it comes as a wheel with Ctrl held, in small steps
  const SLACK = 3; // px that a press may wander before the map follows it

  /** Where the page scrolls, a finger or a wheel scrolls it until the map has been zoomed. */
  const leftToPage = () => !state.at && document.documentElement.scrollHeight > innerHeight + 1;

  /** @type {(points: Point[]) => Point} */
  const middle = ([one, other = one]) => [(one[0] + other[0]) / 2, (one[1] + other[1]) / 2];
  /** @type {(points: Point[]) => number} */
  const spread = ([one, other = one]) => Math.hypot(one[0] - other[0], one[1] - other[1]);

  /**
   * @param {Side} side
   * @param {HTMLElement} map
   */
  function listen(side, map) {
    const { maps } = PartOpt;
    /** @type {Map<number, Point>} */
    const pressed = new Map();
    let dragging = false;

    map.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      if (event.isPrimary) pressed.clear();
      dragging = !event.isPrimary;
      pressed.set(event.pointerId, maps.pointOf(side, event));
      map.setPointerCapture(event.pointerId);
    });
    map.addEventListener("lostpointercapture", ({ pointerId }) => pressed.delete(pointerId));
    map.addEventListener("pointermove", (event) => {
      const [last, point] = [pressed.get(event.pointerId), maps.pointOf(side, event)];
      if (!last || (event.pointerType === "touch" && pressed.size === 1 && leftToPage())) return;
      dragging ||= spread([last, point]) > SLACK;
      if (!dragging) return;
      const before = [...pressed.values()];
      const after = [...pressed.set(event.pointerId, point).values()];
      maps.carry(middle(before), middle(after), spread(after) / spread(before) || 1);
    });

    /** @param {TouchEvent} event */
    function keepFromPage(event) {
      const ours = event.touches.length > 1 || (event.type === "touchmove" && !leftToPage());
      if (ours && event.cancelable) event.preventDefault();
    }
    map.addEventListener("touchstart", keepFromPage, { passive: false });
    map.addEventListener("touchmove", keepFromPage, { passive: false });

    /** @param {WheelEvent} event */
    function turn(event) {
      if (!event.deltaY || (leftToPage() && !event.ctrlKey)) return;
      event.preventDefault();
      const travel = event.deltaY * WHEEL_UNITS[event.deltaMode];
      const point = maps.pointOf(side, event);
      maps.carry(point, point, 2 ** (-travel * WHEEL * (event.ctrlKey ? TRACKPAD_PINCH : 1)));
    }
    map.addEventListener("wheel", turn, { passive: false });
  }

  action("start", () => {
    for (const side of SIDES) {
      const map = byId(`map-${side}`);
      if (map) listen(side, map);
    }
  });
})();
