//! Full-text and vector indexes. `tests/scripts/indexes.script` has their statements.

use super::replication::{assert_catches_up, pair};
use crate::support::bulk::{self, Blob};
use crate::support::history::soaked;
use crate::support::server::wait_until;
use crate::support::{Client, Server, Value, cases};

const INDEXES: [&str; 4] = [
    "CREATE FULLTEXT INDEX words FOR (n:A) ON (n.t, n.u) OPTIONS {stopwords: ['w9'], weight: 2}",
    "CREATE FULLTEXT INDEX FOR ()-[r:R]-() ON (r.t) OPTIONS {language: 'german', nostem: true}",
    "CREATE VECTOR INDEX FOR (n:A) ON (n.v) OPTIONS {dimension: 2, similarityFunction: 'cosine'}",
    "CREATE VECTOR INDEX FOR ()-[r:R]-() ON (r.v)
     OPTIONS {dimension: 2, similarityFunction: 'euclidean', M: 4, efRuntime: 30}",
];

fn create_indexes(client: &mut Client) {
    INDEXES.iter().for_each(|text| _ = client.run("g", text));
}

#[test]
fn the_cases_hold_in_both_dialects() {
    let server = Server::start();
    let mut client = server.client();
    for dialect in ["redisgraph", "falkordb"] {
        client.set("CFPQ_DIALECT", dialect);
        cases::run(&mut client, "tests/cases/search.jsonl");
    }
}

#[test]
fn one_cached_plan_lists_indexes_in_the_dialect_of_the_moment() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", INDEXES[2]);
    client.run("g", "CREATE INDEX FOR (n:A) ON (n.v)");
    let options = "{v: {M: 16, dimension: 2, efConstruction: 200, efRuntime: 10, \
                   similarityFunction: 'cosine'}}";
    let middle = "'english' | [] | 'NODE' | 'OPERATIONAL' | {numRecords: 0}";
    assert_eq!(
        client.table("g", "CALL db.indexes()"),
        [
            format!("'exact-match' | 'A' | ['v'] | {middle} | {{v: ['RANGE']}} | {{v: {{}}}}"),
            format!("'vector' | 'A' | ['v'] | {middle} | {{v: ['VECTOR']}} | {options}"),
        ]
    );
    client.set("CFPQ_DIALECT", "falkordb");
    let result = client.run("g", "CALL db.indexes()");
    assert_eq!(
        result.columns[..4],
        ["label", "properties", "types", "options"]
    );
    assert_eq!(
        result.lines(),
        [format!(
            "'A' | ['v'] | {{v: ['RANGE', 'VECTOR']}} | {options} | {middle}"
        )]
    );
}

/// Each search, against a scan that must give the same rows.
fn assert_searches_agree_with_scans(client: &mut Client, word: u8) {
    let point = format!("vecf32([1, {word}])");
    for (procedure, column, owner, scan, distance) in [
        ("queryNodes", "node", "A", "(x:A)", "cosine"),
        (
            "queryRelationships",
            "relationship",
            "R",
            "()-[x:R]->()",
            "euclidean",
        ),
    ] {
        let text = format!("db.idx.fulltext.{procedure}('{owner}', '@t:w{word}')");
        let vector = format!("db.idx.vector.{procedure}('{owner}', 'v', 5, {point})");
        let mut rows = |query: String| client.read_only("g", &query).unwrap().lines();
        assert_eq!(
            rows(format!("CALL {text} YIELD {column} AS x RETURN id(x)")),
            rows(format!(
                "MATCH {scan} WHERE x.t CONTAINS 'w{word}' RETURN id(x) ORDER BY id(x)"
            ))
        );
        assert_eq!(
            rows(format!("CALL {vector} YIELD score RETURN score")),
            rows(format!(
                "MATCH {scan} WHERE x.v IS NOT NULL
                 RETURN vec.{distance}Distance(x.v, {point}) AS d ORDER BY d LIMIT 5"
            ))
        );
    }
}

