//! What graphs take, and what `MEMORY USAGE` says of it.

use crate::support::server::wait_until;
use crate::support::{Client, Server};

const TWO_NODES: &str = "CREATE (:Person {name: 'Ann', age: 30})-[:KNOWS]->(:Person {name: 'Bob'})";

/// Runs the queries on each of `count` new graphs. Gives the bytes that each took, once the
/// server's own account of them is within a factor of two.
fn bytes_of_each(count: usize, queries: &[&str]) -> usize {
    let server = Server::setup().config("latency-tracking no").start();
    let mut client = server.client();
    let build = |client: &mut Client, key: usize| {
        for query in queries {
            client.ok(["GRAPH.QUERY", &key.to_string(), query]);
        }
    };
    let used = |client: &mut Client| client.info("used_memory").parse::<usize>().unwrap();
    // Threads and buffers are made on first use.
    build(&mut client, count);
    let before = used(&mut client);
    (0..count).for_each(|key| build(&mut client, key));
    let usage = |key: usize| client.get::<usize>(["MEMORY", "USAGE", &key.to_string()]);
    let reported: usize = (0..count).map(usage).sum();
    let mut taken = 0;
    wait_until(
        &format!("{reported} bytes are near the truth for {queries:?}"),
        || {
            taken = used(&mut client).saturating_sub(before);
            (reported / 2..reported * 2).contains(&taken)
        },
    );
    taken / count
}

#[test]
fn a_graph_of_two_nodes_takes_under_four_kilobytes() {
    for queries in [
        &["CREATE (), ()"][..],
        &[TWO_NODES],
        &[TWO_NODES, "MATCH (a)-->(b) RETURN a.name"],
    ] {
        let bytes = bytes_of_each(1000, queries);
        assert!(bytes < 4000, "{bytes} bytes after {queries:?}");
    }
}

#[test]
fn memory_usage_is_within_a_factor_of_two_for_graphs_of_any_shape() {
    let numbered = |text: &str| {
        (0..40)
            .map(|n| text.replace('#', &n.to_string()))
            .collect::<Vec<_>>()
    };
    let many_names = format!("CREATE {}", numbered("(:L# {k#: #})-[:T#]->()").join(", "));
    let reads = numbered("MATCH (a:Person)-[r]->(b) WHERE a.age > # RETURN b.name ORDER BY a.name");
    let repeated_reads = reads.iter().flat_map(|read| [read.as_str(); 2]);
    let shared_text = format!(
        "UNWIND range(1, 20000) AS i CREATE ({{s: '{}'}})",
        "x".repeat(500)
    );
    bytes_of_each(500, &["RETURN 1"]);
    bytes_of_each(300, &[TWO_NODES, "CREATE INDEX FOR (p:Person) ON (p.name)"]);
    bytes_of_each(50, &[&many_names]);
    bytes_of_each(
        20,
        &[TWO_NODES]
            .into_iter()
            .chain(repeated_reads)
            .collect::<Vec<_>>(),
    );
    bytes_of_each(
        100,
        &["UNWIND range(1, 100) AS i CREATE (:A {n: i, s: 's' + i})-[:R]->(:B)"],
    );
    bytes_of_each(5, &[&shared_text]);
    bytes_of_each(
        5,
        &["UNWIND range(1, 9000) AS i CREATE ({l: [i, 'a' + i], b: true})"],
    );
    let thinned = "MATCH (n) WHERE id(n) % 500 > 1 DELETE n";
    bytes_of_each(
        5,
        &[
            "UNWIND range(1, 20000) AS i CREATE (:A {n: i})-[:R]->()",
            thinned,
        ],
    );
}

#[test]
fn a_query_that_comes_again_is_cached_however_many_graphs_there_are() {
    let server = Server::start();
    let mut client = server.client();
    let mut round = || {
        let cached = |key: u32| {
            client
                .run(&key.to_string(), "RETURN 1")
                .statistic("Cached execution")
        };
        (0..50).map(cached).sum::<u64>()
    };
    let [first, _, third] = [round(), round(), round()];
    assert_eq!([first, third], [0, 50]);
}
