// Starts explorers and drives Chromium, for the tests and for the picture. $CFPQ and $CHROMIUM name the programs.

/** @import { BrowserContextOptions, Page } from "playwright-core" */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

export const CFPQ = process.env.CFPQ ?? "cfpq";
/** Only a fault takes this long, even on a busy machine. $CFPQ_PATIENCE sets other seconds. */
export const PATIENCE = Number(process.env.CFPQ_PATIENCE ?? 120) * 1000;

export const folder = mkdtempSync(join(tmpdir(), "cfpq-explorer-"));
/** @type {import("node:child_process").ChildProcess[]} */
const children = [];
process.on("exit", () => {
  for (const child of children) child.kill();
  rmSync(folder, { recursive: true, force: true });
});

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
  ],
});

export async function stopAll() {
  await browser.close();
  for (const child of children) child.kill();
}

/** @type {(name: string, text: string) => string} */
export function file(name, text) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

/**
 * @param {string[]} args
 * @param {string} state The folder of its history.
 */
export async function explore(args, state = mkdtempSync(join(folder, "state-"))) {
  const env = { ...process.env, XDG_STATE_HOME: state };
  const child = spawn(CFPQ, ["explore", ...args], { env, stdio: ["ignore", "pipe", "pipe"] });
  children.push(child);
  let errors = "";
  child.stderr.on("data", (text) => {
    errors += text;
  });
  /** @type {string} */
  const address = await new Promise((resolve, reject) => {
    createInterface(child.stdout).once("line", resolve);
    child.once("error", reject).once("close", () => reject(new Error(errors)));
  });
  return { address, state, stop: () => child.exitCode ?? child.signalCode ?? (child.kill() && once(child, "close")) };
}

/** @param {BrowserContextOptions} [options] */
export async function newPage(options) {
  const context = await browser.newContext({ viewport: { width: 1360, height: 800 }, ...options });
  context.setDefaultTimeout(PATIENCE);
  return context.newPage();
}

/**
 * Waits until nothing in view is waiting.
 * @param {Page} page
 */
export async function settled(page) {
  await page.locator('[aria-busy="true"], .waiting').filter({ visible: true }).first().waitFor({ state: "detached" });
}

/** @type {(page: Page, query: string) => Promise<void>} */
export async function run(page, query) {
  await page.fill("#query", query);
  await page.keyboard.press("Control+Enter");
  await settled(page);
}

export const FAMILY = `from,to,type
Ben,Ada,parent
Cleo,Ada,parent
Dan,Ben,parent
Eva,Ben,parent
Finn,Cleo,parent
Gus,Dan,parent
Hana,Finn,parent
`;
