// Enough of Cypher to colour it, and to write names and strings in it.

import { span } from "./dom.js";

export const KEYWORDS =
  `MATCH, RETURN, WHERE, WITH, PATH PATTERN, OPTIONAL MATCH, ORDER BY, LIMIT, SKIP, DISTINCT, UNWIND,
  UNION, CALL, YIELD, AS, AND, OR, XOR, NOT, IN, IS NULL, IS NOT NULL, STARTS WITH, ENDS WITH, CONTAINS, EXISTS, CASE, WHEN,
  THEN, ELSE, END, DESC, ASC, ANY WALK, ANY SHORTEST, ALL SHORTEST, SHORTEST, CHEAPEST, CREATE, MERGE, SET, REMOVE, DELETE,
  DETACH DELETE, FOREACH, DROP, INDEX, FOR, ON, REPLACE, TRUE, FALSE, NULL`.split(/,\s+/);
const RESERVED = new Set(KEYWORDS.flatMap((words) => words.split(" ")));

export const WORD = String.raw`[\p{XID_Start}_]\p{XID_Continue}*`;
const NAME = `${WORD}|(?:\`[^\`]*\`?)+`;
const TOKEN = new RegExp(
  [
    String.raw`(?<comment>//.*|/\*[^]*?(?:\*/|$))`,
    String.raw`(?<string>'(?:\\[^]|[^'\\])*'?|"(?:\\[^]|[^"\\])*"?)`,
    String.raw`(?<parameter>\$(?:${NAME}|\d+))`,
    String.raw`(?<number>\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)`,
    `(?<word>${NAME})`,
    "(?<hop><?-/|/->?)",
    String.raw`(?<space>\s+)`,
    "(?<sign>[^])",
  ].join("|"),
  "gu",
);

/**
 * `inside` is the innermost bracket that is open after the token, where that of a hop is `/`.
 * @typedef {{ kind: string, text: string, start: number, inside: string }} Token
 */

/** @param {string} query */
export function tokenize(query) {
  /** @type {Token[]} */
  const tokens = [];
  /** @type {string[]} */
  const open = [];
  let before = "";
  for (const { 0: text, index: start, groups = {} } of query.matchAll(TOKEN)) {
    let kind = Object.keys(groups).find((name) => groups[name] !== undefined) ?? "sign";
    const [inside, after] = [open.at(-1), query[start + text.length]];
    if (kind === "hop" && text.endsWith("/")) open.push("/");
    else if (kind === "sign" && "([{".includes(text)) open.push(text);
    else if (kind === "hop" || (kind === "sign" && ")]}".includes(text))) open.pop();
    else if (kind === "word") {
      if (["~", "∼", "PATTERN"].includes(before)) kind = "pattern";
      else if (before === ":" && inside !== "{") kind = "name";
      else if (before === "." || (inside === "{" && after === ":")) kind = "key";
      else if (RESERVED.has(text.toUpperCase()) && !isVariable(text, before, after)) kind = "keyword";
      else if (after === "(") kind = "function";
    }
    if (kind !== "space" && kind !== "comment") before = text.toUpperCase();
    tokens.push({ kind, text, start, inside: open.at(-1) ?? "" });
  }
  return tokens;
}

/**
 * Most keywords are free as names, as in `(end)` and `AS path`.
 * @type {(word: string, before: string, after: string | undefined) => boolean}
 */
const isVariable = (word, before, after) =>
  before === "AS" || after === "." || (before === "(" && word === word.toLowerCase() && after !== " ");

/** @param {Token} token */
export const painted = ({ kind, text }) => (["space", "sign", "word"].includes(kind) ? text : span(`t-${kind}`, text));

/** @param {string} query */
export const highlighted = (query) => tokenize(query).map(painted);

/**
 * A label, type or key as it must be typed.
 * @param {string} text
 */
export const name = (text) => (new RegExp(`^${WORD}$`, "u").test(text) ? text : `\`${text.replaceAll("`", "``")}\``);

/** @param {string} typed */
export const unquoted = (typed) => (typed.startsWith("`") ? typed.slice(1, -1).replaceAll("``", "`") : typed);

/** @param {string} text */
export function string(text) {
  const code = (/** @type {string} */ c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `'${text.replace(/['\\]/g, "\\$&").replace(/\p{Cc}/gu, code)}'`;
}

/**
 * Matches the relationships `r` of the node with this id, and the nodes `other` at their far ends.
 * @type {(id: number, bundle?: import("./types.js").Bundle) => string}
 */
export function around(id, bundle) {
  const link = !bundle ? "-[r]-" : bundle.leaves ? `-[r:${name(bundle.type)}]->` : `<-[r:${name(bundle.type)}]-`;
  return `MATCH (n)${link}(other) WHERE id(n) = ${id}`;
}
