// The queries that were run, newest first. The command keeps them.

import { call } from "./api.js";

/** @type {import("./types.js").Question[]} */
export let history = [];

export async function loadHistory() {
  history = await call("history", {}).catch(() => history);
}

export async function clearHistory() {
  await call("clearHistory", {}).catch(() => {});
  await loadHistory();
}
