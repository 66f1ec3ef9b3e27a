//! What a server that is full refuses, and what it must not.

use crate::support::bulk::{self, Blob};
use crate::support::client::{LUA_QUERY, brief};
use crate::support::endless::{Endless, enqueue};
use crate::support::server::{Setup, wait_until};
use crate::support::{Client, Server, Value};

const OOM: &str = "OOM command not allowed when used memory > 'maxmemory'.";
const MEGABYTE: usize = 1 << 20;

fn used(client: &mut Client) -> usize {
    client.info("used_memory").parse().unwrap()
}

fn limit(client: &mut Client, bytes: usize) {
    client.ok(["CONFIG", "SET", "maxmemory", &bytes.to_string()]);
}

/// Takes a server with a limit of 20 MB over it, with a key that is not a graph.
fn fill(client: &mut Client) {
    client.ok(["SETRANGE", "filler", &(30 * MEGABYTE).to_string(), "x"]);
}

fn limited() -> Setup {
    Server::setup().config("maxmemory 20mb")
}

fn count(client: &mut Client) -> i64 {
    client.rows("g", "MATCH (n) RETURN count(n)")[0][0].int()
}

/// Creates 2,000 nodes, which take a little over 2 MB.
fn large_write() -> String {
    format!(
        "UNWIND range(1, 2000) AS i CREATE ({{s: '{}' + i}})",
        "x".repeat(1000)
    )
}

#[test]
fn queued_writes_stop_at_the_limit() {
    for policy in ["noeviction", "volatile-lru"] {
        let server = limited()
            .config(&format!("maxmemory-policy {policy}"))
            .start();
        let mut client = server.client();
        client.run("g", "RETURN 0");
        let writing = Endless::write(&server, "g");
        let query = large_write();
        let waiting: Vec<_> = (0..30)
            .map(|_| enqueue(&server, ["GRAPH.QUERY", "g", &query]))
            .collect();
        writing.stop(&server);
        let errors = waiting
            .into_iter()
            .filter_map(|mut writer| writer.receive().err());
        let refused = errors.inspect(|error| assert_eq!(error, OOM)).count() as i64;
        assert!((15..27).contains(&refused), "{refused}");
        assert_eq!(count(&mut client), 2000 * (30 - refused));
        assert!(used(&mut client) < 24 * MEGABYTE);
    }
}

#[test]
fn every_kind_of_queued_write_that_adds_is_refused_at_its_commit() {
    let server = limited().start();
    let mut client = server.client();
    client.run("g", "CREATE (:A {n: 1}), (:Gone)");
    let (writing, creating) = (Endless::write(&server, "g"), Endless::write(&server, "new"));
    let mut nodes = Blob::new("A", &["n"]);
    nodes.node(&[Value::Int(2)]);
    let words = |line: &str| {
        line.split('|')
            .map(|word| word.as_bytes().to_vec())
            .collect::<Vec<_>>()
    };
    let commands = [
        bulk::command("g", false, &[nodes.clone()], &[]),
        bulk::command("new", true, &[nodes], &[]),
        words("GRAPH.CONSTRAINT|CREATE|g|MANDATORY|NODE|A|PROPERTIES|1|n"),
        words("GRAPH.QUERY|g|CREATE INDEX FOR (a:A) ON (a.n)"),
        words("GRAPH.PROFILE|g|MATCH (a:A) SET a.m = 1"),
    ];
    let waiting = commands.map(|command| {
        let mut writer = server.client();
        writer.send(command);
        writer
    });
    wait_until("all wait", || client.info("blocked_clients") == "7");
    let mut deleting = enqueue(&server, ["GRAPH.QUERY", "g", "MATCH (n:Gone) DELETE n"]);
    fill(&mut client);
    writing.stop(&server);
    creating.stop(&server);
    for mut writer in waiting {
        assert_eq!(writer.receive().unwrap_err(), OOM);
    }
    deleting.receive().unwrap();
    assert_eq!(client.table("g", "MATCH (n) RETURN n"), ["(:A {n: 1})"]);
    assert!(!client.get::<bool>(["EXISTS", "new"]));
}

#[test]
fn a_write_that_began_with_room_may_itself_cross_the_limit() {
    let server = Server::setup().setting("QUERY_MEM_CAPACITY", "0").start();
    let mut client = server.client();
    let bytes = used(&mut client) + MEGABYTE;
    limit(&mut client, bytes);
    client.run("g", &large_write());
    assert_eq!(client.error("g", "CREATE ()"), OOM);
    client.run("g", "MATCH (n) DELETE n");
    wait_until("there is room again", || {
        client.query("g", "CREATE ()").is_ok()
    });
}

