// Builds elements. A string always becomes text: the page has no way to make markup of one.

/** @typedef {Node | string | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes A function listens for the event of that name.
 * @param {Child[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : `${value}`);
  }
  return fill(element, children);
}

/**
 * @template {Element} E
 * @param {E} element
 * @param {Child[]} children
 */
export function fill(element, children) {
  element.replaceChildren();
  for (const child of children) if (child) element.append(child);
  return element;
}

/** @type {<K extends keyof HTMLElementTagNameMap>(tag: K, attributes?: Attributes, ...children: (Child | Child[])[]) => HTMLElementTagNameMap[K]} */
export const h = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children.flat());

/** @type {<K extends keyof SVGElementTagNameMap>(tag: K, attributes?: Attributes, ...children: (Child | Child[])[]) => SVGElementTagNameMap[K]} */
export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children.flat());

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {(className: string, ...children: (Child | Child[])[]) => HTMLElement} */
export const span = (className, ...children) => h("span", { class: className }, ...children);

/** @param {string} name */
export const icon = (name) => svg("svg", { "aria-hidden": "true" }, svg("use", { href: `#icon-${name}` }));

/** @type {(label: Child | Child[], click: () => unknown, attributes?: Attributes) => HTMLButtonElement} */
export const button = (label, click, attributes) => h("button", { type: "button", click, ...attributes }, label);

/** @type {(name: string, label: string, click: () => unknown, disabled?: boolean) => HTMLButtonElement} */
export const iconButton = (name, label, click, disabled) =>
  button(icon(name), click, { class: "icon", "aria-label": label, title: label, disabled });

/** @param {number} number */
export const digits = (number) => number.toLocaleString("en");

/** @type {(number: number, noun: string) => string} */
export const counted = (number, noun) => `${digits(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @param {number} milliseconds */
export function duration(milliseconds) {
  if (milliseconds >= 1000) return `${(milliseconds / 1000).toFixed(1)} s`;
  return `${milliseconds.toFixed(milliseconds < 1 ? 2 : milliseconds < 10 ? 1 : 0)} ms`;
}

/** @type {(value: number, least: number, most: number) => number} */
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/**
 * Shows as escapes the characters that would hide or reorder their neighbours, or that XML forbids.
 * @param {string} text
 */
export function visible(text) {
  const hidden = /[\p{Cc}\u202a-\u202e\u2066-\u2069\ufffe\uffff]/gu;
  return text.replace(hidden, (c) =>
    c === "\n" ? "\\n" : c === "\t" ? "\\t" : `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** @type {(title: string, ...more: (Child | Child[])[]) => HTMLElement} */
export const empty = (title, ...more) => h("div", { class: "state" }, h("h3", {}, title), h("p", {}, ...more));

/** @type {(title: string, error: unknown) => HTMLElement} */
export function failed(title, error) {
  const message = error instanceof Error ? error.message : `${error}`;
  return h("div", { class: "state failed", role: "alert" }, h("h3", {}, title), h("pre", {}, message));
}

/**
 * It fades in after a moment, and counts the seconds for as long as it is in the page.
 * @type {(title: string, ...more: Child[]) => HTMLElement}
 */
export function waiting(title, ...more) {
  const [clock, start] = [h("p", { "aria-hidden": "true" }, "\u00a0"), performance.now()];
  const timer = setInterval(() => {
    if (!clock.isConnected) clearInterval(timer);
    clock.textContent = `${Math.round((performance.now() - start) / 1000)} s`;
  }, 1000);
  return h("div", { class: "state waiting", role: "status" }, span("spinner"), h("h3", {}, title), clock, more);
}

/**
 * Handles the keys of a table, whose names are those of `KeyboardEvent.key` with letters in lower case.
 * @param {KeyboardEvent} event
 * @param {Record<string, () => unknown>} keys
 */
export function onKey(event, keys) {
  const handle = keys[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  if (!handle || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  event.stopPropagation();
  handle();
}

/**
 * Makes a list of tabs work, and gives the function that selects one by the id of its panel.
 * @param {HTMLElement} list
 * @param {(id: string) => unknown} onSelect
 */
export function tabs(list, onSelect) {
  const all = [...list.querySelectorAll("button")];
  const panelOf = (/** @type {Element} */ tab) => tab.getAttribute("aria-controls") ?? "";
  const select = (/** @type {string} */ id) => {
    for (const tab of all) {
      tab.ariaSelected = `${panelOf(tab) === id}`;
      tab.tabIndex = panelOf(tab) === id ? 0 : -1;
      byId(panelOf(tab)).hidden = panelOf(tab) !== id;
    }
    return onSelect(id);
  };
  all.forEach((tab, at) => {
    const move = (/** @type {number} */ by) => () => {
      const other = all[(at + by + all.length) % all.length];
      other.focus();
      other.click();
    };
    tab.addEventListener("click", () => select(panelOf(tab)));
    tab.addEventListener("keydown", (event) => onKey(event, { ArrowLeft: move(-1), ArrowRight: move(1) }));
  });
  return select;
}
