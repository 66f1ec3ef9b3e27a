// The field for the query. Its own text is transparent, and a coloured copy lies under it.

/** @import { Question } from "./types.js" */
import { call, Failure, Latest } from "./api.js";
import { painted, tokenize } from "./cypher.js";
import { byId, fill, h } from "./dom.js";
import { history } from "./history.js";
import { findParameters, parameters, setParameters } from "./parameters.js";
import { closeSuggestions, suggest } from "./suggestions.js";

/** A longer text is not coloured, which would slow each keystroke. */
const MOST_COLOURED = 50_000;
/** The milliseconds without typing after which the syntax is checked. */
const PAUSE = 600;

const input = /** @type {HTMLTextAreaElement} */ (byId("query"));
const checking = new Latest();
/** Where in the history the text is from, and what was typed before the history was entered. */
let recalled = { at: -1, draft: { query: "", parameters: parameters() } };

/** @returns {Question} */
export const question = () => ({ query: input.value, parameters: parameters() });

/** @param {Question} question */
export function setQuestion({ query, parameters }) {
  const focused = document.activeElement;
  input.focus();
  input.select();
  // So that Ctrl+Z brings back what this replaces. The field may be out of reach under a panel.
  if (document.activeElement !== input || !document.execCommand("insertText", false, query)) input.value = query;
  if (focused instanceof HTMLElement) focused.focus({ preventScroll: true });
  closeSuggestions();
  checking.abort();
  draw();
  setParameters(parameters);
}

/**
 * Marks the place of an error in this query, if the editor still has it.
 * @type {(query: string, error: unknown) => void}
 */
export function markError(query, error) {
  if (query === input.value && error instanceof Failure && error.place !== null) draw(error.place, error.message);
}

function draw(place = -1, message = "") {
  const text = input.value;
  const tokens = tokenize(text);
  // What is missing at the end is marked on the last token.
  const isCode = (/** @type {{ kind: string }} */ { kind }) => kind !== "space" && kind !== "comment";
  const faulty = place < 0 ? undefined : tokens.findLast((token) => token.start <= place && isCode(token));
  const parts =
    text.length > MOST_COLOURED
      ? [text]
      : tokens.map((token) => (token === faulty ? h("mark", {}, painted(token)) : painted(token)));
  fill(byId("paint"), [...parts, " "]);
  findParameters(tokens);
  const lines = text.slice(0, place).split("\n");
  byId("fault").textContent = message && `${lines.length}:${[...(lines.at(-1) ?? "")].length + 1} ${message}`;
  input.ariaInvalid = `${place >= 0}`;
}

async function check(/** @type {AbortSignal} */ signal) {
  await new Promise((resolve) => setTimeout(resolve, PAUSE));
  await call("check", { query: input.value }, signal);
}

/** @param {number} by */
function recall(by) {
  const draft = recalled.at < 0 ? question() : recalled.draft;
  // The query that was just run is both the draft and the newest entry.
  const past = history.filter(({ query }, at) => at > 0 || query !== draft.query);
  const at = recalled.at + by;
  if (at < -1 || at >= past.length) return;
  setQuestion(past[at] ?? draft);
  recalled = { at, draft };
}

input.addEventListener("input", (event) => {
  draw();
  recalled.at = -1;
  const isTyped = event instanceof InputEvent && /^(insertText|deleteContentBackward)$/.test(event.inputType);
  if (isTyped && input.value.length <= MOST_COLOURED) suggest(false);
  else closeSuggestions();
  const query = input.value;
  checking.start(check, (error) => {
    // A query that is only unfinished has no error yet.
    if (error instanceof Failure && (error.place ?? query.length) < query.trimEnd().length) markError(query, error);
  });
});

input.addEventListener("keydown", (event) => {
  if (!event.altKey || !["ArrowUp", "ArrowDown"].includes(event.key)) return;
  event.preventDefault();
  recall(event.key === "ArrowUp" ? 1 : -1);
});

// A reload keeps what was typed.
addEventListener("pagehide", () => sessionStorage.setItem(location.pathname, JSON.stringify(question())));
const saved = JSON.parse(sessionStorage.getItem(location.pathname) ?? "null");
input.value = saved?.query ?? "";
draw();
setParameters(saved?.parameters ?? []);
