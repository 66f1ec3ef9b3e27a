// What may be typed next, by the graph's names and the query's own.

/** @import { Token } from "./cypher.js" */
import { KEYWORDS, name, tokenize, unquoted } from "./cypher.js";
import { schema } from "./schema.js";

const MOST = 50;
const FUNCTIONS =
  `count collect sum avg min max id labels type keys properties size length nodes relationships startNode
  endNode indegree outdegree coalesce head last range toString toInteger toFloat toLower toUpper substring split replace
  reduce shortestPath`.split(/\s+/);

/** @typedef {{ text: string, kind: string, typed: string }} Option */

/** @type {(kind: string, texts: string[], type?: (text: string) => string) => Option[]} */
const options = (kind, texts, type = name) => [...new Set(texts)].map((text) => ({ text, kind, typed: type(text) }));

/** @type {(kind: string, list: { name: string }[]) => Option[]} */
const named = (kind, list) =>
  options(
    kind,
    list.map((item) => item.name),
  );

/**
 * The options that fit at the caret, each of which replaces the text from `start`. They are `sure`
 * where only a known name can stand.
 * @param {string} query
 * @param {number} caret
 */
export function complete(query, caret) {
  const tokens = tokenize(query.slice(0, caret));
  const last = tokens.at(-1);
  if (last && ["comment", "string", "number", "parameter"].includes(last.kind)) return null;
  const word = last && !["space", "sign", "hop"].includes(last.kind) ? tokens.pop() : undefined;
  const procedure = /\bCALL\s+([\w.]*)$/i.exec(query.slice(0, caret))?.[1];
  const prefix = procedure ?? word?.text.replace(/^`/, "") ?? "";
  const start = procedure === undefined ? (word?.start ?? caret) : caret - procedure.length;

  const own = (/** @type {string} */ kind) =>
    tokenize(query).flatMap((token) => (token.kind === kind && token.start !== start ? [unquoted(token.text)] : []));
  const before = tokens.findLast(({ kind }) => kind !== "space" && kind !== "comment");
  const known = procedure === undefined ? namesAfter(before, own) : options("procedure", schema.procedures, String);
  const all = known ?? [
    ...options("variable", own("word")),
    ...options("keyword", KEYWORDS, String),
    ...options("function", FUNCTIONS, (text) => `${text}(`),
  ];
  const place = (/** @type {Option} */ option) => option.text.toLowerCase().indexOf(prefix.toLowerCase());
  const found = [...all.filter((o) => place(o) === 0), ...(known ? all.filter((o) => place(o) > 0) : [])];
  return { start, prefix, sure: known !== null, options: found.slice(0, MOST) };
}

/** @type {(before: Token | undefined, own: (kind: string) => string[]) => Option[] | null} */
function namesAfter(before, own) {
  const { text = "", inside = "" } = before ?? {};
  if (text === "~") return options("pattern", [...own("pattern"), ...schema.patterns.map((pattern) => pattern.name)]);
  if (text === "." || (inside === "{" && (text === "{" || text === ","))) return named("key", schema.keys);
  if (text !== ":" || inside === "{") return null;
  return inside === "[" || inside === "/" ? named("type", schema.types) : named("label", schema.labels);
}
