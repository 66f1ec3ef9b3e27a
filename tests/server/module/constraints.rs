//! `GRAPH.CONSTRAINT`.

use crate::support::bulk::{self, Blob};
use crate::support::client::brief;
use crate::support::{Client, Server, Value};

fn constraint(client: &mut Client, words: &str) -> String {
    let reply = client.call(["GRAPH.CONSTRAINT"].into_iter().chain(words.split(' ')));
    reply.map_or_else(|error| error, |reply| brief(&reply))
}

#[test]
fn a_constraint_holds_against_queries_and_bulk_loads_until_it_is_dropped() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE (:A {n: 1})");
    client.run("g", "CREATE INDEX ON :A(n)");
    assert_eq!(
        constraint(&mut client, "create g unique node A properties 1 n"),
        "PENDING"
    );
    let violation = "unique constraint violation on node of type A";
    assert_eq!(client.error("g", "CREATE (:A {n: 1})"), violation);
    let mut twin = Blob::new("A", &["n"]);
    twin.node(&[Value::Int(1)]);
    let load = bulk::command("g", false, &[twin], &[]);
    assert_eq!(client.refused(load.clone()), violation);
    assert_eq!(
        constraint(&mut client, "DROP g UNIQUE NODE A PROPERTIES 1 n"),
        "OK"
    );
    client.ok(load);
    assert_eq!(
        client.table("g", "MATCH (a:A {n: 1}) RETURN count(a)"),
        ["2"]
    );
}

#[test]
fn each_fault_in_the_command_has_its_error() {
    let server = Server::start();
    let mut client = server.client();
    assert_eq!(
        constraint(
            &mut client,
            "CREATE g MANDATORY RELATIONSHIP R PROPERTIES 1 p"
        ),
        "PENDING"
    );
    let count = "Number of properties must be an integer between 1 and 255";
    let faults = [
        (
            "LIST g UNIQUE NODE A PROPERTIES 1 p",
            "Invalid constraint operation",
        ),
        (
            "CREATE g ONLY NODE A PROPERTIES 1 p",
            "Invalid constraint type",
        ),
        (
            "CREATE g UNIQUE PATH A PROPERTIES 1 p",
            "Invalid constraint entity type",
        ),
        (
            "CREATE g UNIQUE NODE A KEYS 1 p",
            "missing PROPERTIES argument",
        ),
        ("CREATE g UNIQUE NODE A PROPERTIES 0 p", count),
        ("CREATE g UNIQUE NODE A PROPERTIES 256 p", count),
        (
            "CREATE g UNIQUE NODE A PROPERTIES 2 p",
            "Number of properties doesn't match property count",
        ),
        (
            "CREATE g UNIQUE NODE  PROPERTIES 1 p",
            "Label name  is invalid",
        ),
        (
            "CREATE g UNIQUE NODE A PROPERTIES 1 ",
            "Property name  is invalid",
        ),
        (
            "CREATE g MANDATORY NODE A PROPERTIES 2 p p",
            "Properties cannot contain duplicates",
        ),
        (
            "CREATE g MANDATORY RELATIONSHIP R PROPERTIES 1 p",
            "Constraint already exists",
        ),
        (
            "CREATE new UNIQUE NODE A PROPERTIES 1 p",
            "missing supporting exact-match index",
        ),
        (
            "DROP g UNIQUE NODE A PROPERTIES 1 p",
            "Unable to drop constraint, no such constraint.",
        ),
        (
            "DROP new UNIQUE NODE A PROPERTIES 1 p",
            "ERR Invalid graph operation on empty key",
        ),
    ];
    for (words, expected) in faults {
        assert_eq!(constraint(&mut client, words), expected);
    }
}
