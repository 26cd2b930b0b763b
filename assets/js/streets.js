// The street map beneath the areas. No tile is asked for until the user switches it on.
(() => {
  const { SIDES, action, byId, element } = PartOpt;
  const TILE = 256; // px
  const DEEPEST = 19;
  let shown = false;

  PartOpt.tilesOf = ({ width, height, left, top, scale }) => {
    const world = 360 * scale; // px
    const z = Math.min(Math.max(Math.round(Math.log2(world / TILE)), 0), DEEPEST);
    const count = 2 ** z;
    const size = world / count;
    // The frame's top left corner, in pixels from that of the world.
    const [west, north] = [(left + 180) * scale, (top + 180) * scale];
    const south = Math.min(north + height, world);
    const tiles = [];
    for (let y = Math.max(Math.floor(north / size), 0); y * size < south; y++) {
      for (let x = Math.floor(west / size); x * size < west + width; x++) {
        const wrapped = ((x % count) + count) % count;
        tiles.push({ z, x: wrapped, y, left: x * size - west, top: y * size - north, size });
      }
    }
    return tiles;
  };

  /** @param {Side} side */
  function draw(side) {
    const layer = byId(`streets-${side}`);
    const template = byId("streets")?.dataset.tiles;
    if (!layer || !template) return;
    const drawn = PartOpt.maps.drawn();
    if (!shown || !drawn) return layer.replaceChildren();
    const spare = [...layer.querySelectorAll("img")];
    for (const { z, x, y, left, top, size } of PartOpt.tilesOf(drawn)) {
      const src = template.replace("{z}", `${z}`).replace("{x}", `${x}`).replace("{y}", `${y}`);
      const kept = spare.findIndex((image) => image.getAttribute("src") === src);
      const image = (kept < 0 ? null : spare.splice(kept, 1)[0]) ?? layer.appendChild(tile(src));
      image.style.cssText = `left:${left}px;top:${top}px;width:${size + 0.5}px`;
    }
    for (const image of spare) image.remove();
  }

  let told = false;
  /** @param {string} src */
  function tile(src) {
    // OpenStreetMap requires a Referer. The origin alone gives away neither fit nor area.
    const image = element("img", { alt: "", referrerpolicy: "origin", src });
    image.addEventListener("error", () => {
      image.hidden = true;
      if (told || !image.isConnected) return;
      told = true;
      PartOpt.tell("The street map could not be loaded. Check the connection, or switch it off.");
    });
    return image;
  }

  action("projected", () => SIDES.forEach(draw));
  action("streets", () => {
    shown = !shown;
    told = false;
    byId("streets")?.setAttribute("aria-pressed", String(shown));
    byId("maps")?.classList.toggle("has-streets", shown);
    SIDES.forEach(draw);
  });
})();
