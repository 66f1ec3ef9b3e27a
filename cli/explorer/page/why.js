// Why is this pair related? The panel that shows a walk.

/** @import { Entries, Result, Walk } from "./types.js" */
/** @import { Child } from "./dom.js" */
import { actions } from "./actions.js";
import { call, Latest } from "./api.js";
import { highlighted } from "./cypher.js";
import { fetchNode } from "./details.js";
import { button, byId, counted, digits, empty, failed, fill, h, onKey, span, waiting } from "./dom.js";
import { mountain } from "./mountain.js";
import { closePanel, openPanel } from "./panel.js";
import { Steps } from "./steps.js";
import { edgeChip, entryList, nodeChip } from "./values.js";

const reading = new Latest();

/** @param {Walk} walk */
const ends = (walk) => h("h3", { class: "row" }, nodeChip(walk.nodes[0]), span("count", "to"), nodeChip(walk.last));

/**
 * The walk under its heading, with the properties of the chosen step at the foot.
 * @type {(show: (...children: Child[]) => void, walk: Walk, which: string, patterns?: Child, controls?: Child[]) => void}
 */
function showWalk(show, walk, which, patterns, controls = []) {
  const foot = h("section", { class: "foot", hidden: true });
  const steps = new Steps(walk, ({ step, use }) => {
    overview?.point(step);
    const work = async (/** @type {AbortSignal} */ signal) => {
      const node = await fetchNode(walk.nodes[use ? step : step + 1].id, signal);
      const edge = use ? undefined : walk.edges[step];
      const part = (/** @type {Child} */ chip, /** @type {Entries | undefined} */ map) =>
        !!map?.length && h("div", {}, h("h3", {}, chip), entryList(map));
      const bare = edge && edgeChip({ ...edge, properties: { ...edge.properties, length: 0 } });
      fill(foot, [part(bare, edge?.properties), part(node && nodeChip(node), node?.properties)]).hidden = false;
    };
    reading.start(work, (error) => fill(foot, [failed("The node cannot be read", error)]));
  });
  const overview = mountain(steps);
  const facts = [which, counted(walk.steps, "step"), overview && `${counted(overview.height, "bracket")} deep`];
  const small = { class: "small" };
  const folds = [
    button("Fold all", () => steps.foldAll(true), small),
    button("Unfold all", () => steps.foldAll(false), small),
  ];
  const draw = button("Draw", () => actions.drawWalk(walk), { ...small, title: "Show the walk as a picture" });
  const note = (/** @type {string} */ text) => h("p", { class: "notice" }, text);
  show(
    h(
      "section",
      { class: "walk-head" },
      ends(walk),
      patterns,
      h("p", { class: "rank" }, facts.filter(Boolean).join(" · ")),
      h("p", { class: "row" }, controls, steps.lines.some((line) => line.use) && folds, draw),
      walk.edges.length < walk.steps && note(`Only the first ${digits(walk.edges.length)} steps are listed.`),
      walk.failure && note(`Its brackets and definitions are not known: ${walk.failure}`),
      overview?.element,
    ),
    walk.steps
      ? steps.element
      : empty("No steps", "The pattern matches the empty walk, which relates a node to itself."),
    foot,
  );
  if (byId("panel").contains(document.activeElement)) steps.element.focus();
}

/** @param {{ result: number, row: number, column: number }} place */
export function openPath(place) {
  openPanel("Path", async (show, signal) => {
    byId("panel").focus();
    show(waiting("Reading the path"));
    const walk = await call("walk", place, signal);
    if (walk) showWalk(show, walk, "");
  });
}

/**
 * @param {Result} result
 * @param {{ row: number, hop: number, hops: number[] }} place `hops` are all that have a pair in the row.
 * @param {number | null} rank 1 is the shortest walk, and null is whichever is quickest to find.
 */
export function openWhy(result, place, rank = 1) {
  const { row, hop, hops } = place;
  const open = (/** @type {number | null} */ other) => () => openWhy(result, place, other);
  const pattern = (/** @type {number} */ at) => h("code", {}, highlighted(result.hops[at]));
  const choice = (/** @type {number} */ at) =>
    button(pattern(at), () => openWhy(result, { ...place, hop: at }), {
      class: "small",
      "aria-pressed": `${at === hop}`,
    });
  const patterns = h("p", { class: "row" }, hops.length > 1 ? hops.map(choice) : pattern(hop));
  const anyWalk = button("Take any walk", open(null), { title: "It need not be the shortest, and is quicker to find" });

  openPanel("Why is this pair related?", async (show, signal) => {
    byId("panel").focus();
    const ways = h(
      "p",
      { class: "row" },
      rank === 1 && anyWalk,
      button("Cancel", rank && rank > 1 ? open(rank - 1) : closePanel),
    );
    show(waiting(rank === 1 ? "Looking for the shortest walk" : "Looking for a walk", ways));
    const walk = await call("walk", { result: result.id, row, hop, rank }, signal).catch((error) => {
      signal.throwIfAborted();
      show(failed("No walk was found", error), rank === 1 && h("section", {}, anyWalk));
    });
    if (walk === undefined) return;
    const [before, after] = [rank && rank > 1 ? open(rank - 1) : null, walk ? open((rank ?? 0) + 1) : null];
    const controls = [
      button("Previous", before ?? (() => {}), { class: "small", disabled: !before, title: "The walk before (P)" }),
      button(rank ? "Next walk" : "Shortest walk", after ?? (() => {}), {
        class: "small",
        disabled: !after,
        title: "N",
      }),
    ];
    const keys = (/** @type {KeyboardEvent} */ event) => onKey(event, { p: () => before?.(), n: () => after?.() });
    byId("panel").addEventListener("keydown", keys, { signal });
    if (walk) {
      const which = rank === null ? "Some walk" : rank === 1 ? "Shortest walk" : `Walk ${digits(rank)}, by length`;
      showWalk(show, walk, which, patterns, controls);
    } else {
      const none = before
        ? empty("There is no other walk", `This pair has ${counted((rank ?? 1) - 1, "walk")} in all.`)
        : empty("No walk joins this pair", "The hop was optional and did not match, or the graph has changed.");
      show(h("section", { class: "walk-head" }, patterns, h("p", { class: "row" }, controls)), none);
    }
  });
}
