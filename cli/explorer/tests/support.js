// What the tests share. $CFPQ_SOCKET is that of a private redis-server with the module.

/** @import { Page } from "playwright-core" */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { explore, FAMILY, file, newPage, PATIENCE, settled, stopAll } from "../driver.js";

export { explore, file, run, settled } from "../driver.js";

const SOCKET = process.env.CFPQ_SOCKET;
assert(SOCKET, "scripts/test-explorer runs these tests");

/** @param {string[]} words */
export const redis = (...words) => execFileSync("redis-cli", ["-e", "-s", SOCKET, ...words], { encoding: "utf8" });

/** The arguments for the family of the README. */
export const family = ["--data", file("family.csv", FAMILY)];
export const PEER = "PATH PATTERN Peer = ()-/ :parent ~Peer? <:parent /->()\n";
/** It takes hours, and little memory. */
export const ENDLESS =
  "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b UNWIND range(1, 9) AS c RETURN max(a * b + c)";

/** A value passes through two nested calls, or through another call, or leaves by the wrong return. */
export const PROGRAM = `CREATE (input:Source {name: 'input', line: 1}), (p {name: 'p'}), (q {name: 'q', file: 'a.c', line: 7}), (r {name: 'r'}),
  (out:Sink {name: 'out'}), (wrong:Sink {name: 'wrong'}), (x {name: 'x'}), (y {name: 'y'}),
  (input)-[:call {site: 1}]->(p), (p)-[:call {site: 2}]->(q), (q)-[:return {site: 2}]->(r), (r)-[:return {site: 1}]->(x),
  (x)-[:assign]->(out), (r)-[:return {site: 9}]->(wrong),
  (x)-[:assign]->(y), (y)-[:assign]->(out)`;
export const FLOW = `PATH PATTERN Call = ()-[c:call]->()-/ ~Flow /->()-[r:return]->() WHERE c.site = r.site
PATH PATTERN Flow = ()-/ [:assign | ~Call]* /->()
`;

let graphs = 0;

/**
 * The arguments for a new graph on the server, which these queries make. Its key is the second.
 * @param {string[]} queries
 */
export function stored(...queries) {
  const key = `g${process.pid}-${++graphs}`;
  for (const query of queries) redis("GRAPH.QUERY", key, query);
  return ["--graph", key, "--url", `unix://${SOCKET}`];
}

const page = await newPage({ reducedMotion: "reduce" });
/** @type {string[]} What the page has thrown, was stopped from doing, or has fetched from elsewhere. */
export const faults = [];
/** @type {string[]} A page may still be calling the explorer of the test before. */
const homes = [];
page.on("pageerror", (error) => faults.push(`${error.stack}`));
page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
page.on("console", (message) => /Content.Security|Trusted/i.test(message.text()) && faults.push(message.text()));
page.on("request", (request) => homes.some((home) => request.url().startsWith(home)) || faults.push(request.url()));
after(stopAll);

/** @type {(address: string) => Promise<void>} */
export async function visit(address) {
  homes.push(address);
  await page.goto(address);
  await page.waitForSelector("#totals", { state: "attached" });
}

/**
 * A test on the page of a new explorer.
 * @param {string} name
 * @param {string[] | (() => string[])} args
 * @param {(page: Page, explorer: Awaited<ReturnType<typeof explore>>) => Promise<unknown>} body
 */
export function scenario(name, args, body) {
  test(name, async () => {
    const explorer = await explore(Array.isArray(args) ? args : args());
    faults.length = 0;
    try {
      await visit(explorer.address);
      await body(page, explorer);
      assert.deepEqual(faults, []);
    } finally {
      await explorer.stop();
    }
  });
}

/**
 * Waits until what is read is as expected.
 * @type {(read: () => unknown, expected: unknown) => Promise<void>}
 */
export async function eventually(read, expected) {
  for (const start = Date.now(); ; await sleep(25)) {
    const found = await read();
    try {
      return expected instanceof RegExp ? assert.match(`${found}`, expected) : assert.deepEqual(found, expected);
    } catch (error) {
      if (Date.now() - start > PATIENCE) throw error;
    }
  }
}

/**
 * The text of each visible element that the selector finds, with single spaces between its parts.
 * @param {string} selector
 */
export const texts = (selector) =>
  page.$$eval(selector, (elements) =>
    elements
      .filter((element) => element.checkVisibility())
      .map((element) =>
        // biome-ignore lint/performance/useDomNodeTextContent: the layout is what parts the words
        `${element instanceof HTMLElement ? element.innerText : element.textContent}`.replace(/\s+/g, " ").trim(),
      ),
  );

/**
 * Waits until those elements have these texts, or until all their text fits the pattern.
 * @type {(selector: string, expected: string[] | RegExp) => Promise<void>}
 */
export const shows = (selector, expected) => eventually(() => texts(selector), expected);

/** @type {(name: string, within?: string) => Promise<void>} */
export async function click(name, within = "body") {
  const label = JSON.stringify(name);
  const buttons = `button:text-is(${label}), button:has(> :text-is(${label})), button[aria-label=${label}]`;
  await page.locator(within).locator(buttons).filter({ visible: true }).first().click();
  await settled(page);
}

/** @param {string[]} keys */
export async function press(...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

/** @param {string} selector */
export async function saved(selector) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
  return readFileSync(await download.path(), "utf8");
}

export const CELLS = "#rows tbody td:not(.why)";
export const CAPTIONS = ".dot-shape > text:first-of-type";
export const LINES = ".steps [role=treeitem]";

/** @param {string} caption */
export const circle = (caption) => page.locator(`.dot-shape:has(text:text-is(${JSON.stringify(caption)})) circle`);
