// Themes, a narrow window, and an explorer that has gone.

import assert from "node:assert/strict";
import { click, family, press, run, scenario, shows } from "./support.js";

scenario("the page is light or dark as the system is, or as chosen", family, async (page) => {
  const paper = () => page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
  const light = await paper();
  await page.emulateMedia({ colorScheme: "dark" });
  const dark = await paper();
  assert.notEqual(dark, light);
  await click("Light or dark");
  await page.reload();
  assert.equal(await paper(), light);
  await click("Light or dark");
  assert.equal(await paper(), dark);
  await page.emulateMedia({ colorScheme: "light" });
  await press("?");
  await shows("#keys h2", ["Keys"]);
  await press("Escape", "q");
  await shows("#keys, #query:not(:focus)", []);
});

scenario("a narrow window has everything, and never scrolls sideways", family, async (page) => {
  const wide = page.viewportSize();
  await page.setViewportSize({ width: 360, height: 640 });
  const fits = async () => assert.equal(await page.evaluate(() => document.body.scrollWidth), 360);
  await shows("#sidebar", []);
  await fits();
  await click("Sidebar");
  await click("The same generation", "#sidebar");
  await shows("#sidebar", []);
  await click("Why?");
  assert.equal((await page.locator("#panel").boundingBox())?.width, 360);
  await click("Draw", "#panel");
  await shows("#drawn", /This is the walk/);
  await fits();
  if (wide) await page.setViewportSize(wide);
});

scenario("the page says when the explorer has stopped", family, async (page, { stop }) => {
  await stop();
  await run(page, "RETURN 1");
  await shows("#message pre", /does not answer/);
});
