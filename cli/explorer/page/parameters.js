// A field for each parameter that the query names.

/** @import { Token } from "./cypher.js" */
import { unquoted } from "./cypher.js";
import { byId, fill, h, span } from "./dom.js";

const box = byId("parameters");
/** @type {Map<string, string>} A value outlasts its field, which may be gone for a keystroke. */
const values = new Map();
/** @type {string[]} */
let names = [];

/** @returns {[string, string][]} */
export const parameters = () => names.map((name) => [name, values.get(name) ?? ""]);

/** @param {[string, string][]} pairs */
export function setParameters(pairs) {
  for (const [name, text] of pairs) values.set(name, text);
  draw();
}

/** @param {Token[]} tokens */
export function findParameters(tokens) {
  const found = [
    ...new Set(tokens.filter(({ kind }) => kind === "parameter").map(({ text }) => unquoted(text.slice(1)))),
  ];
  if (JSON.stringify(found) === JSON.stringify(names)) return;
  names = found;
  draw();
}

/**
 * What the command will take the text for.
 * @param {string} text
 */
function kindOf(text) {
  try {
    const value = JSON.parse(text);
    if (/^\s*-?\d+\s*$/.test(text)) return BigInt.asIntN(64, BigInt(text)) === BigInt(text) ? "integer" : "string";
    if (value === null || Array.isArray(value)) return value ? "list" : "null";
    return /** @type {Record<string, string>} */ ({ number: "float", object: "map" })[typeof value] ?? typeof value;
  } catch {
    return "string";
  }
}

function draw() {
  const field = (/** @type {[string, string]} */ [name, value]) => {
    const kind = span("count", kindOf(value));
    const input = h("input", { value, "aria-label": `$${name}`, placeholder: "text or JSON", spellcheck: "false" });
    input.addEventListener("input", () => {
      values.set(name, input.value);
      kind.textContent = kindOf(input.value);
    });
    return h("label", {}, span("t-parameter", `$${name}`), input, kind);
  };
  fill(box, parameters().map(field)).hidden = !names.length;
}
