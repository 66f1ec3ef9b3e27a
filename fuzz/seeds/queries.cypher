MATCH (a:A) WHERE a.k > 0 AND a.k <= 3 OR a.k STARTS WITH 't' RETURN a.k, count(*) ORDER BY a.k DESC
MATCH (a:B {id: 0})-[r:a|b*1..3]->(b) WHERE b.id IN [0, 1, 3] RETURN DISTINCT b, size(r)
MATCH (a)-[r:c]->(b) WHERE r.n >= 5 OPTIONAL MATCH (b)-[s:d]-(c:A) RETURN a, r, s, c.n[2][0]
MATCH (a:A), (b:B) WHERE a.id = b.id AND NOT (a)-[:c]->() RETURN a {.*, b: b.name}
MATCH (a) WHERE id(a) < 4 RETURN a.id, [(a)-[r]->(b) WHERE r.n > 0 | b.id], COUNT { (a)<--() }
MATCH (a)-[r]->() RETURN type(r), min(r.n), max(a.k), avg(r.n), stDev(r.n), percentileDisc(r.n, 0.5)
MATCH (a:x), (b:y), p = allShortestPaths((a)-[*]-(b)) RETURN p, length(p)
MATCH (a:x) CALL { WITH a MATCH (a)-->(b) RETURN b UNION WITH a RETURN a AS b } RETURN a, b
UNWIND [9223372036854775807, -1, 0, 1e308, null] AS x RETURN x, range(x, x), substring('żó', 1, 2)
PATH PATTERN S = ()-/ :a [~S | ()] :b /->() MATCH (a:x)-/ ~S /->(b) RETURN a, count(b)
PATH PATTERN S = (u)-[r:a]->(v:A) WHERE r.n < 2 AND v.id > 0 MATCH (a)<-/ ~S* <:b> /-(b {id: 3}) RETURN a
PATH PATTERN S = ()-/ ~S ~S | [:a {n: 1}] | - (:y) /->() MATCH p = SHORTEST 3 (a)-/ ~S*1..2 /->(a) RETURN p
MATCH p = ALL SHORTEST (a:x)-/ [:a | <:b]+ :c? /-(b) WHERE NOT (b)-/ :d /->() RETURN nodes(p)
MATCH (a:x) CALL cfpq.reach([a], 'S -> a S b | a b') YIELD target RETURN a, target
MATCH (a:x), (b:y) CALL cfpq.forest(a, b, 'S -> S S | a | b') YIELD id, kind, children RETURN *
MATCH (a {id: 0}) CALL algo.BFS(a, 2, 'a') YIELD nodes, edges RETURN nodes, edges
CALL algo.pageRank('A', 'a') YIELD node, score RETURN node, score
MATCH (a {id: 0}), (b {id: 4}) CALL algo.SPpaths({sourceNode: a, targetNode: b, weightProp: 'n', pathCount: 2}) YIELD path RETURN path
MATCH (a:A) SET a.k = a.id, a:B REMOVE a:A, a.name RETURN a
MATCH (a)-[r:c]->(b) SET r.n = 11 - r.n, b += {k: [1.5], name: null} RETURN r
MATCH (a:x)-[r]->(b) DELETE r CREATE (b)-[s:c {m: r.n}]->(:A {k: a.k}) RETURN r, s
MATCH p = (a:y)-->(b) DETACH DELETE p RETURN a, labels(b), p
MATCH (a:B) MERGE (a)-[r:c {n: a.id}]->(b:A {k: 1}) ON CREATE SET b.id = 7 ON MATCH SET r.w = 1
MATCH (a)-/ :a+ /->(b:y) CREATE (b)-[:a]->(a) WITH a MATCH (a)-/ :a :a /->(c) SET c.seen = true
FOREACH (i IN range(1, 3) | MERGE (a:A {k: i % 2}) CREATE (a)-[:R]->(b) DELETE b)
CREATE INDEX FOR ()-[r:a]-() ON (r.n)
DROP INDEX ON :A(k)
CALL db.idx.fulltext.queryNodes('A', '@name|k:(ada | "a b") -%żó% ~*d* (x*)=>{$weight: 2}') YIELD node, score RETURN *
CREATE (:A {n: vecf32([1, 2])}) WITH 1 AS k CALL db.idx.vector.queryNodes('A', 'n', k, vecf32([0, 1])) YIELD node RETURN node
CREATE CONSTRAINT c IF NOT EXISTS FOR (n:B) REQUIRE (n.id, n.name) IS NODE KEY
