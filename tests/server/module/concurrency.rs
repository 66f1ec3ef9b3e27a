//! Queries beside each other, and beside the rest of Redis.

use std::thread;

use crate::support::client::LUA_QUERY;
use crate::support::endless::{ENDLESS, Endless, enqueue, jobs};
use crate::support::server::wait_until;
use crate::support::{Client, Server};

#[test]
fn long_reads_delay_neither_redis_nor_a_write() {
    let server = Server::setup().setting("THREAD_COUNT", "1").start();
    let mut client = server.client();
    client.run("g", "CREATE ()");
    let reading = Endless::read(&server, "g");
    let count = ["GRAPH.RO_QUERY", "g", "MATCH (n) RETURN count(n)"];
    let waiting: Vec<_> = (0..8).map(|_| enqueue(&server, count)).collect();
    assert_eq!(client.get::<String>(["PING"]), "PONG");
    assert_eq!(client.run("g", "CREATE ()").effects(), ["Nodes created: 1"]);
    reading.stop(&server);
    for mut reader in waiting {
        reader.receive().unwrap();
    }
}

#[test]
fn a_long_write_delays_neither_reads_nor_inline_writes_nor_other_graphs() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE ()");
    let writing = Endless::write(&server, "g");
    client.in_transaction("g", "CREATE ()").unwrap();
    client.ok(["EVAL", LUA_QUERY, "1", "g", "CREATE ()"]);
    client.run("other", "CREATE ()");
    assert_eq!(client.table("g", "MATCH (n) RETURN count(n)"), ["3"]);
    writing.stop(&server);
    assert_eq!(client.table("g", "MATCH (n) RETURN count(n)"), ["3"]);
}

/// Returns once the server has taken them all.
fn send_all(server: &Server, commands: impl Iterator<Item = [String; 3]>) -> Vec<Client> {
    let send = |command| {
        let mut client = server.client();
        client.send(command);
        client
    };
    let (clients, mut observer): (Vec<_>, _) = (commands.map(send).collect(), server.client());
    wait_until("all are taken", || {
        observer.info("blocked_clients") == clients.len().to_string()
    });
    clients
}

fn endless_write(key: String) -> [String; 3] {
    [
        "GRAPH.QUERY".into(),
        key,
        format!("{ENDLESS} CREATE ({{n: n}})"),
    ]
}

#[test]
fn no_number_of_long_writes_delays_a_read() {
    let server = Server::setup()
        .setting("THREAD_COUNT", "1")
        .config("hz 500")
        .start();
    let mut client = server.client();
    client.run("g", "CREATE ()");
    let _writers = send_all(&server, (0..50).map(|key| endless_write(format!("g{key}"))));
    wait_until("all that may run do", || {
        client.info("graph_queries_running") == "35"
    });
    // No query with a procedure is answered on the main thread.
    assert_eq!(client.table("g", "CALL db.labels()"), [""; 0]);
    assert_eq!(client.get::<Vec<String>>(["GRAPH.LIST"]), ["g"]);
}

#[test]
fn a_dozen_long_writes_stop_no_write_to_another_graph() {
    let server = Server::setup().setting("THREAD_COUNT", "2").start();
    let _writers = send_all(&server, (0..12).map(|key| endless_write(format!("g{key}"))));
    assert_eq!(
        server.client().run("other", "CREATE ()").effects(),
        ["Nodes created: 1"]
    );
}

#[test]
fn slow_parses_of_long_texts_delay_no_short_query() {
    let server = Server::setup().setting("THREAD_COUNT", "1").start();
    let mut client = server.client();
    client.run("g", "CREATE ()");
    let sum = |name| format!("reduce(s = 0, {name} IN range(1, 9999) | s + ");
    let endless = format!("{}{}{}1)))", sum("a"), sum("b"), sum("c"));
    let query = format!("CYPHER n={endless} text='{}' RETURN 1", "x".repeat(100_000));
    let _readers = send_all(
        &server,
        (0..30).map(|_| ["GRAPH.RO_QUERY", "g", &query].map(String::from)),
    );
    assert_eq!(client.table("g", "CALL db.labels()"), [""; 0]);
}

#[test]
fn writes_to_a_missing_key_take_turns() {
    let server = Server::setup().setting("THREAD_COUNT", "2").start();
    let mut client = server.client();
    let writing = Endless::write(&server, "new");
    let create = ["GRAPH.QUERY", "new", "CREATE ()"];
    let waiting: Vec<_> = (0..12).map(|_| enqueue(&server, create)).collect();
    client.run("other", "CREATE ()");
    wait_until("only the first runs", || {
        jobs(&mut client, "RunningQueries") == [writing.id]
    });
    assert!(!client.get::<bool>(["EXISTS", "new"]));
    writing.stop(&server);
    for mut writer in waiting {
        writer.receive().unwrap();
    }
    assert_eq!(client.table("new", "MATCH (n) RETURN count(n)"), ["12"]);
}

#[test]
fn a_graph_that_came_and_went_does_not_return_with_a_write_that_waited() {
    let server = Server::start();
    let mut client = server.client();
    let writing = Endless::write(&server, "new");
    let mut late = enqueue(&server, ["GRAPH.QUERY", "new", "CREATE (:Late)"]);
    client.in_transaction("new", "CREATE (:First)").unwrap();
    client.ok(["RENAME", "new", "old"]);
    client.run("new", "CREATE (:Second)");
    writing.stop(&server);
    assert!(
        late.receive()
            .unwrap_err()
            .starts_with("The graph was deleted")
    );
    assert_eq!(client.table("old", "MATCH (n) RETURN n"), ["(:First)"]);
    assert_eq!(client.table("new", "MATCH (n) RETURN n"), ["(:Second)"]);
}

