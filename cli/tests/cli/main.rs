//! Tests of the built command, on files and against private servers.

mod access;
mod append;
mod cases;
mod cluster;
mod connections;
mod copy;
mod copy_sources;
mod findings;
mod load;
mod memory;
mod nesting;
mod pictures;
mod proxy;
mod saving;
mod sessions;
mod shell;
mod standards;
#[allow(
    unused,
    reason = "it is the harness of the server's tests, which use all of it"
)]
#[path = "../../../tests/server/support/mod.rs"]
mod support;

use std::fs;
use std::process::Command;

use support::Server;

const CFPQ: &str = env!("CARGO_BIN_EXE_cfpq");

fn url(server: &Server) -> String {
    format!("unix://{}", server.path("socket").display())
}

/// The command, to be run in the server's directory.
fn cfpq(server: &Server, arguments: &[&str]) -> Command {
    let mut command = Command::new(CFPQ);
    command.args(arguments).current_dir(server.path(""));
    command.env_remove("REDISCLI_AUTH");
    command
}

/// What a command prints: its standard output if it succeeds, and else its standard error.
fn outcome(command: &mut Command) -> Result<String, String> {
    let output = command.output().unwrap();
    match output.status.success() {
        true => Ok(String::from_utf8(output.stdout).unwrap()),
        false => Err(String::from_utf8(output.stderr).unwrap()),
    }
}

fn run(server: &Server, arguments: &[&str]) -> Result<String, String> {
    outcome(&mut cfpq(server, arguments))
}

/// A list of the edges 0 to 1, 1 to 2 and so on, in the server's directory.
fn write_chain(server: &Server, name: &str, edges: usize) {
    let lines = (0..edges).map(|from| format!("{from} {} a\n", from + 1));
    fs::write(server.path(name), lines.collect::<String>()).unwrap();
}
