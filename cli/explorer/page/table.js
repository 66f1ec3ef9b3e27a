// A result as a table, a page at a time.

/** @import { Result, Row } from "./types.js" */
import { actions } from "./actions.js";
import { call, Latest } from "./api.js";
import { button, byId, clamp, digits, empty, failed, fill, h, iconButton, onKey, span, visible } from "./dom.js";
import { inline } from "./values.js";

export const PAGE = 100;
const [box, pager] = [byId("rows"), byId("pager")];
const turning = new Latest();

/** @type {(result: Result | null, rows: Row[]) => void} */
export function showTable(result, rows) {
  turning.abort();
  pager.hidden = !result || result.rows <= PAGE;
  if (!result) fill(box, [empty("Not run", "Run the query to see its rows.")]);
  else if (!result.columns.length) fill(box, [empty("Done", result.statistics.join(" · ") || "Nothing was changed.")]);
  else if (!result.rows) fill(box, [empty("No rows", "Nothing in the graph fits this query.")]);
  else draw(result, rows, 0);
}

/**
 * Shows the page that has this row.
 * @type {(result: Result, row: number, then?: (row: number) => void) => void}
 */
function turn(result, wanted, then) {
  const row = clamp(wanted, 0, result.rows - 1);
  const from = row - (row % PAGE);
  const work = async (/** @type {AbortSignal} */ signal) => {
    const rows = await call("rows", { result: result.id, from, count: PAGE }, signal);
    const focused = pager.contains(document.activeElement) && document.activeElement?.ariaLabel;
    draw(result, rows, from);
    const controls = [...pager.querySelectorAll("button:enabled, input")];
    const same = controls.find((control) => control.ariaLabel === focused) ?? controls[0];
    if (focused && same instanceof HTMLElement) same.focus();
    then?.(row - from);
  };
  turning.start(work, (error) => fill(box, [failed("The rows cannot be shown", error)]));
}

/** @type {(row: number, column: number) => void} */
function focusCell(row, column) {
  const cells = box.querySelector("tbody")?.rows[row]?.cells;
  cells?.[clamp(column, 1, cells.length - 1)].focus();
}

/** @type {(result: Result, rows: Row[], from: number) => void} */
function draw(result, rows, from) {
  // The row's number comes first, and then the button if there is one.
  const first = result.hops.length ? 2 : 1;
  const why = (/** @type {number} */ at) =>
    rows[at].hops.length && actions.why(from + at, rows[at].hops[0], rows[at].hops);
  const isNumeric = result.columns.map((_, at) => rows.every(({ cells }) => /number|null/.test(cells[at].kind)));
  const line = (/** @type {Row} */ { cells, hops }, /** @type {number} */ at) =>
    h(
      "tr",
      { "aria-rowindex": from + at + 2 },
      h("th", { scope: "row" }, digits(from + at + 1)),
      first > 1 &&
        h(
          "td",
          { class: "why", tabindex: -1 },
          hops.length > 0 && button("Why?", () => {}, { tabindex: -1, title: "Why is this pair related? (W)" }),
        ),
      cells.map((value, column) => h("td", { tabindex: -1, class: isNumeric[column] && "numeric" }, inline(value))),
    );
  const body = h("tbody", {}, rows.map(line));
  const heading = (/** @type {string} */ text, /** @type {number} */ at) =>
    h("th", { scope: "col", title: text, class: isNumeric[at] && "numeric" }, visible(text));
  const corner = h("td", { colspan: first });
  const head = h("thead", {}, h("tr", {}, corner, result.columns.map(heading)));
  fill(box, [h("table", { role: "grid", "aria-rowcount": result.rows + 1 }, head, body)]).scrollTo(0, 0);

  let current = body.rows[0].cells[1];
  current.tabIndex = 0;
  const place = () => [/** @type {HTMLTableRowElement} */ (current.parentElement).sectionRowIndex, current.cellIndex];
  const choose = (/** @type {Event} */ event) => {
    const cell = event.target instanceof Element && event.target.closest("td");
    if (!cell) return false;
    current.tabIndex = -1;
    current = cell;
    current.tabIndex = 0;
    return true;
  };
  const mark = () => {
    body.querySelector(".opened")?.classList.remove("opened");
    current.parentElement?.classList.add("opened");
  };
  const open = () => {
    const [row, column] = place();
    mark();
    if (column < first) why(row);
    else actions.openCell(from + row, column - first, rows[row].cells[column - first]);
  };
  body.addEventListener("focusin", choose);
  // A drag that selects text is no click.
  body.addEventListener(
    "click",
    (event) => choose(event) && (getSelection()?.isCollapsed || current.cellIndex < first) && open(),
  );
  body.addEventListener("keydown", (event) => {
    const [row, column] = place();
    const go = (/** @type {number} */ to) => () => {
      const wanted = clamp(from + to, 0, result.rows - 1);
      if (rows[wanted - from]) focusCell(wanted - from, column);
      else turn(result, wanted, (at) => focusCell(at, column));
    };
    onKey(event, {
      ArrowUp: go(row - 1),
      ArrowDown: go(row + 1),
      PageUp: go(row - PAGE),
      PageDown: go(row + PAGE),
      Home: go(-Infinity),
      End: go(Infinity),
      ArrowLeft: () => focusCell(row, column - 1),
      ArrowRight: () => focusCell(row, column + 1),
      Enter: open,
      w: () => {
        mark();
        why(row);
      },
    });
  });
  drawPager(result, from, from + rows.length);
}

/** @type {(result: Result, from: number, to: number) => void} */
function drawPager(result, from, to) {
  const field = h("input", { "aria-label": "Go to row", placeholder: "Go to row", inputmode: "numeric" });
  const go = () => {
    const row = Number.parseInt(field.value.replace(/\D/g, ""), 10);
    if (row >= 0) turn(result, row - 1, (at) => focusCell(at, 1));
  };
  field.addEventListener("keydown", (event) => onKey(event, { Enter: go }));
  fill(pager, [
    span("", `Rows ${digits(from + 1)}–${digits(to)} of ${digits(result.rows)}`),
    field,
    iconButton("first", "First page", () => turn(result, 0), from === 0),
    iconButton("previous", "Previous page", () => turn(result, from - PAGE), from === 0),
    iconButton("next", "Next page", () => turn(result, to), to === result.rows),
    iconButton("last", "Last page", () => turn(result, Infinity), to === result.rows),
  ]);
}
