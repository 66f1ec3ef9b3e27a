// Writing a query, and running it.

import assert from "node:assert/strict";
import {
  CELLS,
  click,
  ENDLESS,
  eventually,
  explore,
  family,
  PEER,
  press,
  run,
  scenario,
  shows,
  visit,
} from "./support.js";

scenario("a query is coloured, and completed from the graph", family, async (page) => {
  await page.fill("#query", `${PEER}MATCH (end:Node {id: 'Gus'}) RETURN count(end), $x, 7 // RETURN`);
  await shows("#paint .t-keyword", ["PATH", "PATTERN", "MATCH", "RETURN"]);
  await shows("#paint .t-name", ["parent", "parent", "Node"]);
  await shows("#paint :is(.t-pattern, .t-string, .t-parameter, .t-comment)", [
    "Peer",
    "Peer",
    "'Gus'",
    "$x",
    "// RETURN",
  ]);

  await page.fill("#query", PEER);
  for (const [typed, offered, key] of [
    ["mat", "MATCH keyword", "Tab"],
    [" (one:", "Node label", "Enter"],
    [")-/ ~", "Peer pattern", "Enter"],
    [" :par", "parent type", "Tab"],
    [" /->() RETURN one.", "id key", "Enter"],
  ]) {
    await page.keyboard.type(typed);
    await shows("#completions > div", [offered]);
    await press(key);
  }
  assert.equal(await page.inputValue("#query"), `${PEER}MATCH (one:Node)-/ ~Peer :parent /->() RETURN one.id`);
  // A word that is only like a function must not take the Enter after it.
  await page.keyboard.type(" AS to\n");
  assert.match(await page.inputValue("#query"), / AS to\n$/);
  await press("Control+Space");
  await shows("#completions [aria-selected=true]", ["one variable"]);
  await press("ArrowDown");
  await shows("#completions [aria-selected=true]", ["to variable"]);
  await press("Escape");
  await shows("#completions", []);
});

scenario("errors are marked where they are", family, async (page) => {
  await page.fill("#query", "RETURN '😀';\nMATCH (a RETURN a");
  await shows("#paint mark", ["RETURN"]);
  await shows("#fault", /^2:10 expected /);
  await run(page, "MATCH (a)-/ :parent /->(b) RETURN '😀', nobody");
  await shows("#paint mark", ["nobody"]);
  await shows("#message", ["The query failed 'nobody' not defined"]);
  await run(page, "RETURN 1 / 0");
  await shows("#message pre", ["Division by zero"]);
  await shows("#paint mark", []);
  await run(page, "MATCH (a)-/ :parnet /->(b) RETURN b");
  await shows("#rows h3", ["No rows"]);
  await shows("#notices", /parnet.*parent/);
});

scenario("each parameter has a field", family, async (page) => {
  await page.fill("#query", "MATCH ({id: $who})-/ :parent*$n /->(b) RETURN b.id, $big + 1, '$none'");
  for (const [name, text] of Object.entries({ who: "Gus", n: "2", big: "9007199254740992" })) {
    await page.getByLabel(`$${name}`).fill(text);
  }
  await shows("#parameters label", ["$who string", "$n integer", "$big integer"]);
  await press("Control+Enter");
  await shows(CELLS, ["Ben", "9007199254740993", "$none"]);
  await click("Why?");
  await shows(".rank", ["Shortest walk · 2 steps"]);
  await page.reload();
  assert.equal(await page.getByLabel("$who").inputValue(), "Gus");
});

scenario("the history outlasts the explorer", family, async (page, { state }) => {
  await click("History");
  await shows("#history h3", ["No queries yet"]);
  for (const query of ["RETURN 1", "RETURN 2", "RETURN 1"]) await run(page, query);
  await shows(".past", ["RETURN 1", "RETURN 2"]);
  await page.fill("#query", "a draft");
  for (const [key, text] of Object.entries({ ArrowUp: "RETURN 1", ArrowDown: "a draft" })) {
    await press(`Alt+${key}`);
    assert.equal(await page.inputValue("#query"), text);
  }
  await visit((await explore(family, state)).address);
  await page.fill("#query", "another draft");
  await click("History");
  await page.locator(".past").last().click();
  assert.equal(await page.inputValue("#query"), "RETURN 2");
  await press("Control+z");
  await eventually(() => page.inputValue("#query"), "another draft");
  await click("Clear the history");
  await shows("#history h3", ["No queries yet"]);
});

scenario("a query can be cancelled", [...family, "--write"], async (page) => {
  // Writes take turns, so the last one ends only if those before it have stopped.
  for (const isFirst of [true, false]) {
    await page.fill("#query", `CREATE (:Lost) WITH 1 AS one ${ENDLESS}`);
    await press("Control+Enter");
    await shows("#message", isFirst ? /^Running \d+ s/ : /^Running/);
    await (isFirst ? page.click("#cancel") : press("Escape"));
    await shows("#message h3", ["Cancelled"]);
  }
  await run(page, "CREATE (:Kept); MATCH (n:Lost) RETURN count(n)");
  await shows(CELLS, ["0"]);
});

scenario("a plan is shown, with its profile on request", family, async (page) => {
  await page.fill("#query", "MATCH (a)-/ :parent+ /->(b) RETURN b");
  await click("Explain");
  await shows("#plan strong", ["Results", "Project", "CFPQ Traverse", "All Node Scan"]);
  await shows("#plan th", ["Operator"]);
  await click("Table");
  await shows("#rows h3", ["Not run"]);
  await click("Run");
  await click("Plan");
  await shows("#plan tbody tr:nth-child(3)", /^CFPQ Traverse ?\(a\)-\/.*\(b\)$/);
  await click("Profile");
  await shows("#plan tbody td:nth-child(2)", ["14", "14", "14", "8"]);
  await click("Table");
  await shows("#summary", /^14 rows/);
});
