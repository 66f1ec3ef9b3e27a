// A plan as a tree, with bars for its profile.

import { highlighted } from "./cypher.js";
import { digits, duration, h, span } from "./dom.js";

const PROFILE = / \| Records produced: (\d+), Execution time: ([\d.]+) ms$/;
const NOTICE = "Notice | ";

/** @param {string} line */
function parse(line) {
  const measured = PROFILE.exec(line);
  const text = line.slice(0, measured?.index);
  const [operator, ...rest] = text.trimStart().split(" | ");
  const depth = (text.length - text.trimStart().length) / 4;
  return { depth, operator, detail: rest.join(" | "), records: Number(measured?.[1]), time: Number(measured?.[2]) };
}

/** @param {string[]} lines */
export const noticesIn = (lines) =>
  lines.flatMap((line) => (line.startsWith(NOTICE) ? [line.slice(NOTICE.length)] : []));

/** @param {string[]} lines */
export function planTable(lines) {
  const steps = lines.filter((line) => !line.startsWith(NOTICE)).map(parse);
  const isProfile = steps.some(({ time }) => time >= 0);
  const longest = steps.reduce((most, { time }) => Math.max(most, time || 0), Number.MIN_VALUE);
  const row = (/** @type {ReturnType<typeof parse>} */ { depth, operator, detail, records, time }) => {
    const step = h(
      "div",
      { class: depth > 0 && "child" },
      h("strong", {}, operator),
      h("code", {}, highlighted(detail)),
    );
    step.style.marginLeft = `${Math.min(depth, 24) * 14}px`;
    const bar = span("bar");
    bar.style.width = `${((time || 0) / longest) * 100}%`;
    const numeric = (/** @type {string} */ text) => h("td", { class: "numeric" }, time >= 0 && text);
    const measures = [numeric(digits(records)), numeric(duration(time)), h("td", { class: "share" }, bar)];
    return h("tr", {}, h("td", {}, step), isProfile && measures);
  };
  const headings = [
    h("th", { class: "numeric" }, "Records"),
    h("th", { class: "numeric" }, "Time"),
    h("td", { class: "share" }),
  ];
  return h(
    "div",
    {},
    h(
      "table",
      {},
      h("thead", {}, h("tr", {}, h("th", {}, "Operator"), isProfile && headings)),
      h("tbody", {}, steps.map(row)),
    ),
    h(
      "p",
      { class: "count" },
      "Records flow upwards.",
      !isProfile && " Profile runs the query, and adds counts and times.",
    ),
  );
}
