// All about one node, relationship or value.

/** @import { Bundle, Edge, Entries, Node } from "./types.js" */
import { actions } from "./actions.js";
import { ask, call, numberOf, textOf } from "./api.js";
import { around } from "./cypher.js";
import { button, counted, digits, empty, h, span, visible, waiting } from "./dom.js";
import { openPanel } from "./panel.js";
import { labelColour } from "./schema.js";
import { edgeChip, entryList, nodeChip, whole } from "./values.js";

const [FEW_BUNDLES, MOST_BUNDLES] = [6, 100];
/** @type {Entries} */
const NONE = { kind: "map", entries: [], length: 0 };

const gone = () => empty("It is no longer in the graph");

/** @param {Entries | undefined} map */
const properties = (map) =>
  h("section", {}, h("h4", {}, "Properties"), map?.length ? entryList(map) : h("p", { class: "count" }, "None"));

/**
 * The node with its properties, as it is now.
 * @type {(id: number, signal: AbortSignal) => Promise<Node | undefined>}
 */
export async function fetchNode(id, signal) {
  const node = (await ask(`MATCH (n) WHERE id(n) = ${id} RETURN n`, signal, true))[0]?.[0];
  return node?.kind === "node" ? node : undefined;
}

/** @type {(node: Node, signal: AbortSignal) => Promise<HTMLElement>} */
async function relationships(node, signal) {
  const side = async (/** @type {boolean} */ leaves) => {
    const query = `MATCH (n)${leaves ? "-[r]->" : "<-[r]-"}() WHERE id(n) = ${node.id} RETURN type(r), count(*) AS n ORDER BY n DESC`;
    return (await ask(query, signal, true)).map(([type, count]) => ({
      type: textOf(type),
      leaves,
      count: numberOf(count),
    }));
  };
  const bundles = (await Promise.all([side(true), side(false)])).flat();
  const list = (/** @type {Bundle} */ bundle) =>
    actions.run(`${around(node.id, bundle)}\nRETURN other, properties(r) AS r`);
  const row = (/** @type {Bundle & { count: number }} */ bundle) =>
    h(
      "li",
      {},
      edgeChip({ kind: "edge", id: 0, source: 0, target: 0, type: bundle.type, properties: NONE }, bundle.leaves),
      span("count", `${digits(bundle.count)} ${bundle.leaves ? "out" : "in"}`),
      button("Draw", () => actions.expand(node, bundle), { class: "small", title: "Add some to the picture" }),
      button("List", () => list(bundle), { class: "small", title: "Query them all" }),
    );
  const more = bundles.length - MOST_BUNDLES;
  return h(
    "section",
    {},
    h("h4", {}, "Relationships"),
    h("ul", { class: "bundles" }, bundles.slice(0, MOST_BUNDLES).map(row)),
    (more > 0 || !bundles.length) &&
      h("p", { class: "count" }, more > 0 ? `Left out: ${counted(more, "type")}.` : "None"),
  );
}

/** @param {Node} known */
function inspectNode(known) {
  openPanel("Node", async (show, signal) => {
    show(waiting("Reading"));
    const [node, links] = await Promise.all([fetchNode(known.id, signal), relationships(known, signal)]);
    if (!node) return show(gone());
    const labels = node.labels.map((label) => span(`badge ${labelColour([label])}`, visible(label)));
    const expand = button("Draw with neighbours", () => actions.expand(node), { class: "small" });
    const head = h(
      "section",
      {},
      h("h3", {}, nodeChip(node)),
      h("p", { class: "row" }, labels, span("count", `internal id ${node.id}`), expand),
    );
    // Properties can be long, and must not push a short list out of sight.
    const parts = [properties(node.properties), links];
    show(head, ...(links.querySelectorAll("li").length > FEW_BUNDLES ? parts : parts.reverse()));
  });
}

/** @param {Edge} known */
function inspectEdge({ id, source }) {
  openPanel("Relationship", async (show, signal) => {
    show(waiting("Reading"));
    const query = `MATCH (a)-[r]->(b) WHERE id(a) = ${source} AND id(r) = ${id} RETURN a, r, b`;
    const [from, edge, to] = (await ask(query, signal, true))[0] ?? [];
    if (from?.kind !== "node" || edge?.kind !== "edge" || to?.kind !== "node") return show(gone());
    const end = (/** @type {Node} */ node) => button(nodeChip(node), () => inspectNode(node), { class: "quiet" });
    const ends = h("p", { class: "row" }, end(from), edgeChip({ ...edge, properties: NONE }), end(to));
    show(
      h("section", {}, h("h3", {}, visible(edge.type)), ends, span("count", `internal id ${id}`)),
      properties(edge.properties),
    );
  });
}

/** @param {Node | Edge} entity */
export const inspect = (entity) => (entity.kind === "node" ? inspectNode(entity) : inspectEdge(entity));

/** @type {(title: string, place: { result: number, row: number, column: number }) => void} */
export function inspectCell(title, place) {
  openPanel(visible(title), async (show, signal) => {
    show(waiting("Reading"));
    show(h("section", {}, whole(await call("cell", place, signal))));
  });
}