fn write_at_random(client: &mut Client, random: &mut fastrand::Rng) {
    let [a, b, c] = [(); 3].map(|()| random.u8(..5));
    let values = format!("{{t: 'w{a} w9, w{b}', v: vecf32([{a} + 1, {b} * 7 - {c}])}}");
    let some = |variable| format!("WHERE id({variable}) % 5 = {c}");
    let query = match random.u8(..10) {
        0 | 1 => {
            format!("UNWIND range(0, {c}) AS i CREATE (:A {values})-[:R {values}]->({values})")
        }
        2 => format!("MATCH (x) {} SET x = {values}", some("x")),
        3 => format!("MATCH ()-[x]->() {} SET x += {values}", some("x")),
        4 => format!("MATCH (x) {} DELETE x", some("x")),
        5 => format!(
            "MATCH ()-[x]->() {} DELETE x CREATE ()-[:S {values}]->()",
            some("x")
        ),
        6 => format!("MATCH (x) {} SET x:A", some("x")),
        7 => format!("MATCH (x) {} REMOVE x:A", some("x")),
        8 => format!("MATCH (x)-[y]->() {} REMOVE x.t, y.v", some("x")),
        _ => {
            let mut nodes = Blob::new("A", &["t"]);
            nodes.node(&[Value::String(format!("w{a}"))]);
            client.ok(bulk::command("g", false, &[nodes], &[]));
            return;
        }
    };
    if random.u8(..4) > 0 {
        client.run("g", &query);
        return;
    }
    let search = "CALL db.idx.fulltext.queryNodes('A', '*') YIELD node";
    let failing = format!("{query} WITH count(*) AS n {search} RETURN 1 / (count(node) * 0)");
    assert_eq!(client.error("g", &failing), "Division by zero");
}

#[test]
fn random_writes_and_failures_keep_them_true_on_a_replica_and_after_a_reload() {
    let (primary, replica) = pair();
    let (mut client, mut random) = (primary.client(), fastrand::Rng::with_seed(3));
    create_indexes(&mut client);
    for round in 0..soaked(120) {
        write_at_random(&mut client, &mut random);
        assert_searches_agree_with_scans(&mut client, random.u8(..5));
        if round % 30 == 29 {
            assert_catches_up(&primary, &replica);
            assert_searches_agree_with_scans(&mut replica.client(), random.u8(..5));
            client.ok(["DEBUG", "RELOAD"]);
        }
    }
    for statement in ["DROP INDEX words", "DROP VECTOR INDEX FOR (n:A) ON (n.v)"] {
        client.run("g", statement);
        assert_catches_up(&primary, &replica);
    }
    let listing = "CALL db.indexes() YIELD label, language, options";
    let listed = replica.client().read_only("g", listing).unwrap().lines();
    assert_eq!((listed.len(), listed), (2, client.table("g", listing)));
}

const MANY: &str = "UNWIND range(1, 5000) AS i
                    CREATE (:A {t: 'w' + toString(i), v: vecf32([i, 1]), u: 'the same words'})";

#[test]
fn a_replica_and_a_reload_build_them_with_no_search_to_ask_for_it() {
    let (primary, replica) = pair();
    let mut client = primary.client();
    client.run("g", MANY);
    create_indexes(&mut client);
    assert_catches_up(&primary, &replica);
    client.ok(["DEBUG", "RELOAD"]);
    let listing =
        "CALL db.indexes() YIELD label, status, info WHERE label = 'A' RETURN status, info";
    for mut client in [client, replica.client()] {
        wait_until("the indexes are built", || {
            client.read_only("g", listing).unwrap().lines()
                == ["'OPERATIONAL' | {numRecords: 5000}"; 2]
        });
    }
}

#[test]
fn they_count_as_memory_and_obey_the_limits_of_queries() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", MANY);
    let create = "CALL db.idx.fulltext.createNodeIndex('A', 't', 'u')";
    assert!(client.read_only("g", create).is_err());
    client.set("QUERY_MEM_CAPACITY", 200_000);
    for statement in [create, INDEXES[0], INDEXES[2]] {
        assert!(client.error("g", statement).contains("exceeded capacity"));
    }
    client.set("QUERY_MEM_CAPACITY", 0);
    for statement in [INDEXES[0], INDEXES[2]] {
        let before: usize = client.get(["MEMORY", "USAGE", "g"]);
        client.run("g", statement);
        assert!(client.get::<usize>(["MEMORY", "USAGE", "g"]) > before + 200_000);
    }
    let search = |query: String| format!("CALL db.idx.fulltext.queryNodes('A', '{query}')");
    let slow = search("(same|words) ".repeat(1300));
    let refusal = client.refused(["GRAPH.RO_QUERY", "g", &slow, "TIMEOUT", "5"]);
    assert!(refusal.contains("timed out"), "{refusal}");
    let deep = client.error("g", &search("(".repeat(100_000)));
    assert!(deep.contains("at most 64 levels"), "{deep}");
}
