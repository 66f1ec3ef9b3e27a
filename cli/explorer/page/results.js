// Runs a query, and shows what comes of it: a wait, an error, or the three views of its result.

/** @import { About, Question, Result } from "./types.js" */
/** @import { Child } from "./dom.js" */
import { call, Latest } from "./api.js";
import { button, byId, counted, digits, duration, empty, failed, fill, h, tabs, waiting } from "./dom.js";
import { markError } from "./editor.js";
import { resetGraph, showGraph } from "./graph.js";
import { closePanel } from "./panel.js";
import { noticesIn, planTable } from "./plan.js";
import { saveSvg } from "./save.js";
import { PAGE, showTable } from "./table.js";

const [running, planning] = [new Latest(), new Latest()];

/** What the views show. A query that was only explained or profiled has no result. */
export const shown = {
  /** @type {Question | null} */
  question: null,
  /** @type {Result | null} */
  result: null,
};
/** @type {number | undefined} The result that the command may drop, once there is another. */
let lastId;

export const showView = tabs(byId("result-tabs"), (view) => {
  byId("save-csv").hidden = view !== "table" || !shown.result?.columns.length;
  byId("save-svg").hidden = view !== "graph";
  if (view === "graph") showGraph();
  if (view === "plan" && !byId("plan").hasChildNodes()) explainShown();
});

/** @param {Child} message It takes the place of the views. */
export function showMessage(message) {
  fill(byId("message"), [message]).hidden = !message;
  byId("answer").hidden = !!message;
}

export const isRunning = () => !byId("cancel").hidden;

/** @param {boolean} runs */
function setRunning(runs) {
  byId("cancel").hidden = !runs;
  byId("results").ariaBusy = `${runs}`;
}

/** @param {About} about */
export function cancel({ writable, onServer }) {
  running.abort();
  setRunning(false);
  const write = onServer
    ? "A write goes on in the server, until it ends or GRAPH.KILL ends it."
    : "A write is undone, unless it had just ended.";
  showMessage(empty("Cancelled", writable ? write : "The query was stopped."));
}

/** @type {(question: Question, work: (signal: AbortSignal) => Promise<unknown>) => Promise<void>} */
function start(question, work) {
  closePanel();
  planning.abort();
  Object.assign(shown, { question, result: null });
  resetGraph(null);
  setRunning(true);
  showMessage(
    waiting(
      "Running",
      button("Cancel the query", () => byId("cancel").click()),
    ),
  );
  return running.start(
    async (signal) => {
      await work(signal);
      setRunning(false);
    },
    (error) => {
      setRunning(false);
      showMessage(failed("The query failed", error));
      markError(question.query, error);
    },
  );
}

/** @param {string[]} notices */
function showNotices(notices) {
  fill(
    byId("notices"),
    notices.map((text) => h("p", { class: "notice" }, text)),
  );
}

/** @param {Result} result */
function remarks({ cut, rows, hasHops, hops }) {
  const kept = `The query has more rows than these ${digits(rows)}`;
  return [
    cut === "rows" && `${kept}. The option --max-rows keeps more.`,
    cut === "bytes" &&
      `${kept}, which are all that fit into the memory for one result. Return smaller values to see more.`,
    hasHops &&
      !hops.length &&
      rows > 1 &&
      "To ask why a pair is related, return rows that each stand for one pair of a hop.",
  ].filter((text) => text !== false);
}

/**
 * Resolves to whether the graph was changed.
 * @param {Question} question
 */
export async function run(question) {
  let wrote = false;
  await start(question, async (signal) => {
    const result = await call("run", { ...question, replaces: lastId }, signal);
    [lastId, wrote] = [result.id, result.statistics.length > 0 || !result.columns.length];
    const rows = await call("rows", { result: result.id, from: 0, count: PAGE }, signal);
    shown.result = result;
    const size = result.columns.length ? [`${result.cut ? "The first " : ""}${counted(result.rows, "row")}`] : [];
    byId("summary").textContent = [...size, ...result.statistics, duration(result.milliseconds)].join(" · ");
    byId("save-csv").setAttribute("href", `csv/${result.id}`);
    fill(byId("plan"), []);
    showMessage(null);
    showNotices([...result.notices, ...remarks(result)]);
    showTable(result, rows);
    resetGraph(result);
    const hasEdges = rows[0]?.cells.some(({ kind }) => kind === "edge");
    showView(hasEdges && !result.hops.length ? "graph" : "table");
  });
  return wrote;
}

/**
 * Resolves to whether the graph was changed.
 * @type {(question: Question, profile: boolean) => Promise<boolean>}
 */
export async function plan(question, profile) {
  // The rows of this very query stay beside its plan.
  const kept = JSON.stringify(question) === JSON.stringify(shown.question) ? shown.result : null;
  let wrote = false;
  await start(question, async (signal) => {
    const reply = await call("plan", { ...question, profile }, signal);
    [shown.result, wrote] = [kept, reply.wrote];
    fill(byId("plan"), [planTable(reply.lines)]);
    resetGraph(kept);
    if (!kept) {
      byId("summary").textContent = profile ? "Profiled" : "Explained, and not run";
      showNotices(noticesIn(reply.lines));
      showTable(null, []);
    }
    showMessage(null);
    showView("plan");
  });
  return wrote;
}

function explainShown() {
  const [{ question }, box] = [shown, byId("plan")];
  if (!question) return;
  fill(box, [waiting("Planning")]);
  planning.start(
    async (signal) => fill(box, [planTable((await call("plan", { ...question, profile: false }, signal)).lines)]),
    (error) => fill(box, [failed("There is no plan", error)]),
  );
}

byId("save-svg").addEventListener("click", saveSvg);
