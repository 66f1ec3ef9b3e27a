//! The limit on the memory of a query on files.

use std::fs;
use std::process::Command;

use crate::{CFPQ, outcome};

const REFUSAL: &str = "cfpq: Query's mem consumption exceeded capacity: a query may take ";
const PAIRS: &str = "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b";

/// Runs the command on a chain of 3,000 nodes, in 1.5 GB of address space.
fn confined(arguments: &[&str]) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let edges = (1..3000).map(|to| format!("{} {to} a\n", to - 1));
    fs::write(folder.path().join("chain"), edges.collect::<String>()).unwrap();
    fs::write(folder.path().join("grammar"), "S -> a S | a").unwrap();
    let mut command = Command::new("sh");
    command.args([
        "-c",
        r#"ulimit -v 1572864 && exec "$@" --data chain"#,
        "sh",
        CFPQ,
    ]);
    outcome(command.args(arguments).current_dir(folder.path()))
}

#[test]
fn a_runaway_query_is_an_error_with_no_flag() {
    for rest in ["RETURN collect(b)", "RETURN a, b"] {
        let error = confined(&["query", &format!("{PAIRS} {rest}")]).unwrap_err();
        assert!(error.starts_with(REFUSAL), "{rest}: {error}");
    }
}

#[test]
fn the_flag_sets_the_limit_of_both_commands() {
    let query = ["query", "RETURN size(range(1, 1000000)) AS n"];
    let reach = ["reach", "--grammar", "grammar"];
    let with = |command: &[&str], limit| confined(&[command, &["--memory-limit", limit]].concat());
    for command in [&query[..], &reach] {
        let expected = format!("{REFUSAL}4096 kB, which --memory-limit changes\n");
        assert_eq!(with(command, "4M"), Err(expected));
    }
    for limit in ["0", "100M"] {
        assert_eq!(with(&query, limit).unwrap(), "n\n1000000\n");
    }
    assert!(
        with(&query, "lots")
            .unwrap_err()
            .contains("expected a size")
    );
}
