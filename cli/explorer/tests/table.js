// A result as a table.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { CFPQ } from "../driver.js";
import { CELLS, click, family, press, run, saved, scenario, shows } from "./support.js";

scenario("values of every kind are shown, and open in full", family, async (page) => {
  await run(
    page,
    `MATCH p = (a {id: 'Ben'})-[r]->() RETURN a, p, r, null, '', true, 1.5, date('2020-03-04'), {k: ['x']}, range(1, 6000) AS many,
     reduce(s = 'x', i IN range(1, 15) | s + s) AS long`,
  );
  await click("Table");
  await shows(
    CELLS,
    /^Ben,Ben ?parent ?Ada,parent,null,'',true,1.5,date\('2020-03-04'\),\{k: \['x'\]\},\[1, 2, .*12, … 5,988 more\],x{200}…$/,
  );
  const open = (/** @type {number} */ column) => page.locator(CELLS).nth(column).click();
  await open(0);
  await shows("#panel .entries", ["id Ben"]);
  await shows(".bundles li", ["parent 1 out Draw List", "parent 2 in Draw List"]);
  await open(2);
  await shows("#panel button.quiet", ["Ben", "Ada"]);
  await open(1);
  await shows("#panel .rank", ["1 step"]);
  await open(9);
  await shows("#panel p.count", ["Left out: 1,000 items. The CSV has all."]);
  await open(10);
  await shows("#panel p.count", ["Left out: 12,768 characters. The CSV has all."]);
  await open(0);
  await page.locator(".bundles li").last().getByText("List").click();
  await shows(CELLS, ["Dan", "{}", "Eva", "{}"]);
});

scenario("the keys move through cells and pages", family, async (page) => {
  await run(page, "UNWIND range(1, 250) AS i RETURN i, -i");
  await click("Next page");
  await shows("#pager > span", ["Rows 101–200 of 250"]);
  await press("1");
  for (const [key, cell] of Object.entries({
    ArrowRight: "-101",
    ArrowUp: "-100",
    PageDown: "-200",
    End: "-250",
    Home: "-1",
  })) {
    await press(key);
    await shows("td:focus", [cell]);
  }
  await press("Enter");
  await shows("#panel-body", ["-1"]);
  await press("Escape");
  await shows("#panel", []);
});

scenario("the CSV is what the command prints", family, async (page) => {
  for (const query of [
    "MATCH (a)-/ :parent+ /->(b) UNWIND range(1, 150) AS i RETURN a, b.id  +  '\\n', '=1' AS `x,y`, i ORDER BY i, a.id, b.id",
    "MATCH (a:None) RETURN a",
  ]) {
    await run(page, query);
    assert.equal(
      await saved("#save-csv"),
      execFileSync(CFPQ, ["query", query, ...family], { encoding: "utf8", stdio: "pipe" }),
    );
  }
});

scenario(
  "rows past --max-rows are said to be left out, and a write still ends",
  [...family, "--max-rows", "3", "--write"],
  async (page) => {
    await run(page, "UNWIND range(1, 3) AS i RETURN i");
    await shows("#notices p", []);
    await run(page, "UNWIND range(1, 5000) AS i CREATE (:Made) RETURN i");
    await shows(CELLS, ["1", "2", "3"]);
    await shows("#notices", /more rows than these 3.*--max-rows/);
    await shows('[data-section="Labels"] button', ["Made 5,000", "Node 8"]);
  },
);
