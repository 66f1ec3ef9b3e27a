//! Stock clients of RedisGraph and FalkorDB, which `scripts/test` installs under `target/`.

use std::fs;
use std::process::Command;

use crate::support::data::{assert_succeeds, installed};
use crate::support::{Server, data, server};

#[track_caller]
fn run(server: &Server, command: &mut Command) {
    let command = command.env("CFPQ_SOCKET", server.path("socket"));
    assert_succeeds(command.current_dir(server.path("")));
}

fn run_python_tests(environment: &str) {
    if let Some(python) = installed(&format!("venv/{environment}/bin/python")) {
        let tests = data::project("tests/clients/python_clients.py");
        run(&Server::start(), Command::new(python).arg(tests));
    }
}

#[test]
fn redis_py() {
    run_python_tests("redis-py");
}

#[test]
fn falkordb_for_python() {
    run_python_tests("falkordb");
}

#[test]
fn redis_py_on_a_cluster() {
    if let Some(python) = installed("venv/redis-py/bin/python") {
        let mut command = Command::new(python);
        command.arg(data::project("tests/clients/cluster_client.py"));
        assert_succeeds(command.env("CFPQ_MODULE", server::module()));
    }
}

#[test]
fn node_redis() {
    if let Some(packages) = installed("node/node_modules") {
        let tests = data::project("tests/clients/node_client.js");
        run(
            &Server::start(),
            Command::new("node").arg(tests).env("NODE_PATH", packages),
        );
    }
}

#[test]
fn bulk_loader() {
    let Some(programs) = installed("venv/bulk-loader/bin") else {
        return;
    };
    let server = Server::start();
    // Enough for the loader to send several batches, at the limit of 1 MB that it is given.
    let filler: String = (0..3000)
        .map(|n| format!("{n}{},,,,\n", "x".repeat(900)))
        .collect();
    let people = "name,age,height,alive,tags\nAda,36,1.65,false,\"[1, 'é']\"\nBen,,1.8,true,[]\n";
    fs::write(server.path("Person.csv"), format!("{people}{filler}")).unwrap();
    fs::write(server.path("KNOWS.csv"), "from,to,since\nAda,Ben,1833\n").unwrap();
    fs::write(server.path("ages.csv"), "name,age\nBen,40\n").unwrap();
    let tool = |name: &str, options: &str| {
        let mut command = Command::new(programs.join(name));
        command
            .args(["g", "--unix-socket-path"])
            .arg(server.path("socket"));
        command.args(options.split(' '));
        command
    };
    let options = "-n Person.csv -r KNOWS.csv -i Person:name -b 1 -t 1";
    run(&server, &mut tool("redisgraph-bulk-insert", options));
    let update = "MATCH (n:Person {name: row[0]}) SET n.age = row[1]";
    run(
        &server,
        tool("redisgraph-bulk-update", "--csv ages.csv --query").arg(update),
    );

    let mut client = server.client();
    assert_eq!(
        client.table("g", "MATCH (a)-[r]->(b) RETURN a, r, b"),
        [
            "(:Person {age: 36, alive: false, height: 1.65, name: 'Ada', tags: [1, 'é']}) | \
          [:KNOWS {since: 1833}] | \
          (:Person {age: 40, alive: true, height: 1.8, name: 'Ben', tags: []})"
        ]
    );
    assert_eq!(
        client.table("g", "MATCH (n:Person) RETURN count(n)"),
        ["3002"]
    );
    assert_eq!(
        client.table("g", "CALL db.indexes() YIELD properties"),
        ["['name']"]
    );
    assert!(!client.info("cmdstat_graph.BULK").starts_with("calls=1,"));
}
