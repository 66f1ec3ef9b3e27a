// Calls to the command that serves the page.

/** @import { Calls, Value } from "./types.js" */

export class Failure extends Error {
  /**
   * @param {string} message
   * @param {number | null} place Where in the query, if that is known.
   */
  constructor(message, place = null) {
    super(message);
    this.place = place;
  }
}

/**
 * Aborting a call stops its query.
 * @template {keyof Calls} Name
 * @param {Name} name
 * @param {Calls[Name][0]} request
 * @param {AbortSignal} [signal]
 * @returns {Promise<Calls[Name][1]>}
 */
export async function call(name, request, signal) {
  const body = JSON.stringify(request);
  const response = await fetch(`api/${name}`, { method: "POST", body, signal }).catch(() => {
    signal?.throwIfAborted();
    throw new Failure("The explorer does not answer. Is `cfpq explore` still running?");
  });
  const text = await response.text();
  signal?.throwIfAborted();
  if (response.ok) return JSON.parse(text);
  const { message, place } = response.status === 400 ? JSON.parse(text) : { message: text, place: null };
  throw new Failure(message, place);
}

/**
 * The first 10,000 rows of a query of the page's own. Unless `full`, long values are cut and nodes lack their properties.
 * @type {(query: string, signal?: AbortSignal, full?: boolean) => Promise<Value[][]>}
 */
export const ask = (query, signal, full = false) => call("ask", { query, full }, signal);

/** @param {Value | undefined} value */
export const textOf = (value) => (value && "text" in value ? value.text : "");

/** @param {Value | undefined} value */
export const numberOf = (value) => Number(textOf(value));

/** Work of which only the latest counts: to start it again aborts what is under way. */
export class Latest {
  #controller = new AbortController();

  abort() {
    this.#controller.abort();
  }

  /**
   * @param {(signal: AbortSignal) => Promise<unknown>} work
   * @param {(error: unknown) => unknown} onFailure It does not hear of work that was aborted.
   */
  async start(work, onFailure) {
    this.abort();
    this.#controller = new AbortController();
    const { signal } = this.#controller;
    try {
      await work(signal);
    } catch (error) {
      if (!signal.aborted) onFailure(error);
    }
  }
}
