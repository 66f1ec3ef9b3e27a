// The graph client of node-redis.

const assert = require("node:assert/strict");
const { createClient } = require("@redis/client");
const { default: commands, Graph } = require("@redis/graph");

async function check(client) {
  const graph = new Graph(client, "family");
  const rows = async (query, params) => (await graph.query(query, { params, TIMEOUT: 60000 })).data;

  const created = await graph.query(
    "CREATE (:Person:Poet {name: 'Ben'})-[:parent {weight: 0.5}]->(:Person {name: 'Ada'})",
  );
  assert.ok(created.metadata.includes("Nodes created: 2"));

  const ben = { id: 0, labels: ["Person", "Poet"], properties: { name: "Ben" } };
  const ada = { id: 1, labels: ["Person"], properties: { name: "Ada" } };
  const edge = {
    id: 0,
    relationshipType: "parent",
    sourceId: 0,
    destinationId: 1,
    properties: { weight: 0.5 },
  };
  assert.deepEqual(await rows("MATCH p = (a)-[r]->() RETURN a, r, p"), [
    { a: ben, r: edge, p: { nodes: [ben, ada], edges: [edge] } },
  ]);
  const ancestors = await graph.roQuery("MATCH (:Poet)-/ :parent+ /->(b) RETURN b");
  assert.deepEqual(ancestors.data, [{ b: ada }]);

  for (const value of [null, true, false, -7, 0.1 + 0.2, 1e21, 'a "b"\\\n é', [1, ["x"]], { k: [1] }]) {
    assert.deepEqual(await rows("RETURN $value AS value", { value }), [{ value }]);
  }
  assert.deepEqual(await rows("RETURN point({latitude: 1.5, longitude: -2}) AS at"), [
    { at: { latitude: 1.5, longitude: -2 } },
  ]);
  await assert.rejects(graph.query("RETURN x"), /'x' not defined/);

  const indexed = await graph.query("CREATE INDEX FOR (n:Person) ON (n.name)");
  assert.ok(indexed.metadata.includes("Indices created: 1"));
  const query = "MATCH (n:Person {name: 'Ada'}) RETURN n";
  assert.match((await client.graph.explain("family", query)).join(), /Node By Index Scan/);
  assert.match((await client.graph.profile("family", query))[0], /Records produced: 1,/);

  assert.ok((await client.graph.slowLog("family")).every((entry) => entry.took > 0));
  assert.deepEqual(await client.graph.configGet("CACHE_SIZE"), ["CACHE_SIZE", 25]);
  assert.deepEqual(await client.graph.list(), ["family"]);
  assert.equal(await client.graph.delete("family"), "OK");
}

async function main() {
  const socket = { path: process.env.CFPQ_SOCKET, reconnectStrategy: false };
  const client = createClient({ socket, modules: { graph: commands } });
  await client.connect();
  try {
    await check(client);
  } finally {
    await client.disconnect();
  }
}

main();
