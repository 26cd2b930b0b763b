// Paints the report's maps and tables. Names are only ever written with textContent.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const SIDES = ["level", "trend"];
const FULL_BORDER = 10;
const borderWidth = Math.min(2, Math.max(0.7, 1.8 * (400 / data.ids.length) ** 0.3));
document.body.style.setProperty("--border", borderWidth);
const [particleChoice, layerChoice, tip] = ["particle", "layer", "tip"].map(byId);
const part = (side, name) => byId(side).querySelector(`.${name}`);

part("trend", "areas").replaceWith(part("level", "areas").cloneNode(true));
const shapes = Object.fromEntries(SIDES.map((side) => [side, [...part(side, "areas").children]]));
const decoded = new Map();

function array(position, Type) {
  const key = `${Type.name} ${position}`;
  if (!decoded.has(key)) {
    const bytes = Uint8Array.from(atob(data.pool[position]), (letter) => letter.charCodeAt(0));
    decoded.set(key, new Type(bytes.buffer));
  }
  return decoded.get(key);
}

const particle = () => data.particles[particleChoice.selectedIndex];
const labels = (side) => array(particle()[side].labels, Int32Array);
const outlines = (areas) => areas.map((area) => shapes.level[area].getAttribute("d")).join("");

function element(tag, text, className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function colours(side, layer) {
  const { palette } = data.legends[layer][side];
  return Array.from(array(particle()[side].shades[layer], Uint8Array), (shade) => palette[shade]);
}

function drawBorders(side) {
  const lines = Array(FULL_BORDER + 1).fill("");
  array(particle()[side].borders, Uint8Array).forEach((weight, edge) => {
    lines[Math.min(weight, FULL_BORDER)] += data.edges[edge];
  });
  const paths = lines.map((line, weight) => {
    const path = document.createElementNS(part(side, "borders").namespaceURI, "path");
    path.setAttribute("d", line);
    const strength = weight / FULL_BORDER;
    path.style.strokeWidth = borderWidth * (0.4 + 0.25 * strength);
    path.style.strokeOpacity = 0.15 + 0.85 * strength;
    return path;
  });
  part(side, "borders").replaceChildren(...paths.slice(1));
}

function drawLegend(side) {
  const { title, unit, ticks, palette, categories } = data.legends[layerChoice.value][side];
  byId(`${side}-title`).textContent = title;
  part(side, "legend").style.visibility = ticks.length ? "visible" : "hidden";
  part(side, "legend").hidden = categories.length > 0;
  part(side, "categories").replaceChildren(
    ...categories.map(([colour, name]) => {
      const [entry, swatch] = [element("span", name), element("span", "", "swatch")];
      swatch.style.background = colour;
      entry.prepend(swatch);
      return entry;
    }),
  );
  part(side, "unit").textContent = unit;
  part(side, "bar").style.background = `linear-gradient(to right, ${palette.slice(0, -1)})`;
  const marks = ticks.map(([position, label]) => {
    const mark = element("span", label);
    mark.style.left = `${100 * position}%`;
    return mark;
  });
  part(side, "ticks").replaceChildren(...marks);
}

function drawTable(side) {
  const areaColours = colours(side, "clusters");
  const clusterColours = [];
  labels(side).forEach((label, area) => (clusterColours[label] = areaColours[area]));
  const rows = particle()[side].clusters.map((cells, label) => {
    const row = element("tr", "");
    row.append(...cells.map((text, column) => element("td", text, column === 1 ? "text" : "")));
    const swatch = row.firstChild.appendChild(element("span", "", "swatch"));
    swatch.style.background = clusterColours[label];
    return row;
  });
  byId(`${side}-clusters`).replaceChildren(...rows);
}

function draw() {
  byId("caption").textContent = particle().caption;
  byId("previous").disabled = particleChoice.selectedIndex === 0;
  byId("next").disabled = particleChoice.selectedIndex === data.particles.length - 1;
  for (const side of SIDES) {
    colours(side, layerChoice.value).forEach((fill, area) => (shapes[side][area].style.fill = fill));
    part(side, "changed").setAttribute("d", outlines(particle()[side].changed));
    drawBorders(side);
    drawLegend(side);
    drawTable(side);
  }
}

function step(by) {
  const index = particleChoice.selectedIndex + by;
  if (index < 0 || index >= data.particles.length) return;
  particleChoice.selectedIndex = index;
  draw();
}

function describe(side, area) {
  const layer = layerChoice.value === "clusters" ? "mean" : layerChoice.value;
  const { title, suffix } = data.legends[layer][side];
  const text = data.texts[array(particle()[side].values[layer], Int32Array)[area]];
  if (text === null) return `${title}: ${data.excluded.includes(area) ? "excluded" : "no data"}`;
  const label = labels(side)[area];
  return `${title}: ${text}${suffix}${label < 0 ? "" : `, cluster ${label + 1}`}`;
}

// Clusters interleave, so pointing at an area also lights up the rest of its cluster.
function point(side, event) {
  const area = event.type === "pointerleave" ? -1 : shapes[side].indexOf(event.target);
  const cluster = labels(side);
  shapes[side].forEach((shape, other) =>
    shape.classList.toggle("faded", area >= 0 && cluster[other] !== cluster[area]),
  );
  tip.hidden = area < 0;
  if (area < 0) return;
  const lines = SIDES.map((each) => describe(each, area)).join("\n");
  tip.replaceChildren(element("strong", `${data.names[area]}\n`), lines);
  tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, innerWidth - 280))}px`;
  tip.style.top = `${event.clientY + 16}px`;
}

for (const side of SIDES) {
  part(side, "excluded").setAttribute("d", outlines(data.excluded));
  part(side, "incomplete").setAttribute("d", outlines(data.incomplete));
  for (const type of ["pointerover", "pointerleave"]) {
    byId(side).querySelector("svg").addEventListener(type, (event) => point(side, event));
  }
}
particleChoice.addEventListener("change", draw);
layerChoice.addEventListener("change", draw);
byId("previous").addEventListener("click", () => step(-1));
byId("next").addEventListener("click", () => step(1));
document.addEventListener("keydown", (event) => {
  const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (by && !event.altKey && !event.target.matches("select, .scroll")) step(by);
});
draw();
