// What differs when the graph is on a server.

import assert from "node:assert/strict";
import { test } from "node:test";
import {
  CELLS,
  click,
  ENDLESS,
  eventually,
  explore,
  family,
  PROGRAM,
  press,
  redis,
  run,
  scenario,
  shows,
  stored,
} from "./support.js";

const isRunning = () => redis("GRAPH.INFO", "RunningQueries").includes("max(");

scenario(
  "a query on a server ends when it is cancelled, or its page is left",
  () => stored(PROGRAM),
  async (page) => {
    for (const leave of [() => press("Escape"), () => page.reload()]) {
      await page.fill("#query", ENDLESS);
      await press("Control+Enter");
      await eventually(isRunning, true);
      await leave();
      await eventually(isRunning, false);
    }
  },
);

scenario(
  "a server gives plans and notices, and no more rows than are kept",
  () => [...stored(PROGRAM), "--max-rows", "2"],
  async (page) => {
    await run(page, "UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN a  *  b");
    await shows("#rows th[scope=col]", ["a * b"]);
    await shows(CELLS, ["1", "2"]);
    await shows("#notices", /more rows than these 2/);
    await run(
      page,
      "MATCH (a:Sink) OPTIONAL MATCH (a)<-[:assign]-(b {name: 'y'}) RETURN a, b, [a] ORDER BY a.name DESC",
    );
    await shows(CELLS, ["wrong", "null", "[wrong]", "out", "y", "[out]"]);
    await run(page, "MATCH (n:Snik) RETURN n");
    await shows("#notices", /Snik.*Sink/);
    await page.fill("#query", "MATCH (n:Sink) RETURN n");
    await click("Profile");
    await shows("#plan tbody td:nth-child(2)", ["2", "2", "2"]);
    const [key] = (await page.title()).split(" ");
    redis("GRAPH.DELETE", key);
    await click("Run");
    await shows("#message pre", /has no graph/);
  },
);

test("the explorer does not start without its graph or its port", async () => {
  const [, , ...url] = stored("RETURN 1");
  await assert.rejects(explore(["--graph", "missing", ...url]), /has no graph 'missing'/);
  const first = await explore(family);
  const { port } = new URL(first.address);
  await assert.rejects(explore([...family, "--port", port]), new RegExp(`cannot listen on port ${port}`));
  await first.stop();
  const second = await explore([...family, "--port", port]);
  assert.equal(new URL(second.address).port, port);
  assert.notEqual(second.address, first.address);
  await second.stop();
});
