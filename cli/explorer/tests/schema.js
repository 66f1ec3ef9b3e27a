// What is in the graph, and the queries that are a click away.

import assert from "node:assert/strict";
import { CELLS, click, family, file, PROGRAM, press, scenario, shows, stored, texts } from "./support.js";

const STORED = "CREATE PATH PATTERN Copy = ()-/ :assign+ /->()";

scenario(
  "labels, types, keys and stored patterns are counted, and each has a query",
  () => stored(PROGRAM, STORED),
  async (page) => {
    await shows("#totals div", ["8 nodes", "8 relationships"]);
    await shows('[data-section="Labels"] button', ["Sink 2", "Source 1"]);
    await shows('[data-section="Types"] button', ["return 3", "assign 3", "call 2"]);
    await shows('[data-section^="Keys"] button', ["name 8", "line 2", "file 1", "site 5"]);
    await click("Sink");
    await shows(CELLS, ["out", "wrong"]);
    await click("line");
    await shows(CELLS, ["input", "1", "q", "7"]);
    await click("site");
    await shows("#summary", /^5 rows/);
    await click("call");
    await shows("#drawn", ["3 nodes, 2 relationships."]);
    await click("~Copy");
    await shows("#summary", /^3 rows/);
    await click("Why?");
    await shows("#panel .rank", /Shortest walk/);
    await click("Flow through matched calls");
    assert.match(await page.inputValue("#query"), /x\.site = y\.site/);
    await shows(CELLS, ["input", "x", "p", "r"]);
    await page.fill("#filter", "SI");
    await shows("#schema .entry .text", ["Sink", "assign", "site"]);
  },
);

scenario("starters fit a hierarchy, and a node is found by its text", family, async (page) => {
  const titles = ["A first look", "The best-connected nodes", "Ancestors", "The same generation"];
  await shows("#welcome strong", titles);
  await click("The same generation", "#welcome");
  await shows(CELLS, ["Gus", "Gus", "Gus", "Hana"]);
  await click("The best-connected nodes");
  await shows(CELLS, /^Ben,2,1,/);
  await press("/");
  await page.keyboard.type("AN\n");
  await shows(CELLS, ["Dan", "id", "Dan", "Hana", "id", "Hana"]);
});

const pointers = "0 1 alloc\n2 0 assign\n3 2 load\n2 0 store\n4 5 d\n4 6 d\n4 7 a\n";
const types = Array.from({ length: 300 }, (_, at) => `8 9 t${at}\n`).join("");

scenario("starters fit pointer analyses", ["--data", file("pointers.txt", pointers)], async () => {
  await click("What variables point to");
  await shows(CELLS, ["0", "1", "2", "1", "3", "1"]);
});

scenario("a long list is shown in parts", ["--data", file("types.txt", `4 5 d\n4 6 d\n4 7 a\n${types}`)], async () => {
  await click("290 more", "#schema");
  assert.equal((await texts('[data-section="Types"] .text')).length, 212);
  await shows(".entry.more", ["90 more"]);
  await click("Memory aliases", "#welcome");
  await shows(CELLS, ["5", "6", "6", "5"]);
});

scenario(
  "an empty graph says so, and a write is counted at once",
  () => [...stored("RETURN 1"), "--write"],
  async (page) => {
    await shows("#message h3", ["The graph is empty"]);
    await shows("#mode", ["writable"]);
    await page.fill("#query", "CREATE (:New); CREATE (:New)");
    await click("Run");
    await shows("#rows", /Done .*Nodes created: 1/);
    await shows('[data-section="Labels"] button', ["New 2"]);
  },
);
