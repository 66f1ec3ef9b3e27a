// Why is this pair related?

import assert from "node:assert/strict";
import {
  click,
  FLOW,
  family,
  file,
  LINES,
  PEER,
  PROGRAM,
  press,
  run,
  scenario,
  shows,
  stored,
  texts,
} from "./support.js";

const CHOSEN = ".steps [aria-selected=true]";

scenario(
  "a walk has its brackets paired and its definitions foldable, and others follow",
  () => stored(PROGRAM),
  async (page) => {
    await run(page, `${FLOW}MATCH (:Source)-/ ~Flow /->(sink:Sink) RETURN sink.name`);
    await click("Why?");
    const whole = [
      "input start",
      "Flow input → out 5 steps",
      "Call input → x 4 steps",
      "1 ( call{site: 1} p ↓4",
      "Flow › Call p → r 2 steps",
      "2 ( call{site: 2} q a.c:7 ↓3",
      "3 ) return{site: 2} r ↑2",
      "4 ) return{site: 1} x ↑1",
      "5 assign out",
    ];
    await shows(LINES, whole);
    await shows(".rank", ["Shortest walk · 5 steps · 2 brackets deep"]);
    await page.locator(LINES).nth(5).click();
    await shows(".paired", [whole[6]]);
    await shows(".foot .entries", /^site 2,name q (line 7 file a.c|file a.c line 7)$/);
    await press("m");
    await shows(CHOSEN, [whole[6]]);
    await press("ArrowLeft", "ArrowLeft");
    await shows(LINES, whole.toSpliced(5, 2));
    await page.locator(".partner").first().click();
    await shows(CHOSEN, [whole[7]]);
    await page.locator(LINES).nth(2).click();
    await shows(LINES, whole.toSpliced(3, 5));
    await click("Fold all");
    await shows(LINES, whole.slice(0, 2));
    await click("Unfold all");
    await shows(LINES, whole);

    await click("Next walk");
    await shows(".rank", ["Walk 2, by length · 6 steps · 2 brackets deep"]);
    await press("n");
    await shows("#panel .state", ["There is no other walk This pair has 2 walks in all."]);
    await press("p");
    await shows(".rank", /^Walk 2/);

    await run(page, `${FLOW}MATCH p = (:Source)-/ ~Flow /->(:Sink) RETURN p`);
    await page.click("#rows .path");
    await shows(LINES, whole);
  },
);

scenario("each hop of a row says why, whatever the query returns", family, async (page) => {
  await run(page, `${PEER}MATCH (a {id: 'Gus'})-/ ~Peer /->(b)<-/ :parent* /-(c) WHERE a <> b RETURN DISTINCT c.id`);
  await shows("#rows th[scope=col]", ["c.id"]);
  await page.locator("td.why").focus();
  await press("w");
  await shows(".walk-head h3", ["Gus to Hana"]);
  await shows(".steps .backward", ["parent", "parent", "parent"]);
  await page.locator("#panel [aria-pressed=false]").click();
  await shows("#panel .state h3", ["No steps"]);
  await press("Escape");
  await shows("td.why:focus", ["Why?"]);

  await run(page, "MATCH (a {id: 'Eva'}) MATCH (b {id: 'Dan'})-/ :parent <:parent /-(a) RETURN 1");
  await click("Why?");
  await shows(LINES, ["Dan start", "1 parent Ben", "2 parent Eva"]);
  await run(page, "MATCH (a)-/ :parent+ /->(b) RETURN b.id, count(*)");
  await shows(".why", []);
  await shows("#notices", /To ask why/);
});

const ties = "0 1 a\n0 2 a\n0 3 a\n3 4 b\n2 4 b\n1 4 b\n";

scenario("walks of one length each come once", ["--data", file("ties.txt", ties)], async (page) => {
  await run(page, "MATCH ({id: 0})-/ :a :b /->(b) RETURN b");
  const middles = [];
  for (const button of ["Why?", "Next walk", "Next walk"]) {
    await click(button);
    middles.push((await texts(LINES))[1]);
  }
  assert.deepEqual(middles.sort(), ["1 a 1", "1 a 2", "1 a 3"]);
  await click("Next walk");
  await shows("#panel .state p", ["This pair has 3 walks in all."]);
});

scenario("any walk can be had while the shortest is sought", family, async (page) => {
  await run(page, `${PEER}MATCH ({id: 'Gus'})-/ ~Peer /->({id: 'Hana'}) RETURN 1`);
  // This search is never answered.
  await page.route("**/api/walk", (route) => route.request().postDataJSON().rank === null && route.continue());
  await page.click(".why button");
  await click("Take any walk");
  await shows(".rank", /^Some walk · 6 steps/);
  await page.unroute("**/api/walk");
  await click("Shortest walk");
  await shows(".rank", /^Shortest walk · 6 steps/);
});
