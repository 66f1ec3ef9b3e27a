// The panel beside the result, which shows one thing at a time.

/** @import { Child } from "./dom.js" */
import { Latest } from "./api.js";
import { byId, failed, fill } from "./dom.js";

const [panel, body] = [byId("panel"), byId("panel-body")];
const loading = new Latest();
/** @type {Element | null} What had the focus before the panel. */
let opener = null;

/**
 * @param {string} title
 * @param {(show: (...children: Child[]) => void, signal: AbortSignal) => Promise<unknown>} work
 */
export function openPanel(title, work) {
  if (!panel.contains(document.activeElement)) opener = document.activeElement;
  byId("panel-title").textContent = title;
  panel.hidden = false;
  const show = (/** @type {Child[]} */ ...children) => {
    // The focus must not be left on what is gone, or on what the panel covers.
    if (panel.contains(document.activeElement) || coversAll()) panel.focus();
    fill(body, children);
  };
  show();
  loading.start(
    (signal) => work(show, signal),
    (error) => show(failed("This cannot be shown", error)),
  );
}

/** In a narrow window, the panel lies over the result. */
export const coversAll = () => getComputedStyle(panel).position === "fixed";

export function closePanel() {
  loading.abort();
  const hadFocus = panel.contains(document.activeElement);
  panel.hidden = true;
  fill(body, []);
  if (hadFocus && (opener instanceof HTMLElement || opener instanceof SVGElement)) opener.focus();
}

byId("panel-close").addEventListener("click", closePanel);
