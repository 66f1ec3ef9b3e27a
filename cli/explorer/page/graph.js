// A result as a picture: what goes into it, and what it says is left out.

/** @import { Bundle, Node, Point, Result, Value, Walk } from "./types.js" */
import { ask, call, numberOf } from "./api.js";
import { fit, refresh } from "./camera.js";
import { around } from "./cypher.js";
import { byId, clamp, counted, digits, empty, failed, fill, visible, waiting } from "./dom.js";
import { choose, listen } from "./gestures.js";
import { addLine, addNode, clearScene, dots, drawScene, lines, linesAt, places, removeNode } from "./scene.js";

/** How many nodes of a result or a walk are drawn at first, and how many relationships one expansion adds. */
const [FIRST_NODES, NEIGHBOURS] = [200, 40];
const LINES_PER_NODE = 4;
const FEW_STEPS = 16;

export const limits = { nodes: 0 };
/** @type {Result | null} */
let result = null;
/** How many nodes of the result were asked for, and how many of its rows that took in. */
let [asked, rowsDrawn] = [0, 0];
let note = "";
/** @type {"result" | "other" | null} What the picture was begun with. */
let content = null;
let session = new AbortController();
let queue = Promise.resolve();

/** @param {Result | null} next */
export function resetGraph(next) {
  session.abort();
  [session, result, asked, rowsDrawn, note] = [new AbortController(), next, 0, 0, ""];
  clearScene();
  choose(-1);
  content = null;
  describe();
}

/**
 * Changes the scene, after the changes before it, and gives the new nodes their places.
 * @param {(signal: AbortSignal) => Promise<unknown>} work It may give the id of a node to keep in view.
 */
function change(work) {
  const { signal } = session;
  const [stage, message] = [byId("stage"), byId("stage-message")];
  const apply = async () => {
    signal.throwIfAborted();
    stage.ariaBusy = "true";
    fill(message, [waiting("Drawing")]);
    note = "";
    const centre = await work(signal);
    const hasNew = [...dots.values()].some(({ place, shape }) => !place || !shape);
    if (places().length < dots.size) await layOut(signal);
    drawScene();
    if (hasNew) fit(places(), typeof centre === "number" ? placesAround(centre) : []);
    refresh();
    choose();
    describe();
    fill(message, [
      !dots.size && empty("Nothing to draw", "A picture needs nodes, relationships or paths among the rows."),
    ]);
  };
  queue = queue
    .then(apply)
    .catch((error) => void (signal.aborted || fill(message, [failed("The picture cannot be drawn", error)])))
    .finally(() => stage.removeAttribute("aria-busy"));
}

/** @param {AbortSignal} signal */
async function layOut(signal) {
  const all = [...dots.values()];
  const index = new Map(all.map(({ node }, at) => [node.id, at]));
  const ends = [...lines.values()].map(
    ({ link }) => /** @type {Point} */ ([index.get(link.source), index.get(link.target)]),
  );
  // Long captions need more room across than down.
  const chars = all.reduce((sum, { node }) => sum + node.caption.length, 0) / all.length;
  const [across, down] = [clamp(chars / 10, 1.2, 2), clamp(chars / 15, 1, 1.4)];
  const given = all.map(({ place }) => place && /** @type {Point} */ ([place[0] / across, place[1] / down]));
  const found = await call("layout", { places: given, lines: ends }, signal);
  for (const [at, dot] of all.entries()) dot.place ??= [found[at][0] * across, found[at][1] * down];
}

/** @param {number} id */
function placesAround(id) {
  const ids = linesAt(id).flatMap(([, { link }]) => [link.source, link.target]);
  return ids.map((other) => dots.get(other)?.place).filter((place) => !!place);
}

function describe() {
  const pairs = [...lines.values()].filter(({ link }) => "hop" in link).length;
  const parts = [counted(dots.size, "node")];
  if (lines.size > pairs || !pairs) parts.push(counted(lines.size - pairs, "relationship"));
  if (pairs) parts.push(counted(pairs, "related pair"));
  const isCut = !!result && asked > 0 && rowsDrawn < result.rows;
  const rows = rowsDrawn
    ? `the first ${digits(rowsDrawn)} of ${digits(result?.rows ?? 0)} rows`
    : "the start of the first row";
  byId("drawn").textContent = dots.size ? `${parts.join(", ")}${isCut ? `, from ${rows}` : ""}. ${note}` : "";
  byId("draw-more").hidden = !isCut || asked >= limits.nodes || dots.size >= limits.nodes;
  byId("draw-result").hidden = content !== "other";
  for (const id of ["connect", "rearrange", "save-svg"]) byId(id).toggleAttribute("disabled", !dots.size);
}

