//! `COMMAND DOCS`, from which redis-cli takes its hints.

use std::process::Command;

use crate::support::Server;
use crate::support::client::brief;

#[test]
fn every_command_has_a_summary_and_its_arguments() {
    let server = Server::start();
    let mut client = server.client();
    let names: Vec<String> = client.get(["COMMAND", "LIST", "FILTERBY", "MODULE", "graph"]);
    assert!(names.len() >= 15);
    for name in names {
        let docs = brief(&client.ok(["COMMAND", "DOCS", &name]));
        assert!(docs.contains("'summary'"), "{docs}");
        assert_eq!(
            docs.contains("'arguments'"),
            !name.eq_ignore_ascii_case("GRAPH.LIST"),
            "{docs}"
        );
    }
}

#[test]
fn redis_cli_shows_how_to_call_them() {
    let server = Server::start();
    for synopsis in [
        "GRAPH.QUERY key query [--compact] [--lossless] [--notices] [TIMEOUT milliseconds] [VERSION schema-version]",
        "GRAPH.CONSTRAINT CREATE|DROP key UNIQUE|MANDATORY NODE label|RELATIONSHIP type PROPERTIES count property [property ...]",
        "GRAPH.CONFIG GET name|SET name value [name value ...]",
    ] {
        let mut cli = Command::new("redis-cli");
        cli.arg("-s")
            .arg(server.path("socket"))
            .args(["help", synopsis.split(' ').next().unwrap()]);
        let help = String::from_utf8(cli.output().unwrap().stdout).unwrap();
        let help = help.replace("\x1b[0m", "").replace("\x1b[90m", "");
        assert!(help.contains(synopsis), "{help}");
    }
}
