//! Watching and stopping queries.

use std::time::Duration;

use crate::support::bulk::{self, Blob};
use crate::support::client::brief;
use crate::support::endless::{ENDLESS, Endless, enqueue, jobs};
use crate::support::result::{list, tuple};
use crate::support::server::wait_until;
use crate::support::{Client, Server, Value, history};

/// A query may get its error before it has stopped.
fn wait_until_idle(client: &mut Client) {
    let idle = "['# Running queries', [], '# Waiting queries', []]";
    wait_until("no query is left", || {
        brief(&client.ok(["GRAPH.INFO"])) == idle
    });
}

#[test]
fn info_lists_running_and_waiting_queries_and_kill_stops_either() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "RETURN 0");
    let writing = Endless::write(&server, "g");
    let mut waiting = enqueue(&server, ["GRAPH.QUERY", "g", "CREATE (:Killed)"]);
    let expected = regex::Regex::new(
        "^\\['# Running queries', \\[\\['Received at', \\d{13}, 'Graph name', 'g', \
         'Query', 'UNWIND .*', 'Execution duration', '[\\d.]+', 'Command', 'GRAPH.QUERY', \
         'Query id', 2\\]\\], '# Waiting queries', \\[\\[.*'CREATE \\(:Killed\\)', \
         'Wait duration', .*'Query id', 3\\]\\]\\]$",
    );
    let expected = expected.unwrap();
    wait_until("both are listed", || {
        expected.is_match(&brief(&client.ok(["GRAPH.INFO"])))
    });

    client.ok(["GRAPH.KILL", "3"]);
    assert_eq!(waiting.receive().unwrap_err(), "Query was cancelled");
    writing.stop(&server);
    assert_eq!(client.table("g", "MATCH (n) RETURN n"), [""; 0]);
    assert_eq!(
        client.refused(["GRAPH.KILL", "3"]),
        "No query with the id 3 is running or waiting"
    );
    assert!(
        client
            .refused(["GRAPH.INFO", "Nothing"])
            .starts_with("Unknown section")
    );
    assert_eq!(
        brief(&client.ok(["GRAPH.INFO", "waitingqueries"])),
        "['# Waiting queries', []]"
    );
}

#[test]
fn a_disconnect_stops_a_read_but_not_a_write() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "RETURN 0");
    drop(Endless::read(&server, "g"));
    wait_until("the read stops", || {
        jobs(&mut client, "RunningQueries").is_empty()
    });

    let writing = Endless::write(&server, "g");
    drop(enqueue(&server, ["GRAPH.QUERY", "g", "CREATE ()"]));
    wait_until("the writer has left", || {
        client.info("blocked_clients") == "1"
    });
    writing.stop(&server);
    wait_until("the write commits", || {
        client.table("g", "MATCH (n) RETURN count(n)") == ["1"]
    });
}

#[test]
fn the_server_shuts_down_cleanly_while_queries_run() {
    let mut server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE ()");
    let _running = [Endless::read(&server, "g"), Endless::write(&server, "g")];
    client.send(["SHUTDOWN", "SAVE"]);
    assert!(server.wait().success());
    server.restart();
    assert_eq!(server.client().table("g", "MATCH (n) RETURN n"), ["()"]);
}

#[test]
fn a_full_queue_refuses_queries() {
    let server = Server::setup().setting("MAX_QUEUED_QUERIES", "1").start();
    let mut client = server.client();
    client.run("g", "RETURN 0");
    let writing = Endless::write(&server, "g");
    let mut waiting = enqueue(&server, ["GRAPH.QUERY", "g", "CREATE ()"]);
    wait_until("the queue is full", || {
        client.query("g", "RETURN 1") == Err("Max pending queries exceeded".into())
    });
    writing.stop(&server);
    waiting.receive().unwrap();
    assert_eq!(client.table("g", "RETURN 1"), ["1"]);
}

#[test]
fn every_kind_of_timeout_stops_a_query_and_undoes_it() {
    let server = Server::start();
    let mut client = server.client();
    history::write_sample(&mut client, "g");
    let before = history::contents(&mut client, "g");
    let read = format!("{ENDLESS} RETURN n");
    let write = format!("CREATE (:Undone) WITH 0 AS zero {read}");
    for query in [&read, &write] {
        assert_eq!(
            client.refused(["GRAPH.QUERY", "g", query, "TIMEOUT", "20"]),
            "Query timed out"
        );
        for setting in ["TIMEOUT_DEFAULT", "TIMEOUT_MAX"] {
            client.set(setting, 20);
            assert_eq!(client.error("g", query), "Query timed out");
            assert_eq!(
                client.in_transaction("g", query).unwrap_err(),
                "Query timed out"
            );
            client.set(setting, 0);
        }
    }
    client.set("TIMEOUT", 20);
    assert_eq!(client.error("g", &read), "Query timed out");
    // This older setting spares writes, so one runs on until it is killed.
    Endless::write(&server, "g").stop(&server);
    client.set("TIMEOUT", 0);
    wait_until_idle(&mut client);
    assert_eq!(history::contents(&mut client, "g"), before);
}

