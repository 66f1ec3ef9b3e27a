// What surrounds the work: the sidebar's drawer, the theme, and the list of keys.

import { byId } from "./dom.js";

const root = document.documentElement;
const keys = /** @type {HTMLDialogElement} */ (byId("keys"));
const sidebar = byId("sidebar");

const isDrawer = () => getComputedStyle(sidebar).position === "fixed";

/** Returns whether it was open. */
export function closeDrawer() {
  const wasOpen = document.body.classList.contains("drawer-open");
  document.body.classList.remove("drawer-open");
  return wasOpen;
}

export const showKeys = () => keys.showModal();

byId("menu").addEventListener("click", () => document.body.classList.toggle(isDrawer() ? "drawer-open" : "no-sidebar"));
document.querySelector("main")?.addEventListener("pointerdown", closeDrawer);

root.dataset.theme = localStorage.getItem("theme") ?? "";
byId("theme").addEventListener("click", () => {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const next = (root.dataset.theme || system) === "dark" ? "light" : "dark";
  root.dataset.theme = next === system ? "" : next;
  localStorage.setItem("theme", root.dataset.theme);
});

byId("help").addEventListener("click", showKeys);
byId("keys-close").addEventListener("click", () => keys.close());
keys.addEventListener("click", ({ target }) => target === keys && keys.close());