#[test]
fn a_full_server_reads_and_removes_and_adds_nothing() {
    let server = limited().start();
    let mut client = server.client();
    client.run(
        "g",
        "CREATE (:A:B {n: 1, m: 2, k: 3})-[:R]->(:C), (:D), (:E), (:F)",
    );
    client.run("g", "CREATE INDEX FOR (a:A) ON (a.n)");
    let constraint =
        |action| format!("GRAPH.CONSTRAINT {action} g MANDATORY NODE A PROPERTIES 1 n");
    client.ok(constraint("CREATE").split(' '));
    // Often enough to be tried on the main thread.
    (0..50).for_each(|_| _ = client.run("quick", "CREATE ()"));
    fill(&mut client);
    assert_eq!(client.error("quick", "CREATE ()"), OOM);
    for query in [
        "CREATE ()",
        "MERGE (:New)",
        "MATCH (a:A) SET a.x = 1",
        "MATCH (a:A) SET a:New",
        "MATCH (a:A) SET a += {x: 1}",
        "MATCH (d:D) DELETE d CREATE ()",
        "FOREACH (i IN [1] | CREATE ())",
        "CALL { CREATE () } RETURN 1",
        "CREATE INDEX FOR (a:A) ON (a.m)",
    ] {
        assert_eq!(client.error("g", query), OOM, "{query}");
        let error = client.refused(["EVAL", LUA_QUERY, "1", "g", query]);
        assert!(error.contains(OOM), "{query}: {error}");
    }
    assert_eq!(client.error("missing", "RETURN 1"), OOM);
    assert_eq!(client.refused(["GRAPH.COPY", "g", "copy"]), OOM);
    client.ok(constraint("DROP").split(' '));
    assert_eq!(client.refused(constraint("CREATE").split(' ')), OOM);
    client.explain("g", "CREATE ()");
    for query in [
        "MATCH (a:A) REMOVE a.m, a:B SET a.k = null",
        "MATCH (c:C) DETACH DELETE c",
        "MATCH (d:D) FOREACH (n IN [d] | DELETE n)",
        "DROP INDEX ON :A(n)",
    ] {
        client.run("g", query);
    }
    client.ok(["EVAL", LUA_QUERY, "1", "g", "MATCH (e:E) DELETE e"]);
    assert_eq!(
        client.table("g", "MATCH (n) RETURN n"),
        ["(:A {n: 1})", "(:F)"]
    );
    client.ok(["GRAPH.DELETE", "g"]);
}

#[test]
fn a_graph_that_is_larger_than_the_limit_can_be_emptied_by_a_query() {
    let server = Server::start();
    let mut client = server.client();
    client.run(
        "g",
        "UNWIND range(1, 100000) AS i CREATE (:A {s: 'text ' + i})-[:R]->()",
    );
    limit(&mut client, 3 * MEGABYTE);
    let greedy =
        "MATCH (n:A) WITH n LIMIT 1 WITH n, range(1, 9000000 + id(n)) AS l DELETE n RETURN l";
    assert_eq!(
        client.error("g", greedy),
        "Query's mem consumption exceeded capacity"
    );
    client.run("g", "MATCH (n) DELETE n");
    assert_eq!(count(&mut client), 0);
}

#[test]
fn no_script_or_transaction_is_stopped_halfway() {
    let server = limited().start();
    let mut client = server.client();
    client.ok(["RPUSH", "queue", "1", "2"]);
    let create = "redis.call('GRAPH.QUERY', 'g', 'CREATE ()')";
    let filling = format!(
        "redis.call('SETRANGE', 'filler', {}, 'x') {create}",
        30 * MEGABYTE
    );
    client.ok(["EVAL", &filling, "0"]);
    assert!(client.refused(["EVAL", create, "0"]).contains(OOM));
    client.ok([
        "EVAL",
        &format!("redis.call('LPOP', 'queue') {create}"),
        "0",
    ]);
    assert_eq!(count(&mut client), 2);

    client.ok(["DEL", "filler"]);
    client.ok(["MULTI"]);
    fill(&mut client);
    client.ok(["GRAPH.QUERY", "g", "CREATE ()"]);
    assert!(brief(&client.ok(["EXEC"])).contains("Nodes created: 1"));

    // One that begins on a full server adds nothing.
    client.ok(["DEL", "filler"]);
    client.ok(["MULTI"]);
    client.ok(["GRAPH.QUERY", "g", "CREATE ()"]);
    fill(&mut server.client());
    assert!(brief(&client.ok(["EXEC"])).contains(OOM));
    assert_eq!(count(&mut client), 3);
}

#[test]
fn a_server_that_can_evict_takes_writes() {
    for policy in ["allkeys-lru", "volatile-lru"] {
        let server = limited()
            .config(&format!("maxmemory-policy {policy}"))
            .start();
        let mut client = server.client();
        client.run("g", "RETURN 0");
        let writing = Endless::write(&server, "g");
        let query = large_write();
        let waiting: Vec<_> = (0..3)
            .map(|_| enqueue(&server, ["GRAPH.QUERY", "g", &query]))
            .collect();
        let mut other = server.client();
        other.ok(["SELECT", "9"]);
        while used(&mut other) < 19 * MEGABYTE {
            let key = fastrand::u64(..).to_string();
            other.ok(["SET", &key, &"x".repeat(100_000), "EX", "9999"]);
        }
        writing.stop(&server);
        for mut writer in waiting {
            // Under `allkeys` the graph itself may be evicted.
            assert_ne!(writer.receive(), Err(OOM.into()), "{policy}");
        }
    }
}

#[test]
fn a_replica_and_the_aof_take_every_write_whatever_their_limit() {
    let primary = Server::setup().tcp().start();
    let replica = Server::setup()
        .tcp()
        .config("maxmemory 3mb")
        .config("replica-ignore-maxmemory no");
    let replica = replica
        .config(&format!("replicaof 127.0.0.1 {}", primary.port()))
        .start();
    let mut follower = replica.client();
    wait_until("the replica follows", || {
        follower.info("master_link_status") == "up"
    });
    let mut logged = Server::setup()
        .config("maxmemory 3mb")
        .config("appendonly yes")
        .config("appendfsync always")
        .start();
    limit(&mut logged.client(), 0);
    for _ in 0..4 {
        primary.client().run("g", &large_write());
        logged.client().run("g", &large_write());
    }
    logged.restart();
    assert_eq!(count(&mut logged.client()), 8000);
    wait_until("the replica has all", || {
        let result = follower.read_only("g", "MATCH (n) RETURN count(n)");
        result.is_ok_and(|result| result.lines() == ["8000"])
    });
}
