//! The command in a Redis cluster.

use std::process::Stdio;

use crate::support::Server;
use crate::support::server::wait_until;
use crate::{cfpq, run, url, write_chain};

const COUNT: &str = "MATCH (n) RETURN count(n) AS n";

/// Two primaries, each with half of the slots.
fn cluster() -> [Server; 2] {
    let nodes = [(); 2].map(|()| Server::setup().tcp().config("cluster-enabled yes").start());
    let mut clients = nodes.each_ref().map(Server::client);
    clients[0].ok(["CLUSTER", "ADDSLOTSRANGE", "0", "8191"]);
    clients[1].ok(["CLUSTER", "ADDSLOTSRANGE", "8192", "16383"]);
    let [_, bus]: [String; 2] = clients[1].get(["CONFIG", "GET", "cluster-port"]);
    clients[0].ok([
        "CLUSTER",
        "MEET",
        "127.0.0.1",
        &nodes[1].port().to_string(),
        &bus,
    ]);
    for client in &mut clients {
        wait_until("the cluster is up", || {
            client
                .get::<String>(["CLUSTER", "INFO"])
                .contains("cluster_state:ok")
        });
    }
    nodes
}

#[test]
fn a_cluster_is_reached_through_any_of_its_nodes() {
    let nodes = cluster();
    write_chain(&nodes[0], "chain", 2);
    let urls = nodes
        .each_ref()
        .map(|node| format!("redis://127.0.0.1:{}", node.port()));
    // `a` has the slot 15495, and `b` 3300.
    for key in ["a", "b", "{a}x", "a}b", "a{}b", "a{b"] {
        run(&nodes[0], &["load", key, "chain", "--url", &urls[0]]).unwrap();
        for url in &urls {
            let answer = run(&nodes[0], &["query", COUNT, "--graph", key, "--url", url]);
            assert_eq!(answer.unwrap(), "n\n3\n");
        }
    }
    for url in &urls {
        let summary = run(&nodes[0], &["load", "a", "chain", "--append", "--url", url]);
        assert_eq!(summary.unwrap(), "0 nodes created, 2 edges created\n");
    }
    let sizes = nodes
        .each_ref()
        .map(|node| node.client().get::<u32>(["DBSIZE"]));
    assert!(sizes[0] + sizes[1] == 6 && !sizes.contains(&0));

    let single = Server::start();
    let copy = |from: &str| {
        run(
            &single,
            &["copy", "--all", "--from", from, "--to", &url(&single)],
        )
    };
    nodes[0]
        .client()
        .ok("ACL SETUSER lister on >secret ~* +@all -cluster".split(' '));
    let error = copy(&urls[0].replace("//", "//lister:secret@")).unwrap_err();
    assert!(error.contains("NOPERM"), "{error}");
    assert_eq!(copy(&urls[0]).unwrap().lines().count(), 6);
    assert_eq!(single.client().get::<u32>(["DBSIZE"]), 6);
}

#[test]
fn a_graph_is_followed_while_its_slot_is_moving() {
    let nodes = cluster();
    let [mut old, mut new] = nodes.each_ref().map(Server::client);
    let [old_id, new_id]: [String; 2] = [&mut old, &mut new].map(|c| c.get(["CLUSTER", "MYID"]));
    old.run("b", "CREATE ()");
    new.ok(["CLUSTER", "SETSLOT", "3300", "IMPORTING", &old_id]);
    old.ok(["CLUSTER", "SETSLOT", "3300", "MIGRATING", &new_id]);
    let port = nodes[1].port().to_string();
    old.ok(["MIGRATE", "127.0.0.1", &port, "b", "0", "60000"]);
    assert!(old.error("b", COUNT).starts_with("ASK"));
    for (node, count) in nodes.iter().zip(["n\n2\n", "n\n3\n"]) {
        let url = format!("redis://127.0.0.1:{}", node.port());
        let ask = |query| run(node, &["query", query, "--graph", "b", "--url", &url]).unwrap();
        ask("CREATE ()");
        assert_eq!(ask(COUNT), count);
    }
}

