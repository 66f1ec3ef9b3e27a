//! Passwords, TLS, clusters and replicas.

use std::fs;
use std::net::TcpListener;
use std::process::Command;

use crate::support::Server;
use crate::support::server::wait_until;
use crate::{cfpq, outcome, run, url, write_chain};

const COUNT: &str = "MATCH (n) RETURN count(n) AS n";

#[test]
fn a_password_comes_from_the_url_or_the_environment_and_is_never_shown() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE ()");
    client.ok(["CONFIG", "SET", "requirepass", "secret"]);
    let ask = |url: &str| cfpq(&server, &["query", COUNT, "--graph", "g", "--url", url]);
    let plain = url(&server);
    assert_eq!(
        outcome(&mut ask(&format!("{plain}?pass=secret"))).unwrap(),
        "n\n1\n"
    );
    assert_eq!(
        outcome(ask(&plain).env("REDISCLI_AUTH", "secret")).unwrap(),
        "n\n1\n"
    );
    assert!(outcome(&mut ask(&plain)).unwrap_err().contains("NOAUTH"));
    for wrong in ["?pass=secret2", "-none?pass=secret"] {
        let error = outcome(&mut ask(&format!("{plain}{wrong}"))).unwrap_err();
        assert!(
            error.contains("cannot connect to") && !error.contains("secret"),
            "{error}"
        );
    }
}

#[test]
fn tls_checks_the_server_and_shows_the_client() {
    let server = Server::start();
    let request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1";
    let script = format!(
        "{request} -subj /CN=authority -keyout ca.key -out ca.pem &&
         {request} -subj /CN=peer -keyout peer.key -out peer.pem -CA ca.pem -CAkey ca.key \
            -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
    );
    outcome(
        Command::new("sh")
            .args(["-c", &script])
            .current_dir(server.path("")),
    )
    .unwrap();
    let mut client = server.client();
    client.run("g", "CREATE ()");
    let files = "tls-cert-file peer.pem tls-key-file peer.key tls-ca-cert-file ca.pem";
    let mut port = 0;
    wait_until("a port is free", || {
        port = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .port();
        client
            .call(format!("CONFIG SET {files} tls-port {port}").split(' '))
            .is_ok()
    });
    let ask = |options: &str| {
        let url = format!("rediss://127.0.0.1:{port}");
        let mut command = cfpq(&server, &["query", COUNT, "--graph", "g", "--url", &url]);
        outcome(command.args(options.split(' ')))
    };
    assert_eq!(
        ask("--cacert ca.pem --cert peer.pem --cert-key peer.key").unwrap(),
        "n\n1\n"
    );
    assert!(ask("--cacert ca.pem").is_err());
    let error = ask("--cert peer.pem --cert-key peer.key").unwrap_err();
    assert!(error.contains("certificate"), "{error}");
}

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
    for key in ["a", "b", "{a}x"] {
        run(&nodes[0], &["load", key, "chain", "--url", &urls[0]]).unwrap();
        for url in &urls {
            let answer = run(&nodes[0], &["query", COUNT, "--graph", key, "--url", url]);
            assert_eq!(answer.unwrap(), "n\n3\n");
        }
    }
    assert_eq!(
        nodes.map(|node| node.client().get::<u32>(["DBSIZE"])),
        [1, 2]
    );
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
fn reach_gives_the_share_of_a_failed_server_to_another() {
    let primary = Server::setup().tcp().start();
    write_chain(&primary, "chain", 400);
    fs::write(primary.path("grammar"), "S -> a S | a").unwrap();
    run(&primary, &["load", "g", "chain", "--url", &url(&primary)]).unwrap();
    let follow = format!("replicaof 127.0.0.1 {}", primary.port());
    let mut replicas = [(); 3].map(|()| Server::setup().config(&follow).start());
    for replica in &replicas {
        let mut client = replica.client();
        wait_until("it has the graph", || {
            client.info("master_link_status") == "up"
        });
    }
    let urls = replicas.each_ref().map(url);
    let reach = |urls: &[String], options: &[&str]| {
        let mut command = cfpq(&primary, &["reach", "--grammar", "grammar", "--graph", "g"]);
        command
            .args(urls.iter().flat_map(|url| ["--url", url]))
            .args(options);
        let output = command.output().unwrap();
        let [pairs, notes] = [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        let mut pairs: Vec<_> = pairs.lines().map(str::to_owned).collect();
        pairs.sort();
        (pairs, notes)
    };
    let (pairs, _) = reach(&urls[..1], &[]);
    assert_eq!(pairs.len(), 1 + 400 * 401 / 2);
    assert_eq!(reach(&urls, &[]), (pairs.clone(), String::new()));
    assert_eq!(
        reach(&urls, &["--count", "--sources", "0", "399", "0"]).0,
        ["401"]
    );

    // One is down from the start, and one fails only when it is given a share.
    replicas[0].kill();
    replicas[1].client().set("QUERY_MEM_CAPACITY", 200_000);
    let (rest, notes) = reach(&urls, &[]);
    assert_eq!(rest, pairs);
    assert!(
        notes.contains("without server 1: cannot connect"),
        "{notes}"
    );
    assert!(notes.contains("without server 2: Query's mem"), "{notes}");
    let (none, error) = reach(&urls[..2], &[]);
    assert!(
        none.is_empty() && error.ends_with("exceeded capacity\n"),
        "{error}"
    );
}
