// Large things stay usable, and say what is left out.

import assert from "node:assert/strict";
import { CELLS, circle, click, family, file, LINES, press, run, scenario, settled, shows } from "./support.js";

/** @type {(count: number, line: (at: number) => string) => string} */
const lines = (count, line) => Array.from({ length: count }, (_, at) => `${line(at)}\n`).join("");

scenario("a million rows are paged", family, async (page) => {
  await run(page, "UNWIND range(0, 999999) AS a UNWIND range(1, 1000) AS b RETURN a * 1000 + b");
  await shows("#summary", /^The first 1,000,000 rows/);
  await shows("#notices", /more rows than these 1,000,000/);
  await click("Last page");
  await shows("#pager > span", ["Rows 999,901–1,000,000 of 1,000,000"]);
  await page.getByLabel("Go to row").fill("654,321");
  await press("Enter");
  await shows("td:focus", ["654321"]);
  assert.equal(await page.locator(CELLS).count(), 100);
});

const hub = () => ["--data", file("hub.csv", `from,to,type\n${lines(100_000, (at) => `hub,n${at},links`)}`)];

scenario("a hub is expanded in parts", hub, async (page) => {
  await run(page, "MATCH (a {id: 'hub'}) RETURN a");
  await page.click(CELLS);
  await shows(".bundles .count", ["100,000 out"]);
  await click("Draw with neighbours");
  await shows("#drawn", ["41 nodes, 40 relationships. hub has 100,000 relationships, of which 99,960 are not drawn."]);
  await circle("hub").dblclick();
  await shows(".hidden-count", ["+99,920"]);
  await click("List");
  await shows("#summary", /^100,000 rows/);
  await click("Graph");
  await shows("#drawn", /^200 nodes.* from the first 200 of 100,000 rows/);
  await click("Draw more");
  await shows("#drawn", /^400 nodes/);
});

const chain = () => [
  "--data",
  file(
    "chain.txt",
    lines(10_000, (at) => `${at} ${at + 1} ${at < 5000 ? "a" : "b"}`),
  ),
];

scenario("a walk of 10,000 steps is scrolled and folded", chain, async (page) => {
  await run(page, "PATH PATTERN S = ()-/ :a ~S? :b /->() MATCH p = ({id: 0})-/ ~S /->(b) RETURN p");
  await shows(CELLS, /^0 ?… 10,000 steps … ?10000$/);
  await click("Why?");
  await shows(".rank", ["Shortest walk · 10,000 steps · 5,000 brackets deep"]);
  await press("ArrowDown", "ArrowDown", "m");
  await shows(".steps [aria-selected=true]", ["10,000 ) b 10000 ↑1"]);
  await page.click(".mountain svg");
  await shows(".steps [aria-selected=true]", /^(4,9|5,0)\d\d /);
  assert((await page.locator(LINES).count()) < 50);
  await click("Fold all");
  await shows(LINES, ["0 start", "S 0 → 10000 10,000 steps"]);
  await click("Draw", "#panel");
  await settled(page);
  await shows("#drawn", /the first 199 of the walk's 10,000 steps/);
});
