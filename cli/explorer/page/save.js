// Saves the picture as an SVG file that needs no style sheet.

import { bounds, refresh } from "./camera.js";
import { fitCaptions } from "./captions.js";
import { byId, h, svg } from "./dom.js";
import { places } from "./scene.js";

const STYLES = ["fill", "stroke", "stroke-width", "stroke-dasharray"];
const TEXT_STYLES = [
  ...STYLES,
  "font-family",
  "font-size",
  "font-weight",
  "text-anchor",
  "paint-order",
  "stroke-linejoin",
];

export function saveSvg() {
  fitCaptions(1);
  const world = byId("world");
  const copy = /** @type {Element} */ (world.cloneNode(true));
  const originals = world.querySelectorAll("circle, path, text");
  for (const [at, shape] of copy.querySelectorAll("circle, path, text").entries()) {
    if (shape.matches(".reach, .line-shape .crowded")) shape.remove();
    const style = getComputedStyle(originals[at]);
    for (const name of shape.matches("text") ? TEXT_STYLES : STYLES)
      shape.setAttribute(name, style.getPropertyValue(name));
  }
  refresh();
  for (const name of ["transform", "style"]) copy.removeAttribute(name);
  const { left, top, width, height } = bounds(places());
  const paper = svg("rect", { x: left, y: top, width, height, fill: getComputedStyle(byId("stage")).backgroundColor });
  const picture = svg("svg", { viewBox: `${left} ${top} ${width} ${height}`, width, height }, paper, copy);
  const href = URL.createObjectURL(
    new Blob([new XMLSerializer().serializeToString(picture)], { type: "image/svg+xml" }),
  );
  h("a", { href, download: "graph.svg" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
