MATCH (a:A) DETACH DELETE a; CREATE (:A {k: 1})-[:c {n: 5}]->(:B); MATCH (a:A {k: 1})-[r]-(b) RETURN *
CREATE INDEX FOR (n:y) ON (n.k); MATCH (a:y) SET a.k = [a.id]; MATCH (a:y) WHERE a.k < [2] RETURN a
MATCH (a)-/ :a+ /->(b) RETURN a, b; MATCH ()-[r:a {n: 1}]->() DELETE r; MATCH (a)-/ :a+ /->(b) RETURN a, b
