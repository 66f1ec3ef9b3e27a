// Which part of the picture is in view.

/** @import { Point } from "./types.js" */
import { fitCaptions } from "./captions.js";
import { byId, clamp } from "./dom.js";

const [canvas, world] = [byId("canvas"), byId("world")];
/** The point of the picture that is in the middle of the view, and the zoom. */
let [x, y, scale] = [0, 0, 1];
/** @type {Point[] | null} What is kept in view as the window changes, until the user moves. */
let fitted = null;

/** The zoom for which the captions were fitted. */
let captioned = 0;

/** For after a change to the scene. */
export function refresh() {
  captioned = scale;
  fitCaptions(scale);
}

function apply() {
  const { width, height } = canvas.getBoundingClientRect();
  world.setAttribute("transform", `translate(${width / 2 - x * scale} ${height / 2 - y * scale}) scale(${scale})`);
  if (scale !== captioned) refresh();
}

/**
 * The point of the picture under the pointer.
 * @type {(event: MouseEvent) => Point}
 */
export function pointAt({ clientX, clientY }) {
  const { left, top, width, height } = canvas.getBoundingClientRect();
  return [x + (clientX - left - width / 2) / scale, y + (clientY - top - height / 2) / scale];
}

/** @type {(right: number, down: number) => void} */
export function pan(right, down) {
  [x, y, fitted] = [x - right / scale, y - down / scale, null];
  apply();
}

/** @type {(factor: number, around?: Point) => void} */
export function zoom(factor, [u, v] = [x, y]) {
  const next = clamp(scale * factor, 0.02, 4);
  [x, y, scale, fitted] = [u + ((x - u) * scale) / next, v + ((y - v) * scale) / next, next, null];
  apply();
}

/** @param {Point[]} points */
export function bounds(points) {
  const [xs, ys] = [points.map(([x]) => x), points.map(([, y]) => y)];
  // The margin is for captions.
  const [left, top] = [Math.min(...xs) - 90, Math.min(...ys) - 55];
  return { left, top, width: Math.max(...xs) + 90 - left, height: Math.max(...ys) + 55 - top };
}

/**
 * @param {Point[]} points
 * @param {Point[]} near What to fit instead, if all points would be too small to read.
 */
export function fit(points, near = []) {
  if (!points.length) return;
  const [{ left, top, width, height }, view] = [bounds(points), canvas.getBoundingClientRect()];
  const fitting = Math.min((view.width - 90) / width, (view.height - 40) / height);
  if (fitting < 0.5 && near.length) {
    fit(near);
    return;
  }
  [x, y, scale, fitted] = [left + width / 2, top + height / 2, clamp(fitting, 0.02, 1.25), points];
  apply();
}

/**
 * Moves no further than it takes to have the point in view.
 * @param {Point} point
 */
export function reveal([u, v]) {
  const { width, height } = canvas.getBoundingClientRect();
  const [across, down] = [(width / 2 - 40) / scale, (height / 2 - 40) / scale];
  [x, y] = [clamp(x, u - across, u + across), clamp(y, v - down, v + down)];
  apply();
}

new ResizeObserver(() => (fitted ? fit(fitted) : apply())).observe(canvas);
