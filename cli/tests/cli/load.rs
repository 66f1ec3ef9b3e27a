//! `cfpq load`: the key appears whole, or not at all.

use std::fs;

use crate::support::Server;
use crate::{run, url, write_chain};

/// Enough for several batches.
const EDGES: usize = 600_000;

#[test]
fn a_graph_of_many_batches_is_whole_and_does_not_expire() {
    let server = Server::start();
    write_chain(&server, "chain", EDGES);
    run(&server, &["load", "g", "chain", "--url", &url(&server)]).unwrap();
    let mut client = server.client();
    let query = "MATCH (a)-->(b) WHERE a.id = id(a) AND b.id = a.id + 1 RETURN count(*)";
    assert_eq!(client.table("g", query), [EDGES.to_string()]);
    assert_eq!(client.get::<Vec<String>>(["KEYS", "*"]), ["g"]);
    assert_eq!(client.get::<i64>(["TTL", "g"]), -1);
}

#[test]
fn a_load_that_fails_midway_leaves_the_old_graph_and_nothing_else() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE (:Old)");
    write_chain(&server, "chain", EDGES);
    let load = ["load", "g", "chain", "--replace", "--url", &url(&server)];

    let used: usize = client.info("used_memory").parse().unwrap();
    client.ok([
        "CONFIG",
        "SET",
        "maxmemory",
        &(used + (24 << 20)).to_string(),
    ]);
    let error = run(&server, &load).unwrap_err();
    assert!(
        error.contains("OOM") || error.contains("capacity"),
        "{error}"
    );
    client.ok(["CONFIG", "SET", "maxmemory", "0"]);

    let text = fs::read_to_string(server.path("chain")).unwrap();
    fs::write(server.path("chain"), text + "1 2\n").unwrap();
    let error = run(&server, &load).unwrap_err();
    assert!(
        error.starts_with(&format!("cfpq: chain:{}: ", EDGES + 1)),
        "{error}"
    );

    assert_eq!(client.get::<Vec<String>>(["KEYS", "*"]), ["g"]);
    assert_eq!(client.table("g", "MATCH (n) RETURN n"), ["(:Old)"]);
}

#[test]
fn a_key_of_another_type_is_never_replaced() {
    let server = Server::start();
    server.client().ok(["SET", "g", "precious"]);
    write_chain(&server, "chain", 1);
    let error = run(
        &server,
        &["load", "g", "chain", "--replace", "--url", &url(&server)],
    );
    assert_eq!(
        error.unwrap_err(),
        "cfpq: the key 'g' holds a string, not a graph\n"
    );
}
