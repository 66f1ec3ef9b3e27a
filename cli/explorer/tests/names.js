// Names and values are text, in the page, in the queries that it makes, and in what it saves.

import assert from "node:assert/strict";
import { CAPTIONS, CELLS, click, LINES, press, run, saved, scenario, shows, stored, texts } from "./support.js";

const MARKUP = `<b id="made">x</b><img src=x onerror=alert(1)>]]>&amp;`;
const NAME = `\`${MARKUP}') DETACH DELETE n //\\`;
const QUOTED = `\`${NAME.replaceAll("`", "``")}\``;
const VALUE = `=${MARKUP}'\\ \u0001\u202e`;
const SHOWN = `=${MARKUP}'\\ \\u0001\\u202e`;

const node = (/** @type {string} */ id) => `(:${QUOTED} {id: ${id}, ${QUOTED}: $v, __proto__: 1})`;
const graph = () => [
  ...stored(
    `CYPHER v=${JSON.stringify(VALUE)} CREATE ${node("$v")}-[:${QUOTED} {${QUOTED}: $v}]->${node("'middle'")}-[:${QUOTED}]->${node("'end'")}`,
  ),
  "--write",
];

scenario("hostile names stay text", graph, async (page) => {
  const noMarkup = async () => assert.equal(await page.locator("#made, img[src=x], script:not([src])").count(), 0);
  await shows('[data-section="Labels"] .text, [data-section="Types"] .text', [NAME, NAME]);
  await noMarkup();
  // Each query that is a click away runs, and finds something.
  for (const entry of await page.locator("#schema .entry").all()) {
    await entry.click();
    await shows("#summary", /^[1-3] rows?/);
    await noMarkup();
  }

  await page.fill("#query", "MATCH (n");
  await page.keyboard.type(":");
  await shows("#completions .text", [NAME]);
  await press("Enter");
  await page.keyboard.insertText(`) RETURN n, n.id AS ${QUOTED} LIMIT 1`);
  await click("Run");
  await shows(CELLS, [SHOWN, SHOWN]);
  await shows("#rows th[scope=col]", ["n", NAME]);
  assert((await saved("#save-csv")).includes(`,"'=<b id=""made"">`));
  await page.click(CELLS);
  await shows("#panel dt", ["id", NAME, "__proto__"]);
  await click("Draw", ".bundles");
  await shows(CAPTIONS, [`${SHOWN.slice(0, 23)}…`, "middle"]);
  await noMarkup();
  const picture = await saved("#save-svg");
  assert(picture.includes("&lt;img src=x") && !picture.includes("<img") && !picture.includes("\u0001"));

  await run(page, `PATH PATTERN ${QUOTED} = ()-/ :${QUOTED}*2 /->() MATCH (a)-/ ~${QUOTED} /->() RETURN a`);
  await click("Why?");
  assert.deepEqual((await texts(LINES)).slice(0, 2), [`${SHOWN} start`, `${NAME} ${SHOWN} → end 2 steps`]);
  await click("Profile");
  await click("History");
  await noMarkup();
  await run(page, `RETURN ${QUOTED}`);
  assert((await texts("#message pre"))[0].includes(MARKUP));
  await noMarkup();
  await click("Contents");
  await click("Count again");
  await shows("#totals div", ["3 nodes", "2 relationships"]);
});
