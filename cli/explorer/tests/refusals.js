// Whom the explorer does not answer, and what it does not do. Every request goes to a server that the test has started.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { test } from "node:test";
import { newPage } from "../driver.js";
import { CELLS, click, explore, family, faults, PROGRAM, run, scenario, shows, stored } from "./support.js";

/**
 * A request with a body is a POST.
 * @type {(address: string, headers?: Record<string, string>, body?: string) => Promise<{ status?: number, text: string, headers: object }>}
 */
async function send(address, headers = {}, body = undefined) {
  const sent = request(address, { method: body === undefined ? "GET" : "POST", headers, agent: false });
  const [response] = await once(sent.end(body), "response");
  return { status: response.statusCode, text: (await response.toArray()).join(""), headers: response.headers };
}

const query = (/** @type {string} */ text) => JSON.stringify({ query: text, parameters: [] });

/** Another site, which notes what it is asked for. */
async function otherSite() {
  /** @type {(string | undefined)[]} */
  const asked = [];
  const server = createServer((incoming, response) => {
    asked.push(incoming.url);
    response
      .writeHead(200, { "content-type": "text/html", "access-control-allow-origin": "*", connection: "close" })
      .end();
  });
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { address: `http://127.0.0.1:${port}/`, asked };
}

test("every request needs the token, the explorer's own host, and no other origin", async () => {
  const { address, stop } = await explore(family);
  const { origin, port, pathname } = new URL(address);
  assert.match(address, /^http:\/\/127\.0\.0\.1:\d+\/[0-9a-f]{32}\/$/);
  // The kernel lists the socket under 127.0.0.1, and under no wider address.
  const local = new RegExp(`^ *\\d+: (\\w+):${Number(port).toString(16).padStart(4, "0")} \\S+ 0A`, "gim");
  assert.deepEqual(
    [...readFileSync("/proc/net/tcp", "utf8").matchAll(local)].map(([, host]) => host),
    ["0100007F"],
  );

  const { text } = await send(`${address}api/run`, {}, query("RETURN 1"));
  const files = readdirSync(new URL("../page", import.meta.url)).filter((name) => !name.endsWith(".ts"));
  for (const name of files) assert.equal((await send(address + name)).status, 200, name);
  const wrong = pathname.replace(/.\/$/, (last) => (last === "0/" ? "1/" : "0/"));
  for (const [path, body] of [[""], ["main.js"], [`csv/${JSON.parse(text).id}`], ["api/run", query("RETURN 1")]]) {
    const status = async (/** @type {string} */ folder, headers = {}) =>
      (await send(origin + folder + path, headers, body)).status;
    assert.equal(await status(pathname, { origin }), 200);
    assert.equal(await status(pathname, { host: "localhost:1234", origin: "http://localhost:1234" }), 200);
    for (const folder of ["/", wrong, `${pathname.slice(0, -2)}/`, `${pathname.slice(0, -1)}0/`])
      assert.equal(await status(folder), 403);
    for (const host of ["other.invalid", `localhost.invalid:${port}`, `127.0.0.1:${port}@other.invalid`]) {
      assert.equal(await status(pathname, { host }), 403, host);
    }
    for (const other of ["null", "http://other.invalid", "http://127.0.0.1", `${origin}0`]) {
      assert.equal(await status(pathname, { origin: other }), 403, other);
    }
  }
  assert.match((await send(origin)).text, /lacks the token/);
  assert.equal((await send(address.slice(0, -1))).status, 307);
  assert.equal((await send(`${address}api/run`)).status, 404);
  await stop();
});

