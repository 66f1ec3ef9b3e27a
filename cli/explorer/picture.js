// Takes the picture of the README, and saves it under the name that is given.

import { explore, FAMILY, file, newPage, run, settled, stopAll } from "./driver.js";

const { address } = await explore(["--data", file("family.csv", FAMILY)]);
const page = await newPage({ viewport: { width: 1280, height: 690 }, deviceScaleFactor: 1.5 });
await page.goto(address);
await page.waitForSelector("#welcome");
await run(
  page,
  `PATH PATTERN Peer = ()-/ :parent ~Peer? <:parent /->()
MATCH (gus {id: 'Gus'})-/ ~Peer /->(other)
WHERE other <> gus RETURN other.id AS peer`,
);
await page.getByRole("button", { name: "Why?" }).click();
await page.locator("#panel").getByRole("button", { name: "Draw" }).click();
await page.waitForSelector(".walked");
await page.locator(".dot-shape", { hasText: "Ben" }).locator("circle").dblclick();
await page.waitForSelector('.dot-shape:has-text("Eva")');
await settled(page);
await page.locator(".step").nth(2).click();
await page.waitForSelector(".foot h3");
await page.mouse.move(0, 0);
await page.screenshot({ path: process.argv[2] });
await stopAll();