/** @param {Value[]} values */
function addAll(values) {
  for (const value of values) if (value.kind === "node" && dots.size < limits.nodes) addNode(value);
  for (const value of values) if (value.kind === "edge") addLine(value, value.type);
}

/** @param {AbortSignal} signal */
async function drawMore(signal) {
  if (!result) return;
  asked = Math.min(limits.nodes, asked * 2 || FIRST_NODES);
  const { nodes, unknown, edges, pairs, rows } = await call("subgraph", { result: result.id, nodes: asked }, signal);
  const fetched = unknown.length
    ? await ask(`UNWIND [${unknown}] AS i MATCH (n) WHERE id(n) = i RETURN n`, signal)
    : [];
  addAll([...nodes, ...fetched.flat(), ...edges]);
  for (const pair of pairs) addLine(pair, result.hops[pair.hop].slice(2, -3).trim());
  rowsDrawn = rows;
  if (dots.size && !edges.length && !pairs.length) await connect(signal);
}

/** @param {AbortSignal} signal */
async function connect(signal) {
  const [most, before] = [Math.max(dots.size, FIRST_NODES) * LINES_PER_NODE, lines.size];
  const query = `WITH [${[...dots.keys()]}] AS ids UNWIND ids AS i MATCH (a)-[r]->(b) WHERE id(a) = i AND id(b) IN ids`;
  const found = (await ask(`${query} RETURN r LIMIT ${most + 1}`, signal)).flat();
  addAll(found.slice(0, most));
  note = `Added ${counted(lines.size - before, "relationship")} between them${found.length > most ? ", and left out more" : ""}.`;
}

export function showGraph() {
  if (content) return;
  content = "result";
  change(drawMore);
}

/** @type {(node: Node, bundle?: Bundle) => void} */
export function expand(node, bundle) {
  content ??= "other";
  change(async (signal) => {
    const drawn = () => linesAt(node.id).flatMap(([, { link }]) => ("id" in link ? [link.id] : []));
    const room = Math.min(NEIGHBOURS, limits.nodes - dots.size - 1);
    if (room < 1) {
      note = `A picture holds ${digits(limits.nodes)} nodes. Hide some, or run a narrower query.`;
      return;
    }
    const [found, [[total]]] = await Promise.all([
      ask(`${around(node.id, bundle)} AND NOT id(r) IN [${drawn()}] RETURN other, r LIMIT ${room}`, signal),
      ask(`${around(node.id)} RETURN count(DISTINCT r)`, signal),
    ]);
    const dot = addNode(node);
    addAll(found.flat());
    dot.hidden = Math.max(0, numberOf(total) - drawn().length);
    choose(node.id);
    const all = counted(numberOf(total), "relationship");
    note = `${visible(node.caption)} has ${all}${dot.hidden ? `, of which ${digits(dot.hidden)} are not drawn` : ", all drawn"}.`;
    return node.id;
  });
}

/**
 * The walk takes the place of what was drawn.
 * @param {Walk} walk
 */
export function drawWalk({ nodes, edges, steps, spans }) {
  resetGraph(result);
  content = "other";
  change(async () => {
    addNode(nodes[0]).isEnd = true;
    let step = 0;
    for (; step < edges.length && (dots.size < FIRST_NODES || dots.has(nodes[step + 1].id)); step++) {
      addNode(nodes[step + 1]).isEnd ||= step + 1 === steps;
      const line = addLine(edges[step], edges[step].type);
      line.steps ??= [];
      line.steps.push(step + 1);
    }
    // A short walk reads from left to right, and rises with its brackets.
    for (const [at, { id }] of steps <= FEW_STEPS ? nodes.entries() : []) {
      const brackets = spans.filter((s) => s.kind === "bracket" && s.from + s.open <= at && at <= s.to - s.close);
      const dot = dots.get(id);
      if (dot) dot.place ??= [places().length * 100, -75 * brackets.length];
    }
    note =
      step < steps ? `These are the first ${digits(step)} of the walk's ${digits(steps)} steps.` : "This is the walk.";
  });
}

listen((id) => {
  removeNode(id);
  refresh();
  note = "";
  describe();
});
byId("draw-more").addEventListener("click", () => change(drawMore));
byId("connect").addEventListener("click", () => change(connect));
byId("draw-result").addEventListener("click", () => {
  resetGraph(result);
  showGraph();
});
byId("rearrange").addEventListener("click", () =>
  change(async () => {
    for (const dot of dots.values()) dot.place = null;
  }),
);