#[test]
fn a_load_waits_for_its_slot_to_finish_moving() {
    let nodes = cluster();
    write_chain(&nodes[0], "chain", 2);
    let [mut old, mut new] = nodes.each_ref().map(Server::client);
    let [old_id, new_id]: [String; 2] = [&mut old, &mut new].map(|c| c.get(["CLUSTER", "MYID"]));
    new.ok(["CLUSTER", "SETSLOT", "3300", "IMPORTING", &old_id]);
    old.ok(["CLUSTER", "SETSLOT", "3300", "MIGRATING", &new_id]);
    let url = format!("redis://127.0.0.1:{}", nodes[0].port());
    let load = || cfpq(&nodes[0], &["load", "b", "chain", "--url", &url]);

    // Until the move ends, no node takes the two keys of the renaming.
    let error = crate::outcome(load().args(["--timeout", "0.3"])).unwrap_err();
    assert!(error.starts_with("cfpq: TRYAGAIN"), "{error}");
    new.ok(["CONFIG", "RESETSTAT"]);
    let mut waiting = load().stdout(Stdio::null()).spawn().unwrap();
    wait_until("it is told to try again", || {
        !new.info("errorstat_TRYAGAIN").is_empty()
    });
    for client in [&mut new, &mut old] {
        client.ok(["CLUSTER", "SETSLOT", "3300", "NODE", &new_id]);
    }
    assert!(waiting.wait().unwrap().success());
    assert_eq!(new.table("b", COUNT), ["3"]);
    assert_eq!(new.get::<Vec<String>>(["KEYS", "*"]), ["b"]);
}

#[test]
fn a_replica_answers_reads_until_there_is_a_write() {
    let nodes = [(); 2].map(|()| Server::setup().tcp().config("cluster-enabled yes").start());
    let [mut primary, mut replica] = nodes.each_ref().map(Server::client);
    primary.ok(["CLUSTER", "ADDSLOTSRANGE", "0", "16383"]);
    let [_, bus]: [String; 2] = primary.get(["CONFIG", "GET", "cluster-port"]);
    replica.ok([
        "CLUSTER",
        "MEET",
        "127.0.0.1",
        &nodes[0].port().to_string(),
        &bus,
    ]);
    let id: String = primary.get(["CLUSTER", "MYID"]);
    wait_until("they have met", || {
        replica.call(["CLUSTER", "REPLICATE", &id]).is_ok()
    });
    for client in [&mut primary, &mut replica] {
        wait_until("the cluster is up", || {
            client
                .get::<String>(["CLUSTER", "INFO"])
                .contains("cluster_state:ok")
        });
    }
    let url = format!("redis://127.0.0.1:{}", nodes[1].port());
    write_chain(&nodes[1], "chain", 2);
    run(&nodes[1], &["load", "g", "chain", "--url", &url]).unwrap();
    wait_until("the replica has it", || {
        replica
            .call(["KEYS", "g"])
            .is_ok_and(|keys| keys.as_sequence().is_some_and(|k| k.len() == 1))
    });

    let mut ask = |script: &str| {
        primary.ok(["CONFIG", "RESETSTAT"]);
        let answer = run(&nodes[1], &["query", script, "--graph", "g", "--url", &url]).unwrap();
        let statistics: String = primary.get(["INFO", "commandstats"]);
        (answer, statistics.to_lowercase().contains("graph.ro_query"))
    };
    assert_eq!(ask(COUNT), ("n\n3\n".into(), false));
    assert_eq!(ask(&format!("CREATE (); {COUNT}")), ("n\n4\n".into(), true));
    // One who may not send READONLY is answered by the primary.
    replica.ok(["ACL", "SETUSER", "default", "-readonly"]);
    assert_eq!(ask(COUNT), ("n\n4\n".into(), true));
}
