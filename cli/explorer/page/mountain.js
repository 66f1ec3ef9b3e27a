// A whole walk at a glance: it rises with each bracket that opens, and falls with each that closes.

/** @import { Steps } from "./steps.js" */
import { h, svg } from "./dom.js";

const MOST_POINTS = 600;

/**
 * Nothing for a walk with no brackets.
 * @param {Steps} steps
 */
export function mountain(steps) {
  const levelAfter = (/** @type {number} */ at) =>
    steps.lines[at].rail.level + Number(!!steps.lines[at].bracket?.opens);
  const levels = [0, ...steps.lineOf.map(levelAfter)];
  const [length, height] = [levels.length - 1, levels.reduce((a, b) => Math.max(a, b))];
  if (!height) return null;
  const stride = Math.ceil(levels.length / MOST_POINTS);
  const points = [];
  for (let at = 0; at < levels.length; at += stride) {
    points.push(`${at},${height - Math.max(...levels.slice(at, at + stride))}`);
  }
  const cursor = svg("line", { y1: -height, y2: 2 * height, visibility: "hidden" });
  const picture = svg(
    "svg",
    { viewBox: `0 0 ${length} ${height}`, preserveAspectRatio: "none", "aria-hidden": "true" },
    svg("polygon", { points: `0,${height} ${points.join(" ")} ${length},${height}` }),
    cursor,
  );
  picture.addEventListener("click", ({ clientX }) => {
    const { left, width } = picture.getBoundingClientRect();
    steps.goTo(Math.floor(((clientX - left) / width) * length));
    steps.element.focus();
  });
  return {
    element: h("div", { class: "mountain", title: "How deeply the walk nests. A click goes there." }, picture),
    height,
    /** @param {number} step */
    point(step) {
      for (const name of ["x1", "x2"]) cursor.setAttribute(name, `${step + 0.5}`);
      cursor.setAttribute("visibility", step < 0 ? "hidden" : "visible");
    },
  };
}
