// What is in the graph.

import { ask, numberOf, textOf } from "./api.js";
import { name } from "./cypher.js";

/** Keys are counted on this many nodes, and as many relationships. */
export const SAMPLE = 200_000;
/** Up to this many labels or types are counted one by one, which takes no scan. */
const FEW = 200;
const COLOURS = 8;

/** @typedef {{ name: string, count: number }} Counted */
/** @typedef {Counted & { onEdges: boolean }} Key */

export const schema = {
  nodes: 0,
  edges: 0,
  /** @type {Counted[]} The most frequent first. */
  labels: [],
  /** @type {Counted[]} */
  types: [],
  /** @type {Key[]} */
  keys: [],
  /** @type {{ name: string, definition: string }[]} */
  patterns: [],
  /** @type {string[]} */
  procedures: [],
};

export const isSampled = () => Math.max(schema.nodes, schema.edges) > SAMPLE;

/** @type {(list: Counted[], wanted: string | undefined) => string} */
function colour(list, wanted) {
  const at = list.findIndex((item) => item.name === wanted);
  return at < 0 ? "plain" : `c${at % COLOURS}`;
}

/**
 * The class that colours a node. Its rarest label says most about it.
 * @param {string[]} labels
 */
export const labelColour = (labels) =>
  colour(schema.labels, schema.labels.findLast((label) => labels.includes(label.name))?.name);

/** @param {string} type */
export const typeColour = (type) => colour(schema.types, type);

/** @param {AbortSignal} signal */
export async function loadSchema(signal) {
  const rows = (/** @type {string} */ query) => ask(query, signal, true);
  const texts = async (/** @type {string} */ query) => (await rows(query)).map(([cell]) => textOf(cell));
  const counts = async (/** @type {string} */ query) =>
    (await rows(query)).map(([text, count]) => ({ name: textOf(text), count: numberOf(count) }));

  /** @type {(procedure: string, pattern: (name: string) => string, scan: string) => Promise<Counted[]>} */
  async function countEach(procedure, pattern, scan) {
    const names = await texts(`CALL ${procedure}()`);
    if (names.length > FEW) return counts(`${scan} AS name, count(*) AS n ORDER BY n DESC`);
    const parts = names.map((text) => `MATCH ${pattern(name(text))} RETURN count(x) AS n`);
    const found = names.length ? await texts(parts.join(" UNION ALL ")) : [];
    const all = found.map((count, at) => ({ name: names[at], count: Number(count) }));
    return all.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count);
  }
  const countKeys = (/** @type {string} */ pattern) =>
    counts(`MATCH ${pattern} WITH x LIMIT ${SAMPLE} UNWIND keys(x) AS key RETURN key, count(*) AS n ORDER BY n DESC`);

  const [[nodes], [edges], labels, types, allKeys, nodeKeys, edgeKeys, procedures] = await Promise.all([
    texts("MATCH (x) RETURN count(x)"),
    texts("MATCH ()-[x]->() RETURN count(x)"),
    countEach("db.labels", (label) => `(x:${label})`, "MATCH (x) UNWIND labels(x) AS label RETURN label"),
    countEach("db.relationshipTypes", (type) => `()-[x:${type}]->()`, "MATCH ()-[x]->() RETURN type(x)"),
    texts("CALL db.propertyKeys()"),
    countKeys("(x)"),
    countKeys("()-[x]->()"),
    texts("CALL dbms.procedures() YIELD name RETURN name"),
  ]);
  const stored = procedures.includes("db.pathPatterns")
    ? await rows("CALL db.pathPatterns() YIELD name, definition RETURN name, definition")
    : [];
  Object.assign(schema, { nodes: Number(nodes ?? 0), edges: Number(edges ?? 0), labels, types, procedures });
  schema.patterns = stored.map(([text, definition]) => ({ name: textOf(text), definition: textOf(definition) }));
  const seen = new Set([...nodeKeys, ...edgeKeys].map((key) => key.name));
  const unseen = isSampled() ? allKeys.filter((key) => !seen.has(key)).map((key) => ({ name: key, count: 0 })) : [];
  schema.keys = [
    ...[...nodeKeys, ...unseen].map((key) => ({ ...key, onEdges: false })),
    ...edgeKeys.map((key) => ({ ...key, onEdges: true })),
  ];
}