#[test]
fn no_timeout_applies_to_waiting_to_a_bulk_load_or_to_building_an_index() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "RETURN 0");
    let writing = Endless::write(&server, "g");
    client.set("TIMEOUT_DEFAULT", 1000);
    let mut waiting = enqueue(&server, ["GRAPH.QUERY", "g", "CREATE ()"]);
    std::thread::sleep(Duration::from_millis(1100));
    writing.stop(&server);
    waiting.receive().unwrap();

    client.set("TIMEOUT_DEFAULT", 1);
    let mut nodes = Blob::new("A", &["n"]);
    (0..50_000).for_each(|n| nodes.node(&[Value::Int(n)]));
    client.ok(bulk::command("g", false, &[nodes], &[]));
    // The timeout does apply to parsing the statement, which a busy machine can make slow.
    wait_until("the index is built", || {
        client.query("g", "CREATE INDEX FOR (a:A) ON (a.n)").is_ok()
    });
    client.ok("GRAPH.CONSTRAINT CREATE g UNIQUE NODE A PROPERTIES 1 n".split(' '));
}

#[test]
fn a_write_that_ends_about_its_deadline_commits_exactly_if_it_is_acknowledged() {
    let server = Server::start();
    let mut client = server.client();
    let (mut size, mut acknowledged, mut timed_out) = (1000, 0, 0);
    for _ in 0..80 {
        let query = format!("CREATE (:Once) FOREACH (i IN range(1, {size}) | CREATE (:Filler))");
        match client.call(["GRAPH.QUERY", "g", &query, "TIMEOUT", "3"]) {
            Ok(_) => (acknowledged, size) = (acknowledged + 1, size * 3 / 2),
            Err(error) => {
                assert_eq!(error, "Query timed out");
                (timed_out, size) = (timed_out + 1, size * 2 / 3 + 2);
            }
        }
    }
    wait_until_idle(&mut client);
    assert_eq!(
        client.info("graph_queries_timed_out"),
        timed_out.to_string()
    );
    assert_eq!(
        client.rows("g", "MATCH (n:Once) RETURN count(n)")[0][0].int(),
        acknowledged
    );
}

#[test]
fn info_counts_queries_by_how_they_end() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "RETURN 1");
    client.in_transaction("g", "RETURN 1").unwrap();
    client.error("g", "RETURN");
    client.refused([
        "GRAPH.QUERY",
        "g",
        &format!("{ENDLESS} RETURN n"),
        "TIMEOUT",
        "1",
    ]);
    Endless::write(&server, "g").stop(&server);
    let counters = [
        "total",
        "failed",
        "timed_out",
        "cancelled",
        "out_of_memory",
        "running",
        "waiting",
    ];
    wait_until_idle(&mut client);
    let counts = counters.map(|name| client.info(&format!("graph_queries_{name}")));
    assert_eq!(counts, ["5", "3", "1", "1", "0", "0", "0"]);
    assert_eq!(client.info("graph_plan_cache_hits"), "1");
}

#[test]
fn the_slow_log_has_the_slowest_query_last() {
    let server = Server::start();
    let mut client = server.client();
    for n in 0..12 {
        client.run("g", &format!("RETURN {n}"));
    }
    let slow = format!("{ENDLESS} RETURN n");
    client.refused(["GRAPH.RO_QUERY", "g", &slow, "TIMEOUT", "500"]);
    wait_until_idle(&mut client);
    let mut entries = list(client.ok(["GRAPH.SLOWLOG", "g"]));
    assert_eq!(entries.len(), 10);
    let [at, command, query, milliseconds] =
        tuple(entries.pop().unwrap()).map(|field| brief(&field));
    assert_eq!(
        [command, query],
        ["'GRAPH.RO_QUERY'".into(), format!("'{slow}'")]
    );
    let number = |field: String| field.trim_matches('\'').parse::<f64>().unwrap();
    assert!(number(at) > 1.7e9 && number(milliseconds) >= 499.0);
    assert_eq!(
        client.refused(["GRAPH.SLOWLOG", "g", "LEN"]),
        "Unknown subcommand"
    );
    client.ok(["GRAPH.SLOWLOG", "g", "reset"]);
    assert_eq!(brief(&client.ok(["GRAPH.SLOWLOG", "g"])), "[]");
}
