// First queries, made to fit the types that the graph has.

/** @import { Node } from "./types.js" */
import { ask } from "./api.js";
import { name, string } from "./cypher.js";
import { schema } from "./schema.js";

/** @typedef {{ title: string, about: string, query: string }} Starter */

const HIERARCHY = /^(subClassOf|is_?a|(has_?)?parent|child_?of|broader(Transitive)?|part_?of|extends|reports_?to)$/i;

/** @param {RegExp} pattern */
const typeLike = (pattern) => schema.types.find((type) => pattern.test(type.name))?.name;

/** @type {(signal: AbortSignal) => Promise<Starter[]>} */
export async function loadStarters(signal) {
  // A probe may meet a timeout, or a server that has no hops. The page is of use without its starters.
  const fitted = await Promise.allSettled([chains(signal), calls(signal), pointers(signal)]);
  signal.throwIfAborted();
  return [...general(), ...fitted.flatMap((outcome) => (outcome.status === "fulfilled" ? outcome.value : []))];
}

/** @returns {Starter[]} */
function general() {
  if (!schema.nodes) return [];
  if (!schema.edges)
    return [{ title: "A first look", about: "A hundred nodes.", query: "MATCH (n) RETURN n LIMIT 100" }];
  const starters = [
    {
      title: "A first look",
      about: "Some relationships, as a picture. Double-click a node to see more.",
      query: "MATCH (a)-[r]->(b)\nRETURN a, r, b LIMIT 60",
    },
    {
      title: "The best-connected nodes",
      about: "The hubs of the graph, by their number of relationships.",
      query:
        "MATCH (n)\nRETURN n, indegree(n) AS entering, outdegree(n) AS leaving\nORDER BY entering + leaving DESC LIMIT 100",
    },
  ];
  if (schema.labels.length > 1) {
    starters.push({
      title: "What is joined to what",
      about: "The labels at the two ends of each type.",
      query:
        "MATCH (a)-[r]->(b)\nRETURN labels(a) AS from, type(r) AS type, labels(b) AS to, count(*) AS count\nORDER BY count DESC",
    });
  }
  return starters;
}

/**
 * A pattern for the node `a`, and the condition that it may need.
 * @param {Node} node
 */
function picking(node) {
  for (const wanted of ["id", "iri", "name"]) {
    const value = node.properties?.entries.find(([key]) => key === wanted)?.[1];
    if (value?.kind === "number") return [`(a {${wanted}: ${value.text}})`, ""];
    if (value?.kind === "string" && !value.more) return [`(a {${wanted}: ${string(value.text)}})`, ""];
  }
  return ["(a)", ` WHERE id(a) = ${node.id}`];
}

/**
 * For a type whose relationships follow each other, from a node at which some do.
 * @type {(signal: AbortSignal) => Promise<Starter[]>}
 */
async function chains(signal) {
  const hierarchy = typeLike(HIERARCHY);
  for (const type of hierarchy ? [hierarchy] : schema.types.slice(0, 3).map((type) => type.name)) {
    const step = `:${name(type)}`;
    for (const depth of [3, 2]) {
      const query = `MATCH (a)-[${step}]->() WITH a LIMIT 10000 MATCH (a)-/ ${step}*${depth} /->() RETURN a LIMIT 1`;
      const node = (await ask(query, signal, true))[0]?.[0];
      if (node?.kind !== "node") continue;
      const [start, condition] = picking(node);
      const from = /^\d+$/.test(node.caption) ? `node ${node.caption}` : node.caption;
      return [
        {
          title: hierarchy ? "Ancestors" : "All that a node reaches",
          about: `Any number of steps along ${type}, from ${from}.`,
          query: `MATCH ${start}-/ ${step}+ /->(b)${condition}\nRETURN a, b`,
        },
        {
          title: "The same generation",
          about: `Some steps along ${type} from ${from}, and just as many back. No regular pattern can say that.`,
          query: `PATH PATTERN Peer = ()-/ ${step} ~Peer? <${step} /->()\nMATCH ${start}-/ ~Peer /->(peer)${condition}\nRETURN a, peer`,
        },
      ];
    }
  }
  return [];
}

/**
 * The condition that pairs a relationship `x` of one type with a `y` of the other, by a key that both have.
 * @type {(types: string[], signal: AbortSignal) => Promise<string>}
 */
async function sameKey(types, signal) {
  const [first, second] = await Promise.all(
    types.map(async (type) => {
      const edge = (await ask(`MATCH ()-[r:${name(type)}]->() RETURN r LIMIT 1`, signal))[0]?.[0];
      return edge?.kind === "edge" ? edge.properties.entries.map(([key]) => key) : [];
    }),
  );
  const shared = first.filter((key) => second.includes(key));
  const key = shared.find((key) => /index|site|field/i.test(key)) ?? shared[0];
  return key === undefined ? "" : ` WHERE x.${name(key)} = y.${name(key)}`;
}

/** @type {(signal: AbortSignal) => Promise<Starter[]>} */
async function calls(signal) {
  const [enter, leave] = [typeLike(/^call(_i)?$/i), typeLike(/^ret(urn)?(_i)?$/i)];
  if (!enter || !leave) return [];
  const others = schema.types.filter((type) => type.name !== enter && type.name !== leave).slice(0, 5);
  const steps = [...others.map((type) => `:${name(type.name)}`), "~Call"].join(" | ");
  const query = `PATH PATTERN Call = ()-[x:${enter}]->()-/ ~Flow /->()-[y:${leave}]->()${await sameKey([enter, leave], signal)}
PATH PATTERN Flow = ()-/ [${steps}]* /->()
MATCH (argument)-/ ~Call /->(result)
RETURN argument, result LIMIT 1000`;
  return [
    { title: "Flow through matched calls", about: "Values that enter a call and leave by its own return.", query },
  ];
}

/** @type {(signal: AbortSignal) => Promise<Starter[]>} */
async function pointers(signal) {
  const has = (/** @type {string[]} */ ...types) => types.every((type) => schema.types.some((t) => t.name === type));
  if (has("alloc", "assign", "load", "store")) {
    const query = `PATH PATTERN Heap = ()-[x:load]->()-/ ~PointsTo <~PointsTo /->()-[y:store]->()${await sameKey(["load", "store"], signal)}
PATH PATTERN PointsTo = ()-/ [:assign | ~Heap]* :alloc /->()
MATCH (variable)-/ ~PointsTo /->(object)
RETURN variable, object LIMIT 1000`;
    return [{ title: "What variables point to", about: "Through assignments, and loads that match stores.", query }];
  }
  if (!has("a", "d")) return [];
  const query = `PATH PATTERN Memory = ()-/ <:d ~Value :d /->()
PATH PATTERN Value = ()-/ [~Memory? <:a]* ~Memory? [:a ~Memory?]* /->()
MATCH (x)-/ ~Memory /->(y) WHERE x <> y
RETURN x, y LIMIT 1000`;
  return [{ title: "Memory aliases", about: "Where a is an assignment, and d a dereference.", query }];
}
