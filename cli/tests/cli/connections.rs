//! Passwords, TLS and replicas.

use std::fs;
use std::net::TcpListener;
use std::os::unix::net::UnixListener;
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
    let ask = |url: &str| cfpq(&server, &["query", COUNT, "--graph", "g", "--url", url]);
    let plain = url(&server);
    let unneeded = outcome(ask(&plain).env("REDISCLI_AUTH", "secret"));
    assert_eq!(unneeded.unwrap(), "n\n1\n");
    client.ok(["CONFIG", "SET", "requirepass", "secret"]);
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
    // Commands and replies that fill the socket's buffers.
    write_chain(&server, "chain", 300_000);
    let secure = format!(
        "--url rediss://127.0.0.1:{port} --cacert ca.pem --cert peer.pem --cert-key peer.key"
    );
    let send = |words: &[&str]| outcome(cfpq(&server, words).args(secure.split(' '))).unwrap();
    send(&["load", "long", "chain"]);
    let ids = send(&["query", "MATCH (n) RETURN n.id", "--graph", "long"]);
    assert_eq!(ids.lines().count(), 300_002);
    assert!(ask("--cacert ca.pem").is_err());
    let error = ask("--cert peer.pem --cert-key peer.key").unwrap_err();
    assert!(error.contains("certificate"), "{error}");
}

#[test]
fn a_server_that_never_answers_is_given_up_on() {
    let server = Server::start();
    let _silent = UnixListener::bind(server.path("silent")).unwrap();
    let url = format!("unix://{}", server.path("silent").display());
    let query = [
        "query",
        COUNT,
        "--graph",
        "g",
        "--timeout",
        "0.01",
        "--url",
        &url,
    ];
    let error = run(&server, &query).unwrap_err();
    assert!(error.ends_with("the server does not answer\n"), "{error}");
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

    // The last node reaches nothing, so a share counts no pairs.
    let last = ["--count", "--sources", "400", "399"];
    assert_eq!(reach(&urls, &last), (vec!["1".into()], String::new()));
    assert_eq!(reach(&urls, &last[..3]), (vec!["0".into()], String::new()));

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
