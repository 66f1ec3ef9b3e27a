// Joins the parts of the page, and starts it.

/** @import { About } from "./types.js" */
/** @import { Starter } from "./starters.js" */
import { actions } from "./actions.js";
import { call, Latest } from "./api.js";
import { highlighted } from "./cypher.js";
import { inspect, inspectCell } from "./details.js";
import { button, byId, empty, failed, fill, h, onKey, span, visible, waiting } from "./dom.js";
import { question, setQuestion } from "./editor.js";
import { closeDrawer, showKeys } from "./frame.js";
import { drawWalk, expand, limits } from "./graph.js";
import { loadHistory } from "./history.js";
import { closePanel, coversAll } from "./panel.js";
import { cancel, isRunning, plan, run, showMessage, shown, showView } from "./results.js";
import { loadSchema } from "./schema.js";
import { showHistory, showSchema } from "./sidebar.js";
import { loadStarters } from "./starters.js";
import { closeSuggestions } from "./suggestions.js";
import { openPath, openWhy } from "./why.js";

const FIND = `MATCH (n) UNWIND keys(n) AS key UNWIND n[key] AS value
WITH * WHERE toLower(toStringOrNull(value)) CONTAINS toLower($text)
RETURN n, key, value ORDER BY size(toString(value)) LIMIT 1000`;

/** @type {About} */
let about = { name: "", writable: false, onServer: false, maxNodes: 0 };
const surveying = new Latest();

/** @param {Starter[]} starters */
function welcome(starters) {
  if (!starters.length) {
    return empty(
      "The graph is empty",
      about.writable ? "A query with CREATE adds to it." : "There is nothing to look at.",
    );
  }
  const card = (/** @type {Starter} */ { title, about, query }) =>
    button([h("strong", {}, visible(title)), span("", visible(about)), h("code", {}, highlighted(query))], () =>
      actions.run(query),
    );
  const hint = [
    "Write a query above, or start from one of these. Rows of a hop, ",
    h("code", {}, highlighted("-/ … /->")),
    ", can tell why they hold.",
  ];
  return h("div", { id: "welcome" }, h("h2", {}, "Ask the graph"), h("p", {}, hint), h("div", {}, starters.map(card)));
}

/** Finds out what is in the graph. */
function survey() {
  const work = async (/** @type {AbortSignal} */ signal) => {
    about = await call("about", {}, signal);
    limits.nodes = about.maxNodes;
    document.title = `${about.name} · cfpq explorer`;
    byId("name").textContent = byId("name").title = visible(about.name);
    fill(byId("mode"), [about.writable ? "writable" : "read-only"]).hidden = false;
    byId("mode").classList.toggle("c1", about.writable);
    await loadSchema(signal);
    const starters = await loadStarters(signal);
    showSchema(starters, survey);
    if (!shown.question) showMessage(welcome(starters));
  };
  surveying.start(work, (error) => {
    fill(byId("schema"), [
      failed("The graph cannot be read", error),
      button("Try again", survey, { class: "entry more" }),
    ]);
    if (!shown.question) showMessage(failed("The graph cannot be read", error));
  });
}

/** @param {"run" | "explain" | "profile"} how */
async function submit(how) {
  const asked = question();
  if (!asked.query.trim()) return byId("query").focus();
  closeSuggestions();
  const wrote = await (how === "run" ? run(asked) : plan(asked, how === "profile"));
  // Of several queries, the first may have written before another failed.
  if (about.writable && (wrote || asked.query.includes(";"))) survey();
  await loadHistory();
  showHistory();
}

function showPicture() {
  if (coversAll()) closePanel();
  showView("graph");
}

Object.assign(
  actions,
  /** @satisfies {import("./types.js").Actions} */ ({
    edit(query, parameters) {
      closeDrawer();
      setQuestion({ query, parameters });
      byId("query").focus();
    },
    run(query, parameters = []) {
      closeDrawer();
      closePanel();
      setQuestion({ query, parameters });
      submit("run");
    },
    inspect,
    openCell(row, column, value) {
      if (!shown.result) return;
      const place = { result: shown.result.id, row, column };
      if (value.kind === "node" || value.kind === "edge") inspect(value);
      else if (value.kind === "path") openPath(place);
      else inspectCell(shown.result.columns[column], place);
    },
    why: (row, hop, hops) => shown.result && openWhy(shown.result, { row, hop, hops }),
    expand(node, bundle) {
      expand(node, bundle);
      showPicture();
    },
    drawWalk(walk) {
      drawWalk(walk);
      showPicture();
    },
  }),
);

for (const how of /** @type {const} */ (["run", "explain", "profile"]))
  byId(how).addEventListener("click", () => submit(how));
byId("cancel").addEventListener("click", () => cancel(about));
byId("find").addEventListener("submit", (event) => {
  event.preventDefault();
  const text = /** @type {HTMLInputElement} */ (byId("find-text")).value.trim();
  if (text) actions.run(FIND, [["text", JSON.stringify(text)]]);
});

addEventListener("keydown", (event) => {
  if (document.querySelector("dialog[open]")) return;
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
    event.preventDefault();
    submit(event.shiftKey ? "profile" : "run");
  } else if (event.key === "Escape") {
    if (isRunning()) cancel(about);
    else if (!closeDrawer()) closePanel();
  } else if (!(event.target instanceof Element && event.target.matches("input, textarea"))) {
    /** @type {(view: string, focused: string) => () => void} */
    const view = (name, focused) => () => {
      if (byId("answer").hidden) return;
      showView(name);
      /** @type {HTMLElement | null} */ (document.querySelector(focused))?.focus();
    };
    onKey(event, {
      q: () => byId("query").focus(),
      "/": () => byId("find-text").focus(),
      "?": showKeys,
      1: view("table", '#rows [tabindex="0"]'),
      2: view("graph", "#canvas"),
      3: view("plan", '[aria-controls="plan"]'),
    });
  }
});

showMessage(waiting("Reading the graph"));
fill(byId("schema"), [waiting("Counting")]);
byId("query").focus();
survey();
loadHistory();