#[test]
fn racing_writers_of_all_kinds_lose_no_update_and_readers_see_whole_commits() {
    const ROUNDS: usize = 150;
    const MOVE: &str = "MATCH (a:From), (b:To) SET a.n = a.n - 1 CREATE (:Log) SET b.n = b.n + 1";
    const READ: &str = "MATCH (a:From), (b:To) OPTIONAL MATCH (l:Log) RETURN -a.n, b.n, count(l)";
    let server = Server::start();
    let mut reader = server.client();
    reader.run("g", "CREATE (:From {n: 0}), (:To {n: 0})");
    thread::scope(|scope| {
        let writers = [0, 1, 2, 3].map(|kind| {
            let mut client = server.client();
            scope.spawn(move || {
                for _ in 0..ROUNDS {
                    let outcome = match kind {
                        0 => client.in_transaction("g", MOVE),
                        1 => client.call(["EVAL", LUA_QUERY, "1", "g", MOVE]),
                        _ => client.call(["GRAPH.QUERY", "g", MOVE]),
                    };
                    outcome.unwrap();
                }
            })
        });
        while !writers.iter().all(|writer| writer.is_finished()) {
            let row = &reader.rows("g", READ)[0];
            assert!(row[0] == row[1] && row[1] == row[2], "{row:?}");
        }
    });
    assert_eq!(reader.table("g", READ), ["600 | 600 | 600"]);
}

#[test]
fn a_slow_write_is_not_starved_by_inline_writes() {
    let server = Server::start();
    let (mut slow, mut quick) = (server.client(), server.client());
    slow.run("g", "CREATE ({n: 0})");
    let mut increments = 0;
    thread::scope(|scope| {
        let query = "UNWIND range(1, 1000) AS i UNWIND range(i, 1000) AS j WITH max(i * j) AS most \
                     MATCH (a) SET a.n = a.n + most";
        let slow = scope.spawn(move || slow.run("g", query));
        while !slow.is_finished() {
            quick
                .in_transaction("g", "MATCH (a) SET a.n = a.n + 1")
                .unwrap();
            increments += 1;
        }
    });
    assert_eq!(
        quick.rows("g", "MATCH (a) RETURN a.n")[0][0].int(),
        1_000_000 + increments
    );
}

#[test]
fn racing_creators_of_one_key_all_write_to_it() {
    let server = Server::start();
    let mut clients: Vec<_> = (0..6).map(|_| server.client()).collect();
    for key in (0..30).map(|round| format!("g{round}")) {
        for (index, client) in clients.iter_mut().enumerate() {
            client.send([
                "GRAPH.QUERY",
                &key,
                &format!("CREATE (:L{index} {{k{index}: 1}})"),
            ]);
        }
        for client in &mut clients {
            client.receive().unwrap();
        }
        let query = "MATCH (n) RETURN count(DISTINCT labels(n)), count(DISTINCT keys(n))";
        assert_eq!(clients[0].table(&key, query), ["6 | 6"]);
    }
}

#[test]
fn a_write_fails_if_its_graph_leaves_the_key_meanwhile() {
    let server = Server::start();
    let mut client = server.client();
    let disturbances = [
        "DEL g",
        "RENAME g h",
        "MOVE g 1",
        "SET g x",
        "FLUSHALL ASYNC",
        "COPY twin g REPLACE",
    ];
    for disturbance in disturbances {
        client.ok(["FLUSHALL"]);
        client.run("g", "CREATE ()");
        client.run("twin", "CREATE ()");
        let writing = Endless::write(&server, "g");
        let mut late = enqueue(&server, ["GRAPH.QUERY", "g", "CREATE (:Late)"]);
        client.ok(disturbance.split(' '));
        let digest = client.ok(["DEBUG", "DIGEST"]);
        writing.stop(&server);
        let error = late.receive().unwrap_err();
        assert!(
            error.starts_with("The graph was deleted, moved or replaced"),
            "{error}"
        );
        assert_eq!(client.ok(["DEBUG", "DIGEST"]), digest, "{disturbance}");
    }
}

#[test]
fn nothing_is_written_to_a_slot_that_left_the_node_meanwhile() {
    let setup = Server::setup().tcp().config("cluster-enabled yes");
    let setup = setup.config("cluster-require-full-coverage no");
    let server = setup.setting("THREAD_COUNT", "1").start();
    let mut client = server.client();
    client.ok(["CLUSTER", "ADDSLOTSRANGE", "0", "16383"]);
    wait_until("the cluster is up", || {
        client.query("g", "RETURN 0").is_ok()
    });
    let reading = Endless::read(&server, "g");
    let mut late = enqueue(&server, ["GRAPH.QUERY", "new", "RETURN 0"]);
    let slot: u32 = client.get(["CLUSTER", "KEYSLOT", "new"]);
    client.ok(["CLUSTER", "DELSLOTS", &slot.to_string()]);
    reading.stop(&server);
    assert!(late.receive().unwrap_err().starts_with("TRYAGAIN"));
    assert_eq!(client.get::<u32>(["DBSIZE"]), 1);

    let writing = Endless::write(&server, "g");
    let mut late = enqueue(&server, ["GRAPH.QUERY", "g", "CREATE ()"]);
    let slot: u32 = client.get(["CLUSTER", "KEYSLOT", "g"]);
    client.ok(["DEL", "g"]);
    client.ok(["CLUSTER", "DELSLOTS", &slot.to_string()]);
    writing.stop(&server);
    assert!(late.receive().unwrap_err().starts_with("TRYAGAIN"));
    assert_eq!(client.get::<u32>(["DBSIZE"]), 0);
}
