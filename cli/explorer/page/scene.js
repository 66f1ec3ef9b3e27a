// The nodes and lines of the picture, and the shapes that draw them.

/** @import { Edge, Node, Pair, Point } from "./types.js" */
import { byId, digits, fill, h, span, svg, visible } from "./dom.js";
import { labelColour, typeColour } from "./schema.js";

export const RADIUS = 11;
/** With more lines than this, only the legend and the pointer tell their types. */
const MOST_NAMED = 400;
const MOST_IN_LEGEND = 8;

/**
 * `hidden` counts the relationships of an expanded node that are not drawn.
 * @typedef {{ node: Node, place: Point | null, hidden?: number, isEnd?: boolean, shape?: SVGElement }} Dot
 * @typedef {{ link: Edge | Pair, text: string, steps?: number[], bend?: number, shape?: SVGElement, label?: Label }} Line
 * @typedef {{ at: number[], angle: number, room: number }} Label
 */

/** @type {Map<number, Dot>} */
export const dots = new Map();
/** @type {Map<string, Line>} */
export const lines = new Map();

export function clearScene() {
  dots.clear();
  lines.clear();
  drawScene();
}

/** @param {Node} node */
export function addNode(node) {
  const dot = dots.get(node.id) ?? { node, place: null };
  dots.set(node.id, dot);
  return dot;
}

/**
 * A line is left out unless both its ends are drawn.
 * @type {(link: Edge | Pair, text: string) => Line}
 */
export function addLine(link, text) {
  const key = "id" in link ? `edge-${link.id}` : `pair-${link.hop}-${link.source}-${link.target}`;
  const line = lines.get(key) ?? { link, text };
  if (dots.has(link.source) && dots.has(link.target)) lines.set(key, line);
  return line;
}

/** @param {number} id */
export const linesAt = (id) => [...lines].filter(([, { link }]) => link.source === id || link.target === id);

/** @param {number} id */
export function removeNode(id) {
  for (const [key] of linesAt(id)) lines.delete(key);
  dots.delete(id);
  drawScene();
}

export const places = () => [...dots.values()].flatMap(({ place }) => (place ? [place] : []));

/** @type {(text: string, most: number) => string} */
function short(text, most) {
  const chars = [...visible(text)];
  return chars.length > most ? `${chars.slice(0, most - 1).join("")}…` : chars.join("");
}

/** @param {Dot} dot */
function dotShape({ node, hidden, isEnd }) {
  return svg(
    "g",
    { class: `dot-shape ${labelColour(node.labels)} ${isEnd ? "end" : ""}`, role: "option", id: `node-${node.id}` },
    svg("title", {}, visible([node.caption, ...node.labels].join(" :"))),
    svg("circle", { r: RADIUS }),
    svg("text", {}, short(node.caption, 24)),
    !!hidden && svg("text", { class: "hidden-count", y: -RADIUS, dy: "-0.5em" }, `+${digits(hidden)}`),
  );
}

/** @type {(key: string, line: Line) => SVGElement} */
function lineShape(key, { link, text, steps }) {
  const label = steps ? `${short(steps.join(", "), 12)}: ${short(text, 18)}` : short(text, 18);
  return svg(
    "g",
    { class: `line-shape ${"id" in link ? typeColour(link.type) : "pair"} ${steps ? "walked" : ""}`, id: key },
    svg("title", {}, "id" in link ? visible(text) : "Why is this pair related?"),
    ["reach", "shaft", "tip"].map((part) => svg("path", { class: part })),
    lines.size <= MOST_NAMED && svg("text", { dy: "-0.4em" }, label),
  );
}

