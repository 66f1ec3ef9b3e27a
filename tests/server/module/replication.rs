//! Replicas equal their primary, whatever happens on the way.

use super::persistence::LARGE;
use crate::support::client::brief;
use crate::support::endless::{ENDLESS, Endless, enqueue};
use crate::support::history::{contents, soaked, write_at_random, write_sample};
use crate::support::server::{Setup, wait_until};
use crate::support::{Client, Server};

fn follow(primary: &Server, setup: Setup) -> Server {
    let replica = setup
        .tcp()
        .config(&format!("replicaof 127.0.0.1 {}", primary.port()))
        .start();
    assert_catches_up(primary, &replica);
    replica
}

pub(super) fn pair() -> (Server, Server) {
    let primary = Server::setup().tcp().start();
    let replica = follow(&primary, Server::setup());
    (primary, replica)
}

#[track_caller]
pub(super) fn assert_catches_up(primary: &Server, replica: &Server) {
    let (mut primary, mut replica) = (primary.client(), replica.client());
    wait_until("the replica has caught up", || {
        replica.info("master_link_status") == "up"
            && replica.info("slave_repl_offset") == primary.info("master_repl_offset")
    });
    assert_eq!(
        replica.ok(["DEBUG", "DIGEST"]),
        primary.ok(["DEBUG", "DIGEST"])
    );
}

#[test]
fn random_writes_reach_a_replica_through_full_and_partial_resyncs() {
    let primary = Server::setup()
        .tcp()
        .config("repl-backlog-size 256mb")
        .start();
    let mut client = primary.client();
    client.ok(["SELECT", "5"]);
    let mut random = fastrand::Rng::with_seed(5);
    let mut write = |client: &mut Client| {
        (0..soaked(80)).for_each(|_| write_at_random(client, "g", &mut random));
        let endless = format!("CREATE (:TimedOut) WITH 0 AS zero {ENDLESS} RETURN n");
        client.refused(["GRAPH.QUERY", "g", &endless, "TIMEOUT", "10"]);
    };
    write(&mut client);
    let mut replica = follow(&primary, Server::setup().config("appendonly yes"));
    write(&mut client);
    client.ok(["CLIENT", "KILL", "TYPE", "replica"]);
    write(&mut client);
    assert_catches_up(&primary, &replica);
    assert_eq!(
        [client.info("sync_full"), client.info("sync_partial_ok")],
        ["1", "1"]
    );

    client.run("large", LARGE);
    client.run("empty", "RETURN 0");
    client.ok(["GRAPH.COPY", "g", "copy"]);
    client.ok(["GRAPH.DELETE", "g"]);
    assert_catches_up(&primary, &replica);
    let mut reader = replica.client();
    reader.ok(["SELECT", "5"]);
    assert_eq!(contents(&mut reader, "copy"), contents(&mut client, "copy"));
    assert!(reader.error("copy", "CREATE ()").starts_with("READONLY"));

    // The replica's own AOF has the writes too.
    let digest = client.ok(["DEBUG", "DIGEST"]);
    wait_until("the replica's AOF is whole", || {
        [
            "aof_rewrite_in_progress",
            "aof_rewrite_scheduled",
            "aof_buffer_length",
        ]
        .iter()
        .all(|field| reader.info(field) == "0")
    });
    drop(primary);
    replica.restart();
    assert_eq!(replica.client().ok(["DEBUG", "DIGEST"]), digest);
}

#[test]
fn a_change_set_may_exceed_the_limits_for_clients() {
    let primary = Server::setup().tcp().start();
    let limits = Server::setup().config("proto-max-bulk-len 1mb");
    let replica = follow(&primary, limits.config("client-query-buffer-limit 1mb"));
    primary.client().run("g", LARGE);
    assert_catches_up(&primary, &replica);
    assert_eq!(primary.client().info("sync_full"), "1");
}

#[test]
fn a_write_whose_key_is_deleted_or_expires_meanwhile_is_not_replicated() {
    let (primary, replica) = pair();
    let mut client = primary.client();
    // The worker is then the first to find that the key has expired.
    client.ok(["DEBUG", "SET-ACTIVE-EXPIRE", "0"]);
    for removal in ["DEL g", "PEXPIRE g 1"] {
        write_sample(&mut client, "g");
        let writing = Endless::write(&primary, "g");
        let mut late = enqueue(&primary, ["GRAPH.QUERY", "g", "CREATE ()"]);
        client.ok(removal.split(' '));
        wait_until("the graph is gone", || {
            brief(&client.ok(["GRAPH.LIST"])) == "[]"
        });
        writing.stop(&primary);
        late.receive().unwrap_err();
        assert_catches_up(&primary, &replica);
        assert_eq!(replica.client().get::<u32>(["DBSIZE"]), 0);
    }
}

#[test]
fn a_replica_may_load_straight_from_the_socket() {
    let primary = Server::setup().tcp().start();
    write_sample(&mut primary.client(), "g");
    let replica = follow(
        &primary,
        Server::setup().config("repl-diskless-load swapdb"),
    );
    assert_eq!(
        contents(&mut replica.client(), "g"),
        contents(&mut primary.client(), "g")
    );
}

/// Makes a replica that follows load all again, beside its old data. The primary gains a node.
fn force_full_resync(primary: &mut Client) {
    primary.ok(["MULTI"]);
    primary.ok(["CLIENT", "KILL", "TYPE", "replica"]);
    primary.ok(["GRAPH.QUERY", "g", "CREATE ()"]);
    for key in 0..300 {
        primary.ok(["SET", &key.to_string(), &"x".repeat(2000)]);
    }
    primary.ok(["EXEC"]);
}

