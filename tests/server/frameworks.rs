//! Frameworks that were written for FalkorDB, unchanged. Their tests are in `tests/frameworks`.

use std::process::Command;

use crate::support::{Server, data};

fn run(tests: &[&str]) {
    let Some(python) = data::installed("venv/frameworks/bin/python") else {
        return;
    };
    let server = Server::setup()
        .tcp()
        .setting("CFPQ_DIALECT", "falkordb")
        .start();
    let mut command = Command::new(python);
    command
        .args(["-m", "unittest"])
        .args(tests)
        .env("CFPQ_PORT", server.port().to_string());
    data::assert_succeeds(command.current_dir(data::project("tests/frameworks")));
}

#[test]
fn graphiti() {
    run(&["test_graphiti"]);
}

#[test]
fn langchain() {
    run(&["test_langchain", "test_path_patterns"]);
}

#[test]
fn llama_index() {
    run(&["test_llama_index"]);
}

#[test]
fn haystack() {
    run(&["test_haystack"]);
}
