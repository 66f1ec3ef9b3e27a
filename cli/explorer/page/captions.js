// Keeps the picture legible at any zoom: text stays large enough to read, and what would overlap is hidden.

import { byId } from "./dom.js";
import { dots, lines, RADIUS } from "./scene.js";

/** The mean width of a character, as a share of the font's size. */
const CHARACTER = 0.6;

/** @typedef {[x: number, y: number, halfWidth: number, halfHeight: number]} Box */

/** @param {number} scale */
export function fitCaptions(scale) {
  const [grow, radius] = [Math.max(1, 0.92 / scale), RADIUS * Math.max(1, 0.42 / scale)];
  byId("world").style.setProperty("--grow", `${grow}`);
  byId("world").style.setProperty("--radius", `${radius}px`);
  /** @type {Box[]} */
  const taken = [];
  const isFree = (/** @type {Box} */ [x, y, w, h]) =>
    taken.every((other) => Math.abs(x - other[0]) >= w + other[2] || Math.abs(y - other[1]) >= h + other[3]);
  /** @type {(text: Element, boxes: Box[], fits?: boolean) => boolean} */
  const claim = (text, boxes, fits = true) => {
    const isShown = fits && boxes.every(isFree);
    text.classList.toggle("crowded", !isShown);
    if (isShown) taken.push(...boxes);
    return isShown;
  };
  const halfWidth = (/** @type {Element} */ text, /** @type {number} */ size) =>
    (text.textContent.length * CHARACTER * size * grow) / 2;

  // The best-connected nodes are named first.
  const degrees = new Map([...dots.values()].map((dot) => [dot.node.id, dot.isEnd ? lines.size : 0]));
  for (const { link } of lines.values()) {
    for (const id of [link.source, link.target]) degrees.set(id, (degrees.get(id) ?? 0) + 1);
  }
  // From afar, a caption may cover nodes, or none would be left.
  if (scale > 0.3) for (const { place } of dots.values()) if (place) taken.push([...place, radius, radius]);
  for (const [id] of [...degrees].sort((a, b) => b[1] - a[1])) {
    const { place, shape, hidden } = dots.get(id) ?? {};
    const text = shape?.querySelector("text");
    if (!place || !text) continue;
    // Below the node, or else above it, unless a count stands there.
    for (const side of hidden ? [1] : [1, -1]) {
      text.setAttribute("y", `${side * radius}`);
      text.setAttribute("dy", side > 0 ? "1.1em" : "-0.5em");
      if (claim(text, [[place[0], place[1] + side * (radius + 9 * grow), halfWidth(text, 12) + 2, 6.5 * grow]])) break;
    }
  }
  for (const { shape, label } of lines.values()) {
    const text = shape?.querySelector("text");
    if (!text || !label) continue;
    // Slanted text is covered by small squares.
    const [{ at, angle, room }, half] = [label, halfWidth(text, 10)];
    /** @type {Box[]} */
    const boxes = [-0.8, -0.4, 0, 0.4, 0.8].map((share) => [
      at[0] + share * half * Math.cos(angle) + 7 * grow * Math.sin(angle),
      at[1] + share * half * Math.sin(angle) - 7 * grow * Math.cos(angle),
      4 * grow,
      4 * grow,
    ]);
    claim(text, boxes, 2 * half < room);
  }
}