test("a faulty call gets an error that names the cause", async () => {
  const { address, stop } = await explore(family);
  const result = JSON.parse((await send(`${address}api/run`, {}, query("RETURN 1"))).text).id;
  for (const [name, body, cause] of [
    ["run", "{", "not JSON"],
    ["run", {}, "'query'"],
    ["none", {}, "no call 'none'"],
    ["rows", { result: 99, from: 0, count: 1 }, "Run its query again"],
    ["cell", { result, row: 1, column: 0 }, "'row'"],
    ["cell", { result, row: 0, column: 1 }, "'column'"],
    ["walk", { result, row: 0, hop: 0 }, "'hop'"],
    ["layout", { places: [null], lines: [[0, 1]] }, "'lines'"],
    ["layout", { places: [[1e300, 0], null], lines: [] }, "'places'"],
    ["check", " ".repeat((8 << 20) + 1), "at most 8 MB"],
  ]) {
    const { status, text } = await send(
      `${address}api/${name}`,
      {},
      typeof body === "string" ? body : JSON.stringify(body),
    );
    assert(status === 400 && text.includes(`${cause}`), text);
  }
  await stop();
});

scenario("the page can load nothing from elsewhere, and make no markup", family, async (page) => {
  const other = await otherSite();
  const blocked = await page.evaluate(async (address) => {
    /** @type {(directive: string, attempt: () => unknown) => Promise<string>} */
    const stopped = (directive, attempt) =>
      new Promise((resolve) => {
        addEventListener(
          "securitypolicyviolation",
          (event) => event.effectiveDirective === directive && resolve(directive),
        );
        setTimeout(resolve, 30_000, "allowed");
        Promise.resolve()
          .then(attempt)
          .catch(() => {});
      });
    return Promise.all([
      stopped("connect-src", () => fetch(address)),
      stopped("img-src", () => Object.assign(new Image(), { src: address })),
      stopped("script-src-elem", () => import(address)),
      stopped("style-src-attr", () => document.body.setAttribute("style", "color: red")),
      stopped("require-trusted-types-for", () => document.body.insertAdjacentHTML("beforeend", "<b>")),
    ]);
  }, other.address);
  assert(!blocked.includes("allowed"), `${blocked}`);
  assert.deepEqual(other.asked, []);
  await run(page, "RETURN 1");
  faults.length = 0;
});

scenario(
  "another site can neither call the explorer nor frame it, even with the token",
  [...family, "--write"],
  async (page, { address }) => {
    const visitor = await newPage();
    await visitor.goto((await otherSite()).address);
    await visitor.evaluate(
      async ([address, body]) => {
        await fetch(`${address}api/run`, { method: "POST", mode: "no-cors", body }).catch(() => {});
        const frame = Object.assign(document.createElement("iframe"), { src: address });
        await new Promise((resolve) => document.body.appendChild(frame).addEventListener("load", resolve));
      },
      [address, query("CREATE (:Intruder)")],
    );
    assert.equal(await visitor.frames()[1].locator("#query").count(), 0);
    await visitor.context().close();
    await run(page, "MATCH (n:Intruder) RETURN count(n)");
    await shows(CELLS, ["0"]);
  },
);

for (const [place, args] of Object.entries({ files: () => family, "a server": () => stored(PROGRAM) })) {
  scenario(`without --write, nothing on ${place} is changed`, args, async (page, { address }) => {
    await shows("#mode", ["read-only"]);
    await page.fill("#query", "MATCH (n) DETACH DELETE n");
    for (const how of ["Run", "Profile"]) {
      await click(how);
      await shows("#message pre", /read-only.*--write/);
    }
    for (const text of [
      "RETURN 1; CREATE ()",
      "CYPHER a=1 CALL { CREATE () } RETURN 1",
      "MATCH (n) FOREACH (i IN [1] | SET n.k = i)",
      "CREATE INDEX FOR (n:Node) ON (n.id)",
      "CREATE PATH PATTERN S = ()-/ - /->()",
      "CALL db.idx.fulltext.createNodeIndex('Node', 'id')",
    ]) {
      const body = JSON.stringify({ query: text, parameters: [], profile: true });
      for (const call of ["run", "plan", "ask"])
        assert.equal((await send(`${address}api/${call}`, {}, body)).status, 400, text);
    }
    await run(page, "MATCH (n) WHERE n.k IS NULL RETURN count(n)");
    await shows(CELLS, ["8"]);
    await run(page, "CALL db.indexes()");
    await shows("#summary", /^0 rows/);
  });
}
