//! Values that nest as deeply as the engine allows.

use crate::support::Server;
use crate::{run, url, write_chain};

const PROPERTY: &str = "CREATE (:Deep {p: reduce(v = 1.0 / 3, i IN range(1, 64) | [v])})";

#[test]
fn the_deepest_answer_of_a_server_prints_as_it_does_from_files() {
    let server = Server::start();
    write_chain(&server, "chain", 1);
    run(&server, &["load", "g", "chain", "--url", &url(&server)]).unwrap();
    server.client().run("g", PROPERTY);
    for (wrap, opening) in [("[v]", '['), ("{k: v}", '{')] {
        let query = format!("MATCH p = (:Deep) RETURN reduce(v = p, i IN range(1, 256) | {wrap})");
        for format in ["table", "csv", "json", "dot"] {
            let ask = |query, source: &[&str]| {
                run(
                    &server,
                    &[&["query", query, "--format", format], source].concat(),
                )
                .unwrap()
            };
            let answer = ask(&query, &["--graph", "g", "--url", &url(&server)]);
            let script = format!("{PROPERTY}; {query}");
            assert_eq!(answer, ask(&script, &["--data", "chain"]));
            assert!(format == "dot" || answer.matches(opening).count() > 256);
        }
    }
}

#[test]
fn the_deepest_property_is_copied() {
    let [from, to] = [Server::start(), Server::start()];
    from.client().run("g", PROPERTY);
    run(
        &to,
        &["copy", "g", "--from", &url(&from), "--to", &url(&to)],
    )
    .unwrap();
    let same = "MATCH (n) RETURN n.p = reduce(v = 1.0 / 3, i IN range(1, 64) | [v])";
    assert_eq!(to.client().table("g", same), ["true"]);
}

#[test]
fn a_parameter_that_nests_too_deeply_is_not_taken_for_a_string() {
    let server = Server::start();
    write_chain(&server, "chain", 1);
    let ask = |depth| {
        let pair = format!("p={}{}", "[".repeat(depth), "]".repeat(depth));
        run(
            &server,
            &[
                "query",
                "RETURN size($p) AS n",
                "--param",
                &pair,
                "--data",
                "chain",
            ],
        )
    };
    assert_eq!(ask(127).unwrap(), "n\n1\n");
    assert!(ask(128).unwrap_err().contains("at most 127 deep"));
}