fn pair_that_swaps(replica: Setup) -> (Server, Server) {
    let primary = Server::setup()
        .tcp()
        .config("repl-backlog-size 16kb")
        .config("rdbcompression no")
        .start();
    primary.client().run("g", "CREATE ()");
    let replica = follow(&primary, replica.config("repl-diskless-load swapdb"));
    (primary, replica)
}

#[test]
fn a_replica_answers_from_its_old_data_while_it_loads() {
    let (primary, replica) =
        pair_that_swaps(Server::setup().config("loading-process-events-interval-bytes 1024"));
    let mut reader = replica.client();
    reader.ok(["CONFIG", "SET", "key-load-delay", "200000"]);
    force_full_resync(&mut primary.client());
    wait_until("the replica loads", || reader.info("async_loading") == "1");
    let query = "MATCH (n)-/ :R* /->() RETURN count(n)";
    assert_eq!(reader.read_only("g", query).unwrap().lines(), ["1"]);
    assert_eq!(brief(&reader.ok(["GRAPH.LIST"])), "['g']");
    assert_eq!(reader.info("async_loading"), "1");
    reader.ok(["CONFIG", "SET", "key-load-delay", "0"]);
    assert_catches_up(&primary, &replica);
    assert_eq!(reader.read_only("g", query).unwrap().lines(), ["2"]);
}

#[test]
fn it_also_answers_in_the_midst_of_one_large_graph() {
    // Redis itself then never turns to its clients.
    let setup = Server::setup().config("loading-process-events-interval-bytes 1000000000");
    let (primary, replica) = pair_that_swaps(setup.config("hz 500"));
    let (mut client, mut reader) = (primary.client(), replica.client());
    client.run(
        "large",
        "UNWIND range(1, 300000) AS i CREATE ({i: i})-[:R]->()",
    );
    assert_catches_up(&primary, &replica);
    force_full_resync(&mut client);
    wait_until("a query is answered during the load", || {
        reader.send(["INFO", "persistence"]);
        reader.send(["GRAPH.RO_QUERY", "g", "MATCH (n) RETURN count(n)"]);
        let [info, rows] = [(); 2].map(|()| brief(&reader.receive().unwrap()));
        // The load may have ended between two tries.
        if rows.contains("[[2]]") {
            client.run("g", "MATCH (n) DELETE n");
            client.run("g", "CREATE ()");
            assert_catches_up(&primary, &replica);
            force_full_resync(&mut client);
        }
        info.contains("async_loading:1") && rows.contains("[[1]]")
    });
}

#[test]
fn a_write_commits_only_after_a_pause() {
    let (primary, replica) = pair();
    let mut client = primary.client();
    client.run("g", "RETURN 0");
    let writing = Endless::write(&primary, "g");
    let mut paused = enqueue(&primary, ["GRAPH.QUERY", "g", "CREATE ()"]);
    client.ok(["CLIENT", "PAUSE", "600000", "WRITE"]);
    writing.stop(&primary);
    wait_until("the write runs", || {
        client.info("graph_queries_waiting") == "0"
    });
    for _ in 0..100 {
        assert_eq!(
            client
                .read_only("g", "MATCH (n) RETURN count(n)")
                .unwrap()
                .lines(),
            ["0"]
        );
    }
    client.ok(["CLIENT", "UNPAUSE"]);
    paused.receive().unwrap();
    assert_catches_up(&primary, &replica);
    assert_eq!(client.table("g", "MATCH (n) RETURN count(n)"), ["1"]);
}

#[test]
fn a_write_that_outlasts_a_failover_is_dropped_on_both_servers() {
    let (old, new) = pair();
    let mut client = old.client();
    write_sample(&mut client, "g");
    let before = contents(&mut client, "g");
    let writing = Endless::write(&old, "g");
    let _late = enqueue(&old, ["GRAPH.QUERY", "g", "CREATE (:Late)"]);
    wait_until("the replica is online", || {
        client.info("slave0").contains("state=online")
    });
    client.ok(["FAILOVER"]);
    wait_until("the roles have changed", || {
        client.info("role") == "slave" && client.info("master_failover_state") == "no-failover"
    });
    client.ok(["GRAPH.KILL", &writing.id.to_string()]);
    wait_until("both writes have failed", || {
        client.info("graph_queries_failed") == "2"
    });
    assert_eq!(contents(&mut client, "g"), before);
    new.client().run("g", "CREATE (:After)");
    assert_catches_up(&new, &old);
}

#[test]
fn wait_covers_a_write() {
    let (primary, replica) = pair();
    let (mut client, mut reader) = (primary.client(), replica.client());
    client.run("g", "RETURN 0");
    wait_until("the replica has acknowledged all", || {
        let offset = client.info("master_repl_offset");
        client.info("slave0").contains(&format!("offset={offset},"))
    });
    // A paused replica applies nothing, so it must not count.
    reader.ok(["CLIENT", "PAUSE", "600000", "WRITE"]);
    client.run("g", "CREATE ()");
    assert_eq!(client.get::<u32>(["WAIT", "1", "300"]), 0);
    reader.ok(["CLIENT", "UNPAUSE"]);
    assert_eq!(client.get::<u32>(["WAIT", "1", "0"]), 1);
    assert_eq!(
        reader
            .read_only("g", "MATCH (n) RETURN count(n)")
            .unwrap()
            .lines(),
        ["1"]
    );
}
