// A result as a picture.

import assert from "node:assert/strict";
import {
  CAPTIONS,
  circle,
  click,
  eventually,
  family,
  PEER,
  press,
  run,
  saved,
  scenario,
  shows,
  texts,
} from "./support.js";

const drawn = (/** @type {string[]} */ names) => eventually(async () => (await texts(CAPTIONS)).sort(), names);

async function box(/** @type {string} */ caption) {
  const found = await circle(caption).boundingBox();
  assert(found);
  return { x: found.x + found.width / 2, y: found.y + found.height / 2, width: found.width };
}

scenario("a picture pans, zooms and is saved", family, async (page) => {
  await run(page, "MATCH (a)-[r]->(b) RETURN r");
  await drawn(["Ada", "Ben", "Cleo", "Dan", "Eva", "Finn", "Gus", "Hana"]);
  await shows("#legend > span", ["Node", "parent"]);
  const [start, stage] = [await box("Ada"), await page.locator("#canvas").boundingBox()];
  assert(stage);
  /** @type {(x: number, y: number) => Promise<void>} */
  const drag = async (x, y) => {
    await page.mouse.move(x, y);
    await page.mouse.down();
    await page.mouse.move(x + 40, y);
    await page.mouse.up();
  };
  const moved = async () => Math.round((await box("Ada")).x - start.x);
  await drag(stage.x + 5, stage.y + stage.height - 5);
  assert.equal(await moved(), 40);
  await press("Shift+ArrowLeft");
  assert.equal(await moved(), 100);
  await page.mouse.wheel(0, -200);
  await eventually(async () => (await box("Ada")).width > start.width * 1.3, true);
  await click("Fit");
  assert.deepEqual(await box("Ada"), start);
  await click("Zoom out");
  assert((await box("Ada")).width < start.width);
  await press("2", "0");
  const other = await box("Ben");
  await drag(start.x, start.y);
  assert.deepEqual([await moved(), await box("Ben")], [40, other]);
  await click("Rearrange");
  await eventually(moved, 0);

  const picture = await saved("#save-svg");
  assert.match(picture, /^<svg xmlns="http:\/\/www.w3.org\/2000\/svg" viewBox=/);
  assert.equal(picture.match(/<circle [^>]*fill="rgb/g)?.length, 8);
  assert.match(picture, />Hana<\/text>/);
});

scenario("nodes are inspected, expanded, connected and hidden", family, async (page) => {
  await run(page, "MATCH (a {id: 'Ben'}) RETURN a");
  await click("Graph");
  await circle("Ben").dblclick();
  await drawn(["Ada", "Ben", "Dan", "Eva"]);
  await shows("#drawn", ["4 nodes, 3 relationships. Ben has 3 relationships, all drawn."]);
  await circle("Ada").click();
  await shows("#panel h3", ["Ada"]);
  await click("Draw", ".bundles");
  await drawn(["Ada", "Ben", "Cleo", "Dan", "Eva"]);
  await press("Escape", "2", "Delete");
  await drawn(["Ben", "Cleo", "Dan", "Eva"]);
  await press("ArrowRight", "Enter");
  await eventually(async () => (await texts("#panel h3"))[0] ?? "", /^(Ben|Cleo|Dan|Eva)$/);
  await press("e");
  await shows("#drawn", /all drawn/);

  await run(page, "MATCH (a {id: 'Ben'})-[r]->(), (b {id: 'Dan'}) RETURN r, b");
  await shows("#drawn", ["3 nodes, 1 relationship."]);
  await page.locator(".line-shape .reach").click({ force: true });
  await shows("#panel-title", ["Relationship"]);
  await click("Connect");
  await shows("#drawn", /^3 nodes, 2 relationships. Added 1/);
  await run(page, "RETURN 1");
  await click("Graph");
  await shows("#stage h3", ["Nothing to draw"]);
});

scenario("a related pair is a line that says why", family, async (page) => {
  await run(page, `${PEER}MATCH ({id: 'Dan'})-/ ~Peer /->(b {id: 'Finn'}) RETURN b.id`);
  await click("Graph");
  await shows("#drawn", ["2 nodes, 1 related pair."]);
  await page.locator(".line-shape.pair .reach").click({ force: true });
  await click("Draw", "#panel");
  await shows(".walked text", ["1: parent", "2: parent", "3: parent", "4: parent"]);
  await shows(".end > text", ["Dan", "Finn"]);
  await click("Draw the result");
  await drawn(["Dan", "Finn"]);
});
