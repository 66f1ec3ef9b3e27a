// Turns a walk and its spans into lines: one for each step, and a heading for each use of a definition.

/** @import { Span, Walk } from "./types.js" */

/**
 * What a line is inside of. Lines share these, since a walk may nest thousands deep.
 * `level` counts the brackets, and `depth` all rails.
 * @typedef {{ outer: Rail | null, depth: number, level: number, isBracket: boolean }} Rail
 */

/**
 * `step` is the first step of a heading, and -1 for the line of the first node. A heading covers the steps up to `to`, and the lines up
 * to `end`. `names` are those of the definitions that match just this much.
 * @typedef {{ step: number, rail: Rail, names: string[], use?: { to: number, end: number }, bracket?: Bracket }} Line
 * @typedef {{ opens: boolean, partner: number, level: number }} Bracket
 */

/** @type {(outer: Rail, isBracket: boolean) => Rail} */
const inside = (outer, isBracket) => ({
  outer,
  depth: outer.depth + 1,
  level: outer.level + Number(isBracket),
  isBracket,
});

/** @param {Walk} walk */
export function outline({ edges, spans }) {
  /** @type {Rail} */
  const top = { outer: null, depth: 0, level: 0, isBracket: false };
  /** @type {Line[]} */
  const lines = [{ step: -1, rail: top, names: [] }];
  /** @type {number[]} For each step, its line. */
  const lineOf = [];
  /** @type {Map<number, Bracket>} */
  const brackets = new Map();
  /** @type {{ from: number, to: number, rail: Rail, use?: Line["use"] }[]} The rail holds between these steps. */
  const open = [];
  const railAt = (/** @type {number} */ step) =>
    open.findLast(({ from, to }) => from <= step && step < to)?.rail ?? top;
  const closeUpTo = (/** @type {number} */ step) => {
    while ((open.at(-1)?.to ?? Infinity) <= step) {
      const use = open.pop()?.use;
      if (use) use.end = lines.length;
    }
  };

  let next = 0;
  edges.forEach((_, step) => {
    closeUpTo(step);
    /** @type {string[]} */
    let names = [];
    for (; spans[next]?.from === step; next++) {
      const [span, rail] = [spans[next], railAt(step)];
      const same = spans[next + 1]?.from === step && spans[next + 1].to === span.to ? spans[next + 1].kind : null;
      if (span.kind === "bracket") {
        pair(span, rail.level, brackets);
        open.push({ from: step + span.open, to: span.to - span.close, rail: inside(rail, true) });
        continue;
      }
      names.push(span.name ?? "");
      // One step needs no heading, and definitions that cover the same steps share one.
      if (span.to === step + 1 || same === "definition") continue;
      const use = { to: span.to, end: 0 };
      lines.push({ step, rail, names, use });
      open.push({ from: step, to: span.to, rail: same ? rail : inside(rail, false), use });
      names = [];
    }
    lineOf.push(lines.length);
    lines.push({ step, rail: railAt(step), names, bracket: brackets.get(step) });
  });
  closeUpTo(Number.MAX_SAFE_INTEGER);
  return { lines, lineOf };
}

/** @type {(span: Span, level: number, brackets: Map<number, Bracket>) => void} */
function pair({ from, to, open, close }, level, brackets) {
  for (let step = from; step < from + open; step++) brackets.set(step, { opens: true, partner: to - 1, level });
  for (let step = to - close; step < to; step++) brackets.set(step, { opens: false, partner: from, level });
}

/**
 * The numbers of the lines that no folded heading hides.
 * @type {(lines: Line[], folded: Set<number>) => number[]}
 */
export function unfolded(lines, folded) {
  const shown = [];
  for (let at = 0; at < lines.length; at = (folded.has(at) && lines[at].use?.end) || at + 1) shown.push(at);
  return shown;
}
