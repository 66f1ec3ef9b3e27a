// What the pointer and the keys do in the picture.

/** @import { Dot } from "./scene.js" */
import { actions } from "./actions.js";
import { fit, pan, pointAt, refresh, reveal, zoom } from "./camera.js";
import { byId, onKey } from "./dom.js";
import { dots, lines, moveDot, places } from "./scene.js";

const canvas = byId("canvas");
/** The milliseconds in which a second click may follow. Until then no panel opens, which would move the node. */
const DOUBLE_CLICK = 250;
let chosenId = -1;
let clickTimer = 0;

/** @param {number} [id] */
export function choose(id = chosenId) {
  chosenId = id;
  canvas.querySelector("[aria-selected]")?.removeAttribute("aria-selected");
  dots.get(id)?.shape?.setAttribute("aria-selected", "true");
  canvas.setAttribute("aria-activedescendant", dots.has(id) ? `node-${id}` : "");
}

/** @param {Event} event */
function under({ target }) {
  const id = (target instanceof Element && target.closest(".dot-shape, .line-shape")?.id) || "";
  return { dot: id.startsWith("node-") ? dots.get(Number(id.slice(5))) : undefined, link: lines.get(id)?.link };
}

/** @param {PointerEvent} down */
function press(down) {
  if (down.button || !down.isPrimary) return;
  const { dot, link } = under(down);
  const gesture = new AbortController();
  const { signal } = gesture;
  let last = down;
  const move = (/** @type {PointerEvent} */ event) => {
    if (!event.isPrimary || (last === down && Math.hypot(event.x - down.x, event.y - down.y) < 4)) return;
    if (dot) moveDot(dot, pointAt(event));
    else pan(event.x - last.x, event.y - last.y);
    last = event;
  };
  const release = () => {
    gesture.abort();
    if (last !== down) return refresh();
    choose(dot?.node.id ?? -1);
    clearTimeout(clickTimer);
    if (dot) clickTimer = window.setTimeout(() => actions.inspect(dot.node), DOUBLE_CLICK);
    else if (link && "id" in link) actions.inspect(link);
    else if (link) actions.why(link.row, link.hop, [link.hop]);
  };
  addEventListener("pointermove", move, { signal });
  addEventListener("pointerup", release, { signal });
  addEventListener("pointercancel", () => gesture.abort(), { signal });
}

/**
 * Chooses the nearest node in a direction.
 * @type {(right: number, down: number) => void}
 */
function step(right, down) {
  const from = dots.get(chosenId)?.place;
  const cost = (/** @type {Dot} */ { place }) => {
    if (!place || !from) return place ? Math.hypot(...place) : Infinity;
    const [x, y] = [place[0] - from[0], place[1] - from[1]];
    const ahead = x * right + y * down;
    return ahead > 0 ? ahead + 2 * Math.abs(x * down - y * right) : Infinity;
  };
  const [best] = [...dots.values()].filter((dot) => cost(dot) < Infinity).sort((a, b) => cost(a) - cost(b));
  if (!best?.place) return;
  choose(best.node.id);
  reveal(best.place);
  if (!byId("panel").hidden) actions.inspect(best.node);
}

/** @param {(id: number) => void} hide */
export function listen(hide) {
  canvas.addEventListener("pointerdown", press);
  canvas.addEventListener("dblclick", (event) => {
    const { dot } = under(event);
    clearTimeout(clickTimer);
    if (dot) actions.expand(dot.node);
  });
  const wheel = (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    // A pinch comes as a wheel with Ctrl, in small steps.
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.002)), pointAt(event));
  };
  canvas.addEventListener("wheel", wheel, { passive: false });
  const [closer, further, whole] = [() => zoom(1.3), () => zoom(1 / 1.3), () => fit(places())];
  byId("zoom-in").addEventListener("click", closer);
  byId("zoom-out").addEventListener("click", further);
  byId("zoom-fit").addEventListener("click", whole);
  canvas.addEventListener("keydown", (event) => {
    const node = dots.get(chosenId)?.node;
    const arrow = (/** @type {number} */ x, /** @type {number} */ y) => () =>
      event.shiftKey ? pan(-60 * x, -60 * y) : step(x, y);
    onKey(event, {
      ArrowLeft: arrow(-1, 0),
      ArrowRight: arrow(1, 0),
      ArrowUp: arrow(0, -1),
      ArrowDown: arrow(0, 1),
      "+": closer,
      "=": closer,
      "-": further,
      0: whole,
      Enter: () => node && actions.inspect(node),
      e: () => node && actions.expand(node),
      Delete: () => node && hide(node.id),
      Backspace: () => node && hide(node.id),
    });
  });
}
