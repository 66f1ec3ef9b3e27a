//! Index statements and constraints.

use crate::support::{Client, Server};

/// Sends `GRAPH.CONSTRAINT`, given its words without the key.
fn constraint(client: &mut Client, words: &str) -> Result<(), String> {
    let (operation, rest) = words.split_once(' ').unwrap();
    let command = format!("GRAPH.CONSTRAINT {operation} g {rest}");
    client.call(command.split(' ')).map(drop)
}

const INDEXES: &str = "CALL db.indexes() YIELD label, properties, entitytype, info
                       RETURN label, properties, entitytype, info.numRecords";

#[test]
fn indexes_are_created_listed_and_dropped_in_every_spelling() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE (:L {a: 1})-[:T {a: 2}]->(:L {a: 3, b: 4})");
    for (statement, effect) in [
        ("CREATE INDEX ON :L(a)", "Indices created: 1"),
        (
            "CREATE  INDEX FOR (n:L) ON (n.a, n.b)",
            "Indices created: 1",
        ),
        ("CREATE INDEX ON :L(b)", "Indices created: 0"),
        (
            "CREATE INDEX FOR ()-[r:T]-() ON (r.a, r.b)",
            "Indices created: 2",
        ),
    ] {
        assert_eq!(client.run("g", statement).effects(), [effect]);
    }
    let listed = [
        "'L' | ['a', 'b'] | 'NODE' | 3",
        "'T' | ['a', 'b'] | 'RELATIONSHIP' | 1",
    ];
    assert_eq!(client.table("g", INDEXES), listed);
    for statement in [
        "DROP INDEX ON :L(a)",
        "DROP INDEX ON :T(a)",
        "DROP INDEX FOR (n:L) ON (n.b)",
        "DROP INDEX FOR ()-[r:T]->() ON (r.b)",
    ] {
        assert_eq!(client.run("g", statement).effects(), ["Indices deleted: 1"]);
    }
    assert!(client.table("g", INDEXES).is_empty());
    assert_eq!(
        client.error("g", "DROP INDEX ON :L(a)"),
        "ERR Unable to drop index on :L(a): no such index."
    );
}

#[test]
fn a_unique_constraint_refuses_every_way_to_make_a_twin() {
    let server = Server::start();
    let mut client = server.client();
    client.run(
        "g",
        "CREATE (:L {a: 1, b: 1}), (:L {a: 1, b: 2}), (:M {a: 1, b: 1})",
    );
    let unique = "CREATE UNIQUE NODE L PROPERTIES 2 a b";
    let refusal = constraint(&mut client, unique).unwrap_err();
    assert_eq!(refusal, "missing supporting exact-match index");
    client.run("g", "CREATE INDEX ON :L(a, b)");
    constraint(&mut client, unique).unwrap();
    for write in [
        "CREATE (:L {a: 1.0, b: 2})",
        "CREATE (:L {a: 7, b: 7}), (:L {a: 7, b: 7})",
        "MATCH (n:L {b: 2}) SET n.b = 1",
        "MATCH (n:L {b: 2}) SET n = {a: 1, b: 1}",
        "MATCH (n:M) SET n:L",
        "MERGE (:L {a: 1, b: 1, c: 1})",
    ] {
        let error = client.error("g", write);
        assert_eq!(error, "unique constraint violation on node of type L");
    }
    for write in [
        "MATCH (n:L) SET n.b = 3 - n.b",
        "CREATE (:L {a: 1}), (:L {a: 1}), (:L {a: 1, b: [1]}), (:L {a: 1, b: [1]})",
        "MATCH (n:L {b: 1}) DELETE n CREATE (:L {a: 1, b: 1})",
    ] {
        client.run("g", write);
    }
    assert_eq!(client.table("g", "MATCH (n:L) RETURN count(n)"), ["6"]);

    let again = constraint(&mut client, "CREATE UNIQUE NODE L PROPERTIES 2 b a");
    assert_eq!(again.unwrap_err(), "Constraint already exists");
    let drop_index = "DROP INDEX ON :L(b)";
    assert_eq!(client.error("g", drop_index), "Index supports constraint");
    constraint(&mut client, "DROP UNIQUE NODE L PROPERTIES 2 b a").unwrap();
    client.run("g", drop_index);
    client.run("g", "MATCH (n:M) SET n:L");
}

#[test]
fn a_constraint_that_the_data_breaks_is_listed_but_not_enforced() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE (:L)");
    let mandatory = "CREATE MANDATORY NODE L PROPERTIES 1 a";
    constraint(&mut client, mandatory).unwrap();
    let listed = |status| [format!("'MANDATORY' | 'L' | ['a'] | 'NODE' | '{status}'")];
    assert_eq!(client.table("g", "CALL db.constraints()"), listed("FAILED"));
    client.run("g", "CREATE (:L)");
    client.run("g", "MATCH (n:L) SET n.a = 1");
    constraint(&mut client, mandatory).unwrap();
    assert_eq!(
        client.table("g", "CALL db.constraints()"),
        listed("OPERATIONAL")
    );
    for write in [
        "CREATE (:L)",
        "MATCH (n:L) REMOVE n.a",
        "CREATE (n) SET n:L",
    ] {
        assert_eq!(
            client.error("g", write),
            "mandatory constraint violation: node with label L missing property a"
        );
    }
}

#[test]
fn indexes_and_constraints_survive_a_reload() {
    for reload in [["DEBUG", "RELOAD"], ["DEBUG", "LOADAOF"]] {
        let setup = Server::setup().config("enable-debug-command yes");
        let server = setup
            .config("appendonly yes")
            .config("appendfsync always")
            .start();
        let mut client = server.client();
        client.run("g", "CREATE INDEX FOR ()-[r:T]->() ON (r.a, r.b, r.c)");
        client.run("g", "CREATE (:L)-[:T {a: 1, b: 2}]->()");
        client.run("g", "DROP INDEX ON :T(c)");
        for words in [
            "CREATE UNIQUE RELATIONSHIP T PROPERTIES 1 a",
            "CREATE UNIQUE RELATIONSHIP T PROPERTIES 2 a b",
            "CREATE MANDATORY RELATIONSHIP T PROPERTIES 1 b",
            "CREATE MANDATORY NODE L PROPERTIES 1 a",
            "DROP UNIQUE RELATIONSHIP T PROPERTIES 1 a",
        ] {
            constraint(&mut client, words).unwrap();
        }
        let schema = |client: &mut Client| {
            [INDEXES, "CALL db.constraints()"].map(|query| client.table("g", query))
        };
        let before = schema(&mut client);
        assert_eq!(before.each_ref().map(Vec::len), [1, 3]);
        client.ok(reload);
        assert_eq!(schema(&mut client), before);
        assert_eq!(
            client.error("g", "CREATE ()-[:T {a: 1, b: 2}]->()"),
            "unique constraint violation, on edge of relationship-type T"
        );
        assert_eq!(
            client.error("g", "CREATE ()-[:T]->()"),
            "mandatory constraint violation: edge with relationship-type T missing property b"
        );
        client.run("g", "CREATE (:L)-[:T {a: 1, b: 3}]->()");
    }
}
