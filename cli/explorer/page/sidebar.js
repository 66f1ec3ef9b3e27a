// Lists what is in the graph, and the history. Each entry is a click from a query.

/** @import { Child } from "./dom.js" */
/** @import { Starter } from "./starters.js" */
import { actions } from "./actions.js";
import { highlighted, name } from "./cypher.js";
import { button, byId, digits, empty, fill, h, iconButton, span, tabs, visible } from "./dom.js";
import { clearHistory, history } from "./history.js";
import { isSampled, labelColour, SAMPLE, schema, typeColour } from "./schema.js";

/** How many entries a section shows at first, and how many more on request. */
const [FIRST, MORE] = [12, 200];
const filter = /** @type {HTMLInputElement} */ (byId("filter"));
/** @type {Map<string, number>} */
const lengths = new Map();
/** @type {Set<string>} */
const closed = new Set();
let drawSchema = () => {};

/** @param {string} text */
const passes = (text) => text.toLowerCase().includes(filter.value.toLowerCase());

/** @typedef {{ text: string, query: string, mark?: string, count?: string, title?: string }} Entry */

/** @type {(heading: string, all: Entry[], note?: Child) => Child} */
function section(heading, all, note) {
  const entries = all.filter((entry) => passes(entry.text));
  if (!entries.length) return null;
  const length = lengths.get(heading) ?? FIRST;
  const item = (/** @type {Entry} */ { text, query, mark, count, title }) =>
    button([mark && span(mark), span("text", visible(text)), count && span("count", count)], () => actions.run(query), {
      class: "entry",
      title: title ?? text,
    });
  const showMore = () => {
    lengths.set(heading, length + MORE);
    drawSchema();
    const buttons = byId("schema").querySelectorAll(`[data-section="${heading}"] button`);
    /** @type {HTMLElement | undefined} */ (buttons[length])?.focus();
  };
  /** @type {HTMLDetailsElement} */
  const details = h(
    "details",
    {
      "data-section": heading,
      open: !closed.has(heading),
      toggle: () => (details.open ? closed.delete(heading) : closed.add(heading)),
    },
    h("summary", {}, heading, span("count", digits(entries.length))),
    entries.slice(0, length).map(item),
    entries.length > length && button(`${digits(entries.length - length)} more`, showMore, { class: "entry more" }),
    note,
  );
  return details;
}

/** @param {boolean} onEdges */
function keys(onEdges) {
  const [x, pattern, total] = onEdges ? ["r", "(a)-[r]->(b)", schema.edges] : ["n", "(n)", schema.nodes];
  const entry = (/** @type {import("./schema.js").Key} */ key) => ({
    text: key.name,
    count: `${digits(key.count)}${total > SAMPLE || !key.count ? "+" : ""}`,
    query: `MATCH ${pattern} WHERE ${x}.${name(key.name)} IS NOT NULL\nRETURN ${onEdges ? "a, b" : "n"}, ${x}.${name(key.name)} LIMIT 100`,
  });
  const note = isSampled() && total > SAMPLE && h("p", {}, `Counted on the first ${digits(SAMPLE)}.`);
  const all = schema.keys.filter((key) => key.onEdges === onEdges);
  return section(onEdges ? "Keys of relationships" : "Keys of nodes", all.map(entry), note);
}

/** @type {(starters: Starter[], reload: () => void) => void} */
export function showSchema(starters, reload) {
  const total = (/** @type {number} */ count, /** @type {string} */ noun) =>
    h("div", {}, h("strong", {}, digits(count)), ` ${noun}${count === 1 ? "" : "s"}`);
  drawSchema = () => {
    const sections = [
      section(
        "Start here",
        starters.map(({ title, about, query }) => ({ text: title, title: about, query })),
      ),
      section(
        "Stored patterns",
        schema.patterns.map((pattern) => ({
          text: `~${pattern.name}`,
          title: pattern.definition,
          query: `MATCH (a)-/ ~${name(pattern.name)} /->(b)\nRETURN a, b LIMIT 100`,
        })),
      ),
      section(
        "Labels",
        schema.labels.map((label) => ({
          text: label.name,
          mark: `dot ${labelColour([label.name])}`,
          count: digits(label.count),
          query: `MATCH (n:${name(label.name)})\nRETURN n LIMIT 100`,
        })),
      ),
      section(
        "Types",
        schema.types.map((type) => ({
          text: type.name,
          mark: `dash ${typeColour(type.name)}`,
          count: digits(type.count),
          query: `MATCH (a)-[r:${name(type.name)}]->(b)\nRETURN a, r, b LIMIT 60`,
        })),
      ),
      keys(false),
      keys(true),
    ];
    const again = iconButton("again", "Count again", reload);
    fill(byId("schema"), [
      h("div", { id: "totals" }, total(schema.nodes, "node"), total(schema.edges, "relationship"), again),
      ...sections,
      filter.value && !sections.some(Boolean) && empty("No name has this text"),
    ]);
  };
  drawSchema();
}

export function showHistory() {
  if (byId("history").hidden) return;
  const entries = history.filter(({ query }) => passes(query));
  const item = (/** @type {import("./types.js").Question} */ { query, parameters }) => {
    const values = parameters.map(([key, text]) => `$${key} = ${text}`).join(", ");
    const parts = [h("code", {}, highlighted(query.slice(0, 400))), values && span("count", values)];
    return button(parts, () => actions.edit(query, parameters), { class: "past", title: "Put it into the editor" });
  };
  const clear = () => clearHistory().then(showHistory);
  fill(byId("history"), [
    ...entries.map(item),
    history.length ? button("Clear the history", clear, { class: "entry more" }) : null,
    !entries.length &&
      (history.length ? empty("No query has this text") : empty("No queries yet", "Those that you run are kept here.")),
  ]);
}

tabs(byId("side-tabs"), showHistory)("schema");
filter.addEventListener("input", () => {
  drawSchema();
  showHistory();
});
