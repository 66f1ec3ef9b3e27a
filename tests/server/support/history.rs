//! Writes of every kind, for the tests that a graph is the same after it has travelled.

use super::bulk::{self, Blob};
use super::client::Client;
use super::result::ResultSet;
use super::value::Value;

/// Leaves gaps in the ids, names that nothing uses any more, and a value of every type.
const SAMPLE: &[&str] = &[
    "CREATE (:Gone {unused: 1})-[:LOST]->(:Gone)",
    "CREATE (a:City:Port {name: 'Å\\u0000\\n', size: -9223372036854775807, rate: 0.1 + 0.2}),
            (b:City {open: true, shut: false, tags: ['x', [1, 2.5]], tiny: 5e-324, zero: -0.0}),
            (c {at: point({latitude: 32.07, longitude: -34.8})}),
            (a)-[:ROAD {km: 7}]->(b), (a)-[:ROAD {km: 8}]->(b), (c)-[:RAIL]->(c)",
    "MATCH (n:City {open: true}) SET n.v = vecf32([0.1, -2]), n.all = [vecf32([]), date('-0044'),
         datetime('2024-10-27T02:30:00.000000001+01:00[Europe/Paris]'), datetime('2020'),
         localdatetime('+999999999'), time('23:59-18:00'), localtime('01'), duration('P-1M2DT-0.5S')]",
    "MATCH (n:Gone) DELETE n",
    "CREATE INDEX FOR (n:City) ON (n.name)",
    "CREATE INDEX FOR ()-[r:ROAD]-() ON (r.km)",
];

pub fn write_sample(client: &mut Client, key: &str) {
    for query in SAMPLE {
        client.run(key, query);
    }
    // The data meets the first of these and fails the second.
    for constraint in [
        "UNIQUE RELATIONSHIP ROAD PROPERTIES 1 km",
        "MANDATORY NODE City PROPERTIES 1 name",
    ] {
        client.ok(["GRAPH.CONSTRAINT", "CREATE", key]
            .into_iter()
            .chain(constraint.split(' ')));
    }
}

/// All that clients can see of a graph, ids included, as text that tells any two floats apart.
pub fn contents(client: &mut Client, key: &str) -> Vec<String> {
    let queries = [
        "CALL db.labels()",
        "CALL db.relationshipTypes()",
        "CALL db.propertyKeys()",
        "CALL db.indexes()",
        "CALL db.constraints()",
        "MATCH (n:City) WHERE n.name > '' RETURN id(n)",
        "MATCH (n) RETURN n ORDER BY id(n)",
        "MATCH ()-[r]->() RETURN r ORDER BY id(r)",
    ];
    let rows = |query| client.read_only(key, query).unwrap();
    let text = |result: ResultSet| format!("{:?}", result.rows);
    queries.map(rows).map(text).into()
}

/// A number of rounds, times the factor in `CFPQ_SOAK`.
pub fn soaked(rounds: usize) -> usize {
    rounds * std::env::var("CFPQ_SOAK").map_or(1, |factor| factor.parse().unwrap())
}

/// One random write, which may fail. Its effect may depend on `rand()`.
pub fn write_at_random(client: &mut Client, key: &str, random: &mut fastrand::Rng) {
    let n = random.u8(..6);
    let query = match random.u8(..9) {
        0 | 1 => format!("UNWIND range(0, {n}) AS i CREATE (:L{n} {{x: rand(), p{n}: i}})"),
        2 => {
            format!("MATCH (a:L{n}), (b) WHERE rand() < 0.05 CREATE (a)-[:T{n} {{w: rand()}}]->(b)")
        }
        3 => format!("MATCH (a) WHERE rand() < 0.3 SET a.p{n} = [timestamp()], a.x = null"),
        4 => format!("MATCH (a:L{n}) WHERE rand() < 0.5 DELETE a"),
        5 => "MATCH ()-[r]->() WHERE rand() < 0.2 DELETE r".into(),
        6 => format!("MATCH (a) WHERE rand() < 0.2 SET a:M{n} REMOVE a:L{n}"),
        7 => format!("UNWIND [1, 0] AS i CREATE (:Failed{n} {{x: 1 / i}})"),
        _ => {
            let mut nodes = Blob::new("Bulk", &["n"]);
            nodes.node(&[Value::Int(n.into())]);
            let begin = !client.get::<bool>(["EXISTS", key]);
            client.ok(bulk::command(key, begin, &[nodes], &[]));
            return;
        }
    };
    let outcome = match random.u8(..4) {
        0 => client.call(["EVAL", super::client::LUA_QUERY, "1", key, &query]),
        1 => client.in_transaction(key, &query),
        _ => client.call(["GRAPH.QUERY", key, &query]),
    };
    assert_eq!(
        outcome.is_err(),
        query.contains("Failed"),
        "{query}: {outcome:?}"
    );
}
