// Shows a value: on one line, or in full.

/** @import { Edge, Entries, Node, Path, Plain, Value } from "./types.js" */
/** @import { Child } from "./dom.js" */
import { counted, digits, h, span, visible } from "./dom.js";
import { labelColour, typeColour } from "./schema.js";

/** @param {Node} node */
export const nodeChip = (node) =>
  span("node", span(`dot ${labelColour(node.labels)}`), h("bdi", {}, visible(node.caption) || "''"));

/** @type {(edge: Edge, isForward?: boolean) => HTMLElement} */
export function edgeChip(edge, isForward = true) {
  const { properties } = edge;
  const arrow = span(`arrow ${isForward ? "forward" : "backward"}`, h("bdi", {}, visible(edge.type)));
  arrow.ariaLabel = `${edge.type}${isForward ? "" : ", backwards"}`;
  return span(`edge ${typeColour(edge.type)}`, arrow, properties.length > 0 && span("count", inline(properties)));
}

/** @type {(open: string, parts: Child[][], length: number, close: string) => HTMLElement} */
function enclosed(open, parts, length, close) {
  const all = length > parts.length ? [...parts, [span("count", `… ${digits(length - parts.length)} more`)]] : parts;
  return span(
    "",
    open,
    all.flatMap((part, at) => (at ? [", ", ...part] : part)),
    close,
  );
}

/** @param {Path} path */
function pathChips({ items, steps, last }) {
  const shown = steps > 3 ? items.slice(0, 1) : items;
  const chip = (/** @type {Node | Edge} */ item, /** @type {number} */ at) =>
    item.kind === "node" ? nodeChip(item) : edgeChip(item, item.source === items[at - 1].id);
  const isCut = shown.length < 2 * steps + 1;
  return span("path", shown.map(chip), isCut && [span("count", `… ${counted(steps, "step")} …`), nodeChip(last)]);
}

/**
 * @param {Value} value
 * @param {boolean} isInner A string is quoted only inside another value, or if it is empty.
 * @returns {HTMLElement}
 */
export function inline(value, isInner = false) {
  switch (value.kind) {
    case "node":
      return nodeChip(value);
    case "edge":
      return edgeChip(value);
    case "path":
      return pathChips(value);
    case "list":
      return enclosed(
        "[",
        value.items.map((item) => [inline(item, true)]),
        value.length,
        "]",
      );
    case "map":
      return enclosed(
        "{",
        value.entries.map(([key, item]) => [h("bdi", {}, visible(key)), ": ", inline(item, true)]),
        value.length,
        "}",
      );
    default: {
      const text = visible(value.text) + (value.more ? "…" : "");
      const isQuoted = value.kind === "string" && (isInner || !text);
      return h("bdi", { class: `v-${value.kind}` }, isQuoted ? `'${text}'` : text);
    }
  }
}

/** @type {(count: number, noun: string) => Child} */
const leftOut = (count, noun) =>
  count > 0 && h("p", { class: "count" }, `Left out: ${counted(count, noun)}. The CSV has all.`);

/** @param {Plain} value */
const wholeText = ({ text, more, kind }) =>
  h("div", { class: `whole v-${kind}` }, text.split("\n").map(visible).join("\n") || "''", leftOut(more, "character"));

/** @param {Entries} map */
export function entryList({ entries, length }) {
  const rows = entries.flatMap(([key, value]) => [h("dt", {}, visible(key)), h("dd", {}, whole(value))]);
  return h("div", {}, h("dl", { class: "entries" }, rows), leftOut(length - entries.length, "key"));
}

/** @type {(value: Value) => HTMLElement} */
export function whole(value) {
  if ("text" in value) return wholeText(value);
  if (value.kind === "map" && value.length) return entryList(value);
  if (value.kind !== "list" || !value.length) return inline(value);
  const items = value.items.map((item) => h("li", {}, whole(item)));
  return h("div", {}, h("ul", { class: "items" }, items), leftOut(value.length - items.length, "item"));
}