/** @param {Line} line */
function route(line) {
  const { link, bend = 0, shape } = line;
  const [from, to] = [dots.get(link.source)?.place, dots.get(link.target)?.place];
  if (!from || !to || !shape) return;
  const [[x1, y1], [x2, y2]] = [from, to];
  /** @type {(origin: Point, goal: Point, distance: number) => Point} */
  const toward = ([x, y], [u, v], distance) => {
    const share = distance / (Math.hypot(u - x, v - y) || 1);
    return [x + (u - x) * share, y + (v - y) * share];
  };
  const length = Math.hypot(x2 - x1, y2 - y1) || 1;
  const loop = 44 + 16 * bend;
  /** @type {Point} */
  const middle = [(x1 + x2) / 2 - ((y2 - y1) / length) * bend * 36, (y1 + y2) / 2 + ((x2 - x1) / length) * bend * 36];
  /** @type {Point[]} */
  const [first, second] =
    from === to
      ? [
          [x1 - loop * 0.7, y1 - loop],
          [x1 + loop * 0.7, y1 - loop],
        ]
      : [middle, middle];
  const [start, tip, base] = [
    toward(from, first, RADIUS),
    toward(to, second, RADIUS + 1),
    toward(to, second, RADIUS + 9),
  ];
  const curve = from === to ? `M${start}C${first} ${second} ${base}` : `M${start}Q${middle} ${base}`;
  const [u, v] = [(tip[1] - base[1]) * 0.45, (base[0] - tip[0]) * 0.45];
  const [, reach, shaft, head, text] = shape.children;
  reach.setAttribute("d", curve);
  shaft.setAttribute("d", curve);
  head.setAttribute("d", `M${tip}L${base[0] + u},${base[1] + v} ${base[0] - u},${base[1] - v}Z`);
  const at = from === to ? [x1, y1 - loop * 0.8] : [(x1 + x2 + 2 * middle[0]) / 4, (y1 + y2 + 2 * middle[1]) / 4];
  const angle = from === to ? 0 : Math.atan((y2 - y1) / (x2 - x1 || 1e-9));
  line.label = { at, angle, room: from === to ? Infinity : length - 3 * RADIUS };
  text?.setAttribute("transform", `translate(${at}) rotate(${(angle * 180) / Math.PI})`);
}

/** @type {(dot: Dot, place: Point) => void} */
export function moveDot(dot, place) {
  dot.place = place;
  dot.shape?.setAttribute("transform", `translate(${place})`);
  for (const [, line] of linesAt(dot.node.id)) route(line);
}

/** Lines between the same two nodes curve apart. */
function bendLines() {
  /** @type {Map<string, Line[]>} */
  const groups = new Map();
  for (const line of lines.values()) {
    const key = [line.link.source, line.link.target].sort().join();
    groups.set(key, [...(groups.get(key) ?? []), line]);
  }
  for (const group of groups.values()) {
    const apart = Math.min(1, 8 / group.length);
    group.forEach((line, at) => {
      const { source, target } = line.link;
      line.bend = apart * (source === target ? at : (at - (group.length - 1) / 2) * Math.sign(target - source));
    });
  }
}

export function drawScene() {
  bendLines();
  const placed = [...dots.values()].filter(({ place }) => place);
  for (const dot of placed) {
    dot.shape = dotShape(dot);
    dot.shape.setAttribute("transform", `translate(${dot.place})`);
  }
  for (const [key, line] of lines) {
    line.shape = lineShape(key, line);
    route(line);
  }
  fill(
    byId("world"),
    [...lines.values(), ...placed].map(({ shape }) => shape),
  );
  const labels = new Set(placed.flatMap(({ node }) => node.labels));
  const types = new Set([...lines.values()].flatMap(({ link }) => ("id" in link ? [link.type] : [])));
  const entry = (/** @type {string} */ mark, /** @type {string} */ text) => h("span", {}, span(mark), short(text, 24));
  const unlisted = Math.max(0, labels.size - MOST_IN_LEGEND) + Math.max(0, types.size - MOST_IN_LEGEND);
  fill(byId("legend"), [
    ...[...labels].slice(0, MOST_IN_LEGEND).map((label) => entry(`dot ${labelColour([label])}`, label)),
    ...[...types].slice(0, MOST_IN_LEGEND).map((type) => entry(`dash ${typeColour(type)}`, type)),
    unlisted > 0 && span("count", `${digits(unlisted)} more`),
    [...lines.values()].some(({ link }) => "hop" in link) && entry("dash pair", "related: click for why"),
  ]);
}
