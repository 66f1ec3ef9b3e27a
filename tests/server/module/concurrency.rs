//! Queries beside each other, and beside the rest of Redis.

use std::thread;

use crate::support::Server;
use crate::support::client::LUA_QUERY;
use crate::support::endless::{Endless, enqueue};
use crate::support::server::wait_until;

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
