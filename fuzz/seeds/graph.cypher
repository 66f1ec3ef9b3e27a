CREATE (n0:A:B:x {id: 0, k: 1, name: 'Ada'}), (n1:A:y {id: 1, k: 2.5, name: 'żó', n: [1, 'a', [true]]}),
       (gone), (n2:B:x {id: 2, k: 'two', name: ''}), (n3:y {id: 3, k: false, n: -9223372036854775808}),
       (n4:A {id: 4, k: 0.0 / 0.0, at: point({latitude: 59.9, longitude: 10.7})}), (n5),
       (n0)-[:R {w: 0.5}]->(n1), (gone)-[:R]->(n0),
       (n0)-[:a {n: 0}]->(n1), (n1)-[:a {n: 1}]->(n2), (n2)-[:a {n: 2}]->(n0),
       (n0)-[:b {n: 3, w: 2}]->(n3), (n0)-[:b]->(n3), (n3)-[:b {n: 4}]->(n0),
       (n3)-[:c {n: 5}]->(n4), (n4)-[:c {n: 6}]->(n4), (n4)-[:d]->(n1);
MATCH (gone) WHERE id(gone) = 2 DETACH DELETE gone;
CREATE INDEX FOR (n:A) ON (n.k);
CREATE INDEX FOR (n:B) ON (n.id, n.name);
CREATE FULLTEXT INDEX words FOR (n:A) ON (n.name, n.k) OPTIONS {stopwords: ['a'], phonetic: 'dm:en'};
CREATE VECTOR INDEX FOR (n:A) ON (n.n) OPTIONS {dimension: 2, similarityFunction: 'cosine'};
CREATE INDEX FOR ()-[r:c]-() ON (r.n)
