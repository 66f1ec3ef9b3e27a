// The list of completions under the caret.

import { complete } from "./completion.js";
import { byId, clamp, fill, h, onKey, span, visible } from "./dom.js";

const list = byId("completions");
const input = /** @type {HTMLTextAreaElement} */ (byId("query"));
/** @type {ReturnType<typeof complete>} */
let offer = null;
/** With none chosen, Enter still starts a new line. */
let chosen = -1;

export function closeSuggestions() {
  offer = null;
  list.hidden = true;
  input.removeAttribute("aria-activedescendant");
}

/** @param {boolean} isAsked Otherwise they come only where they are likely to be wanted. */
export function suggest(isAsked) {
  offer = complete(input.value, input.selectionStart);
  if (!offer?.options.length) return closeSuggestions();
  const { prefix, sure, options, start } = offer;
  const isWhole = options.some(({ text, kind }) => text === (kind === "keyword" ? prefix.toUpperCase() : prefix));
  const isInWord = /^[\p{XID_Continue}`]/u.test(input.value.slice(input.selectionStart));
  const isLikely = prefix.length > (sure ? 0 : 1) || (sure && /[:~.]/.test(input.value[start - 1]));
  if (!isAsked && (isWhole || isInWord || !isLikely)) return closeSuggestions();

  const item = (/** @type {import("./completion.js").Option} */ { text, kind }, /** @type {number} */ at) => {
    const pointerdown = (/** @type {Event} */ event) => {
      event.preventDefault();
      accept(at);
    };
    return h(
      "div",
      { role: "option", id: `option-${at}`, pointerdown },
      span("text", visible(text)),
      span("count", kind),
    );
  };
  fill(list, options.map(item)).hidden = false;
  const { left, bottom } = placeOf(start);
  list.style.left = `${clamp(left - 9, 4, innerWidth - list.offsetWidth - 4)}px`;
  list.style.top = `${bottom + 4}px`;
  choose(sure || isAsked ? 0 : -1);
}

/**
 * Where a character is on the screen. The coloured copy of the text lies exactly under the field.
 * @param {number} offset
 */
function placeOf(offset) {
  const texts = document.createTreeWalker(byId("paint"), NodeFilter.SHOW_TEXT);
  let left = offset;
  for (let text = texts.nextNode(); text instanceof Text; text = texts.nextNode()) {
    if (left < text.length) {
      const range = new Range();
      range.setStart(text, left);
      range.setEnd(text, left + 1);
      return range.getBoundingClientRect();
    }
    left -= text.length;
  }
  return input.getBoundingClientRect();
}

/** @param {number} at */
function choose(at) {
  chosen = at;
  [...list.children].forEach((item, index) => {
    item.ariaSelected = `${index === at}`;
  });
  list.children[Math.max(at, 0)].scrollIntoView({ block: "nearest" });
  if (at >= 0) input.setAttribute("aria-activedescendant", `option-${at}`);
}

/** @param {number} at */
function accept(at) {
  if (!offer) return;
  input.setSelectionRange(offer.start, input.selectionEnd);
  // The only way to change the text that Ctrl+Z can undo.
  document.execCommand("insertText", false, offer.options[at].typed);
  closeSuggestions();
}

input.addEventListener("keydown", (event) => {
  if (event.ctrlKey && event.key === " ") {
    event.preventDefault();
    suggest(true);
  } else if (offer && !event.isComposing) {
    const count = offer.options.length;
    onKey(event, {
      ArrowDown: () => choose((chosen + 1) % count),
      ArrowUp: () => choose((Math.max(chosen, 0) + count - 1) % count),
      Tab: () => accept(Math.max(chosen, 0)),
      Escape: closeSuggestions,
      ...(chosen >= 0 && { Enter: () => accept(chosen) }),
    });
    if (["ArrowLeft", "ArrowRight", "Home", "End"].includes(event.key)) closeSuggestions();
  }
});
for (const event of ["blur", "pointerdown"]) input.addEventListener(event, closeSuggestions);
byId("sheet").addEventListener("wheel", closeSuggestions, { passive: true });
