//! Queries that ask for too much get an error, and the server goes on.

use crate::support::Server;
use crate::support::client::LUA_QUERY;
use crate::support::history::soaked;
use crate::support::server::wait_until;

const NO_MEMORY: &str = "Query's mem consumption exceeded capacity";

#[test]
fn the_default_capacity_refuses_an_absurd_list() {
    let server = Server::start();
    assert_eq!(
        server
            .client()
            .error("g", "RETURN range(1, 100000000000000)"),
        NO_MEMORY
    );
}

#[test]
fn the_capacity_covers_rows_writes_and_the_reply() {
    let server = Server::setup()
        .setting("QUERY_MEM_CAPACITY", "8000000")
        .start();
    let mut client = server.client();
    let text = format!("CYPHER text='{}' ", "x".repeat(100_000));
    let pairs = "UNWIND range(1, 9999) AS a UNWIND range(1, 9999) AS b";
    let queries = [
        format!("{pairs} RETURN a, b"),
        format!("{pairs} RETURN count(DISTINCT a * 10000 + b)"),
        format!("{pairs} CREATE (:Node {{a: a}})"),
        // The rows share one string, so only the reply is large.
        format!("{text} CREATE (:Node) WITH 0 AS zero UNWIND range(1, 999) AS i RETURN $text"),
    ];
    client.run("g", "RETURN 0");
    for query in &queries {
        assert_eq!(client.error("g", query), NO_MEMORY);
        assert_eq!(client.in_transaction("g", query).unwrap_err(), NO_MEMORY);
    }
    assert_eq!(client.table("g", "MATCH (n) RETURN count(n)"), ["0"]);
    assert_eq!(
        client
            .rows("g", "UNWIND range(1, 9999) AS a RETURN a")
            .len(),
        9999
    );
    assert!(client.info("used_memory_peak").parse::<u64>().unwrap() < 40_000_000);
}

#[test]
fn queries_that_fit_alone_are_stopped_when_together_they_do_not() {
    let setup = Server::setup().config("maxmemory 100mb");
    let server = setup.setting("THREAD_COUNT", "8").start();
    let mut client = server.client();
    client.run("g", "RETURN 0");
    let holding = "WITH range(1, 900000) AS big UNWIND big AS a";
    assert_eq!(
        client.table("g", &format!("{holding} RETURN max(a)")),
        ["900000"]
    );
    let endless = format!("{holding} UNWIND big AS b UNWIND big AS c RETURN max(a + b + c)");
    let mut readers = [(); 8].map(|()| server.client());
    for reader in &mut readers {
        reader.send(["GRAPH.RO_QUERY", "g", &endless]);
    }
    wait_until("some are stopped", || {
        client.info("graph_queries_out_of_memory") != "0"
    });
}

#[test]
fn nesting_is_refused_before_the_stack_runs_out() {
    let server = Server::start();
    let mut client = server.client();
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("abs(", ")"),
        ("{a: ", "}"),
        ("-(", ")"),
    ] {
        let nested = |depth| {
            format!(
                "RETURN {}1{} IS NULL",
                open.repeat(depth),
                close.repeat(depth)
            )
        };
        let (mut deepest, mut refused) = (1, 100_000);
        assert!(client.query("g", &nested(refused)).is_err());
        while deepest + 1 < refused {
            let depth = (deepest + refused) / 2;
            match client.query("g", &nested(depth)) {
                Ok(_) => deepest = depth,
                Err(_) => refused = depth,
            }
        }
        assert!(deepest >= 50, "{open} nests only {deepest} deep");
        client.ok(["EVAL", LUA_QUERY, "1", "g", &nested(deepest)]);
        // The cached plans are freed on the small stack of Redis's background thread.
        client.ok(["FLUSHALL", "ASYNC"]);
    }
    wait_until("the plans are freed", || {
        client.info("lazyfree_pending_objects") == "0"
    });
}

#[test]
fn creating_and_deleting_in_batches_leaves_memory_flat() {
    let server = Server::start();
    let mut client = server.client();
    let mut cycles = |count| {
        for _ in 0..count {
            client.run(
                "g",
                "UNWIND range(1, 500) AS i CREATE (:A {s: 'n' + i})-[:R {i: i}]->()",
            );
            client.run("g", "MATCH (n) DELETE n");
        }
        client.info("used_memory").parse::<i64>().unwrap()
    };
    let warm = cycles(10);
    // A leak of five bytes for each entity would show.
    wait_until("memory is flat", {
        cycles(soaked(150));
        move || cycles(0) - warm < 1_000_000
    });
}

#[test]
fn creating_and_deleting_one_by_one_leaves_memory_flat() {
    const PIPELINE: usize = 100;
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE INDEX FOR (n:A) ON (n.name)");
    let mut names = 0..;
    // No two texts are alike, so the plan cache turns over too.
    let mut cycles = |count| {
        for _ in 0..count / PIPELINE {
            // Reading the replies would cost this unoptimised client more than the queries do.
            client.send(["CLIENT", "REPLY", "OFF"]);
            for name in names.by_ref().take(PIPELINE) {
                let node = format!("(a:A {{name: 'n{name}'}})");
                let create = format!("CREATE {node}-[:R {{i: [{name}]}}]->()");
                let delete = format!("MATCH {node}-->(b) DELETE a, b");
                client.send(["GRAPH.QUERY", "g", &create]);
                client.send(["GRAPH.QUERY", "g", &delete]);
            }
            client.ok(["CLIENT", "REPLY", "ON"]);
        }
        assert_eq!(client.info("graph_queries_failed"), "0");
        assert_eq!(client.table("g", "MATCH (n) RETURN count(n)"), ["0"]);
        client.info("used_memory").parse::<i64>().unwrap()
    };
    let count = match soaked(1) {
        1 => 3000,
        factor => 25_000 * factor,
    };
    let (warm, mut last) = (cycles(500), cycles(count));
    wait_until("memory is flat", || {
        last = cycles(0);
        last - warm < 100_000
    });
    assert!(client.info("graph_queries_total").parse::<usize>().unwrap() > 2 * count);
    println!("{count} cycles took used_memory from {warm} to {last}");
}

#[test]
fn parameters_may_be_longer_than_a_query() {
    let server = Server::start();
    let mut client = server.client();
    let text = "x".repeat(65 << 20);
    assert_eq!(
        client.table("g", &format!("CYPHER text='{text}' RETURN size($text)")),
        [text.len().to_string()]
    );
    assert_eq!(
        client.error("g", &format!("RETURN size('{text}')")),
        "Query is longer than 64 MB; pass its data as parameters"
    );
    // 50 MB in a soak.
    let count = soaked(25_000);
    let rows = vec!["{id: 1234567, name: 'a name', tags: [1.5, true]}"; count].join(", ");
    let query = format!("CYPHER rows=[{rows}] UNWIND $rows AS row RETURN count(row.id)");
    assert_eq!(client.table("g", &query), [count.to_string()]);
}

#[test]
fn a_deep_property_and_a_large_regular_expression_are_refused_with_the_limit_named() {
    let server = Server::start();
    let mut client = server.client();
    let nested = |depth| format!("CREATE ({{k: reduce(l = 0, i IN range(1, {depth}) | [l])}})");
    client.run("g", &nested(64));
    assert!(client.error("g", &nested(65)).contains("at most 64 deep"));
    let error = client.error("g", "RETURN 'a' =~ '((a{100}){100}){100}'");
    assert!(error.contains("4194304"), "{error}");
}
