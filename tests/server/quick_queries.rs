//! Queries that are so quick that the main thread answers them keep every promise of the others.

use crate::support::client::{Reply, brief};
use crate::support::endless::{Endless, enqueue, jobs};
use crate::support::server::wait_until;
use crate::support::{Client, Server, history};

/// Both take microseconds for an `n` of 1, and never end for a huge one.
const READ: &str = "UNWIND range(1, $n) AS i RETURN max(i)";
const WRITE: &str = "UNWIND range(1, $n) AS i WITH max(i) AS n CREATE (:Made {n: n})";
const HUGE: u64 = 1 << 60;

const ROUND: i64 = 40;

fn with(n: u64, query: &str) -> String {
    format!("CYPHER n={n} {query}")
}

/// Only a query that goes to a worker takes an id.
fn take_query_id(server: &Server) -> i64 {
    let endless = Endless::read(server, "probe");
    let id = endless.id;
    endless.stop(server);
    id
}

/// Sends `query(serial)` until most runs stay on the main thread. Returns how many runs there were.
fn make_quick(server: &Server, client: &mut Client, query: impl Fn(i64) -> String) -> i64 {
    server.client().run("probe", "RETURN 0");
    let (mut runs, mut id) = (0, take_query_id(server));
    wait_until("the main thread answers", || {
        for serial in runs..runs + ROUND {
            client.ok(["GRAPH.QUERY", "g", &query(serial)]);
        }
        runs += ROUND;
        let earlier = std::mem::replace(&mut id, take_query_id(server));
        id - earlier < ROUND / 2
    });
    runs
}

fn count(client: &mut Client, field: &str) -> i64 {
    client.info(field).parse().unwrap()
}

#[test]
fn a_quick_write_is_replicated_and_survives_a_crash() {
    let mut server = Server::setup().tcp().config("appendonly yes").start();
    let replica = Server::setup().config(&format!("replicaof 127.0.0.1 {}", server.port()));
    let replica = replica.tcp().start();
    let (mut client, mut copy) = (server.client(), replica.client());
    wait_until("the replica is in step", || {
        copy.info("master_link_status") == "up"
    });
    let runs = make_quick(&server, &mut client, |_| "CREATE ({r: rand()})".into());
    let counted = client.table("g", "MATCH (n) RETURN count(n)");
    assert_eq!(counted, [runs.to_string()]);
    assert_eq!(client.get::<i64>(["WAIT", "1", "0"]), 1);
    let digest = ["DEBUG", "DIGEST-VALUE", "g"];
    assert_eq!(copy.ok(digest), client.ok(digest));
    let contents = history::contents(&mut client, "g");
    server.restart();
    assert_eq!(history::contents(&mut server.client(), "g"), contents);
}

#[test]
fn a_quick_write_breaks_a_watch_and_a_quick_read_does_not() {
    let server = Server::start();
    let (mut client, mut watcher) = (server.client(), server.client());
    for (query, breaks) in [(READ, false), (WRITE, true)] {
        make_quick(&server, &mut client, |_| with(1, query));
        watcher.ok(["WATCH", "g"]);
        client.run("g", &with(1, query));
        watcher.ok(["MULTI"]);
        assert_eq!(watcher.ok(["EXEC"]) == Reply::Nil, breaks);
    }
}

#[test]
fn a_query_that_turns_out_long_moves_to_a_worker() {
    let server = Server::start();
    let (mut client, mut observer) = (server.client(), server.client());
    for query in [READ, WRITE] {
        make_quick(&server, &mut client, |_| with(1, query));
        client.send(["GRAPH.QUERY", "g", &with(HUGE, query)]);
        wait_until("it can be stopped", || {
            let running = jobs(&mut observer, "RunningQueries");
            let kill = |id: &i64| observer.call(["GRAPH.KILL", &id.to_string()]).is_ok();
            running.iter().any(kill)
        });
        assert_eq!(client.receive().unwrap_err(), "Query was cancelled");

        make_quick(&server, &mut client, |_| with(1, query));
        let timed = ["GRAPH.QUERY", "g", &with(HUGE, query), "TIMEOUT", "20"];
        assert_eq!(client.refused(timed), "Query timed out");
    }
}

#[test]
fn a_write_that_starts_again_on_a_worker_is_made_and_counted_once() {
    let server = Server::start();
    let mut client = server.client();
    let query = "UNWIND range(1, $n) AS i CREATE (:Made {n: $n})";
    make_quick(&server, &mut client, |_| with(1, query));
    let fields = [
        "graph_queries_total",
        "graph_plan_cache_hits",
        "graph_queries_failed",
    ];
    let [total, hits, failed] = fields.map(|field| count(&mut client, field));
    client.ok(["GRAPH.QUERY", "g", &with(100_000, query)]);
    let after = fields.map(|field| count(&mut client, field));
    assert_eq!(after, [total + 1, hits + 1, failed]);
    let made = client.table("g", "MATCH (m:Made) WHERE m.n > 1 RETURN count(m)");
    assert_eq!(made, ["100000"]);
}

#[test]
fn a_quick_query_waits_for_its_turn() {
    let server = Server::setup().setting("THREAD_COUNT", "1").start();
    let mut client = server.client();
    for (query, hold) in [
        (READ, Endless::read as fn(_, _) -> _),
        (WRITE, Endless::write),
    ] {
        make_quick(&server, &mut client, |_| with(1, query));
        let holding = hold(&server, "g");
        let mut waiting = enqueue(&server, ["GRAPH.QUERY", "g", &with(1, query)]);
        holding.stop(&server);
        waiting.receive().unwrap();
    }
}

#[test]
fn new_texts_are_quick_after_others_were_and_keep_their_books() {
    let server = Server::start();
    let mut client = server.client();
    make_quick(&server, &mut client, |serial| format!("RETURN {serial}"));
    client.ok(["GRAPH.SLOWLOG", "g", "RESET"]);
    let misses = count(&mut client, "graph_plan_cache_misses");
    for text in ["RETURN -1", "UNWIND range(1, 999999) AS i RETURN max(i)"] {
        let reply = brief(&client.ok(["GRAPH.QUERY", "g", text]));
        assert!(reply.contains("Cached execution: 0"), "{reply}");
        assert!(brief(&client.ok(["GRAPH.SLOWLOG", "g"])).contains(text));
    }
    assert_eq!(count(&mut client, "graph_plan_cache_misses"), misses + 2);
}

#[test]
fn a_quick_query_fails_like_any_other() {
    let server = Server::start();
    let mut client = server.client();
    let query = "CREATE (m:Made) SET m.n = 1 / $n";
    let runs = make_quick(&server, &mut client, |_| with(1, query));
    let failed = count(&mut client, "graph_queries_failed");
    assert_eq!(client.error("g", &with(0, query)), "Division by zero");
    assert_eq!(
        client.read_only("g", &with(1, query)).unwrap_err(),
        "graph.RO_QUERY is to be executed only on read-only queries"
    );
    assert_eq!(count(&mut client, "graph_queries_failed"), failed + 2);
    let made = client.table("g", "MATCH (m) RETURN count(m)");
    assert_eq!(made, [runs.to_string()]);
}

#[test]
fn the_deepest_nesting_is_safe_on_the_main_thread() {
    let server = Server::start();
    let mut client = server.client();
    make_quick(&server, &mut client, |serial| format!("RETURN {serial}"));
    let nested = format!("{}1{}", "abs(".repeat(190), ")".repeat(190));
    assert_eq!(client.table("g", &format!("RETURN {nested}")), ["1"]);
}
