//! Atomic slot migration, which Valkey has from 9.0 and Redis from 8.4.

use std::sync::atomic::{AtomicBool, AtomicI64, Ordering::Relaxed};
use std::thread;

use super::persistence::LARGE;
use crate::support::client::LUA_QUERY;
use crate::support::endless::{Endless, enqueue};
use crate::support::history::{contents, write_sample};
use crate::support::server::wait_until;
use crate::support::{Server, data};

/// The first node has all the slots.
fn cluster() -> Option<[Server; 2]> {
    let nodes = [(); 2].map(|()| Server::setup().tcp().config("cluster-enabled yes").start());
    let [mut source, mut target] = nodes.each_ref().map(Server::client);
    if !source.is_at_least("valkey", [9, 0]) && !source.is_at_least("redis", [8, 4]) {
        data::skip("this server has no atomic slot migration");
        return None;
    }
    source.ok(["CLUSTER", "ADDSLOTSRANGE", "0", "16383"]);
    let [_, bus]: [String; 2] = target.get(["CONFIG", "GET", "cluster-port"]);
    source.ok([
        "CLUSTER",
        "MEET",
        "127.0.0.1",
        &nodes[1].port().to_string(),
        &bus,
    ]);
    for mut client in [source, target] {
        wait_until("the cluster is up", || {
            let info: String = client.get(["CLUSTER", "INFO"]);
            let nodes: String = client.get(["CLUSTER", "NODES"]);
            info.contains("cluster_state:ok")
                && nodes.lines().count() == 2
                && !nodes.contains("handshake")
        });
    }
    Some(nodes)
}

/// Moves the slot of `g` to the second node, and returns when both nodes know it.
fn migrate(nodes: &[Server; 2]) {
    let [mut source, mut target] = nodes.each_ref().map(Server::client);
    let slot = source.get::<u32>(["CLUSTER", "KEYSLOT", "g"]).to_string();
    if source.is_at_least("valkey", [9, 0]) {
        let id: String = target.get(["CLUSTER", "MYID"]);
        source.ok([
            "CLUSTER",
            "MIGRATESLOTS",
            "SLOTSRANGE",
            &slot,
            &slot,
            "NODE",
            &id,
        ]);
    } else {
        target.ok(["CLUSTER", "MIGRATION", "IMPORT", &slot, &slot]);
    }
    wait_until("the slot has moved", || {
        target.call(["EXISTS", "g"]).is_ok() && source.call(["EXISTS", "g"]).is_err()
    });
}

#[test]
fn a_slot_moves_under_writes_and_keeps_just_those_that_were_acknowledged() {
    let Some(nodes) = cluster() else { return };
    let mut source = nodes[0].client();
    write_sample(&mut source, "{g}sample");
    source.run("{g}empty", "RETURN 0");
    source.run("g", LARGE);
    let sample = contents(&mut source, "{g}sample");
    // The snapshot is slow, so that writes must follow it.
    source.ok(["CONFIG", "SET", "rdb-key-save-delay", "100000"]);
    let (acknowledged, has_moved) = (AtomicI64::new(0), AtomicBool::new(false));
    // The first goes to a worker, and the second stays on the main thread.
    let writes = [
        "CALL db.labels() YIELD label WITH count(label) AS n CREATE (:New)",
        "CREATE (:New)",
    ];
    thread::scope(|scope| {
        for (index, write) in writes.into_iter().enumerate() {
            let (mut client, acknowledged, has_moved) =
                (nodes[0].client(), &acknowledged, &has_moved);
            scope.spawn(move || {
                let ways: [&[&str]; 2] = [
                    &["GRAPH.QUERY", "g", write],
                    &["EVAL", LUA_QUERY, "1", "g", write],
                ];
                while !has_moved.load(Relaxed) {
                    match client.call(ways[index]) {
                        Ok(_) => _ = acknowledged.fetch_add(1, Relaxed),
                        Err(error) => assert!(
                            error.starts_with("MOVED") || error.starts_with("TRYAGAIN"),
                            "{error}"
                        ),
                    }
                }
            });
        }
        wait_until("writes are under way", || acknowledged.load(Relaxed) > 10);
        let moved = scope.spawn(|| migrate(&nodes)).join();
        has_moved.store(true, Relaxed);
        moved.unwrap();
    });
    let mut target = nodes[1].client();
    let count = |label| format!("MATCH (n:{label}) RETURN count(n)");
    assert_eq!(
        target.rows("g", &count("New"))[0][0].int(),
        acknowledged.into_inner()
    );
    assert_eq!(target.table("g", &count("Large")), ["40000"]);
    assert_eq!(contents(&mut target, "{g}sample"), sample);
    assert!(target.get::<bool>(["EXISTS", "{g}empty"]));
}

#[test]
fn a_write_that_the_migration_overtakes_is_sent_to_try_again() {
    let Some(nodes) = cluster() else { return };
    nodes[0].client().run("g", "CREATE ()");
    let waiting = ["g", "{g}new"].map(|key| {
        (
            Endless::write(&nodes[0], key),
            enqueue(&nodes[0], ["GRAPH.QUERY", key, "CREATE ()"]),
        )
    });
    migrate(&nodes);
    for (writing, mut late) in waiting {
        writing.stop(&nodes[0]);
        let error = late.receive().unwrap_err();
        assert!(error.starts_with("TRYAGAIN"), "{error}");
    }
    assert_eq!(
        nodes[1].client().table("g", "MATCH (n) RETURN count(n)"),
        ["1"]
    );
}
