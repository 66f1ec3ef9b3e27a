//! Users whose ACL allows only some keys or some commands.

use std::fs;

use crate::support::Server;
use crate::{cfpq, outcome, run, url, write_chain};

const COUNT: &str = "MATCH (n) RETURN count(n) AS n";

/// A server with the files `short` and `long`, and the URL of a user who has these rules.
pub fn limited(rules: &str) -> (Server, String) {
    let server = Server::start();
    let command = format!("ACL SETUSER limited on >secret {rules}");
    server.client().ok(command.split(' '));
    write_chain(&server, "short", 1);
    write_chain(&server, "long", 2);
    let url = format!("{}?user=limited&pass=secret", url(&server));
    (server, url)
}

pub fn keys(server: &Server) -> Vec<String> {
    server.client().get(["KEYS", "*"])
}

#[test]
fn a_graph_is_loaded_and_replaced_by_whichever_commands_are_allowed() {
    let graph_commands = "+graph.bulk +graph.query +graph.copy +graph.delete";
    for rules in [
        "+@all".to_owned(),
        "+@all -persist -type".into(),
        "+@all -expire -rename -renamenx".into(),
        format!("{graph_commands} +graph.ro_query"),
        format!("{graph_commands} +rename +expire"),
    ] {
        let (server, url) = limited(&format!("~app:* {rules}"));
        let run = |words: &[&str]| run(&server, &[words, &["--url", &url]].concat());
        run(&["load", "app:g", "short"]).expect(&rules);
        let error = run(&["load", "app:g", "long"]).unwrap_err();
        assert!(error.contains("pass --replace"), "{rules}: {error}");
        assert_eq!(
            run(&["query", COUNT, "--graph", "app:g"]).unwrap(),
            "n\n2\n"
        );
        run(&["load", "app:g", "long", "--replace"]).expect(&rules);
        assert_eq!(
            run(&["query", COUNT, "--graph", "app:g"]).unwrap(),
            "n\n3\n"
        );
        let error = run(&["load", "other", "short"]).unwrap_err();
        assert!(error.starts_with("cfpq: NOPERM"), "{rules}: {error}");
        assert_eq!(keys(&server), ["app:g"], "{rules}");
        assert_eq!(server.client().get::<i64>(["TTL", "app:g"]), -1, "{rules}");

        server.client().ok(["SET", "app:text", "precious"]);
        run(&["load", "app:text", "short", "--replace"]).expect_err(&rules);
        assert_eq!(
            server.client().get::<String>(["GET", "app:text"]),
            "precious"
        );
    }
}

#[test]
fn with_no_second_key_a_new_graph_is_built_in_place_and_an_old_one_is_kept() {
    for rules in [
        "~g +@all",
        "~* +graph.bulk",
        "~* +graph.bulk +graph.ro_query",
    ] {
        let (server, url) = limited(rules);
        let output = (cfpq(&server, &["load", "g", "short", "--url", &url]).output()).unwrap();
        let note = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{rules}: {note}");
        assert!(note.contains("can see 'g' before it is whole"), "{note}");
        let error = run(&server, &["load", "g", "long", "--replace", "--url", &url]).unwrap_err();
        assert!(
            error.contains("must be allowed the keys g:loading:*"),
            "{error}"
        );
        assert_eq!(server.client().table("g", COUNT), ["2"]);
        assert_eq!(server.client().get::<i64>(["TTL", "g"]), -1);
        assert_eq!(keys(&server), ["g"]);
    }
}

#[test]
fn a_limited_load_that_fails_midway_leaves_nothing() {
    for rules in [
        "~g +@all -graph.query",
        "~* +graph.bulk +graph.copy +graph.delete",
    ] {
        let (server, url) = limited(rules);
        // A zero byte is set by a query, after the batches.
        fs::write(server.path("a.nt"), r#"<urn:a> <urn:p> "\u0000" ."#).unwrap();
        let error = run(&server, &["load", "g", "a.nt", "--url", &url]).unwrap_err();
        assert!(error.contains("NOPERM"), "{error}");
        assert_eq!(keys(&server), [""; 0]);
    }
}

#[test]
fn one_who_may_only_read_can_query_reach_and_be_copied_from() {
    let (server, analyst) = limited("%R~reports:* +graph.ro_query +graph.info +graph.kill");
    run(
        &server,
        &["load", "reports:1", "long", "--url", &url(&server)],
    )
    .unwrap();
    fs::write(server.path("grammar"), "S -> a S | a").unwrap();
    let ask = |words: &[&str], key| {
        outcome(cfpq(&server, words).args(["--graph", key, "--url", &analyst]))
    };
    assert_eq!(ask(&["query", COUNT], "reports:1").unwrap(), "n\n3\n");
    let reach = ["reach", "--grammar", "grammar", "--count"];
    assert_eq!(ask(&reach, "reports:1").unwrap(), "3\n");
    for (query, key, cause) in [
        (COUNT, "reports:2", "has no graph 'reports:2'"),
        (COUNT, "payroll", "NOPERM"),
        ("CREATE ()", "reports:1", "NOPERM"),
    ] {
        let error = ask(&["query", query], key).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    let other = Server::start();
    let copy = [
        "copy",
        "reports:1",
        "--from",
        &analyst,
        "--to",
        &url(&other),
    ];
    assert!(run(&server, &copy).unwrap().starts_with("3 nodes created"));
}

#[test]
fn a_command_that_the_server_hides_is_done_without() {
    let hidden = ["TYPE", "RENAME", "RENAMENX", "EXPIRE", "CLIENT"];
    let lines = hidden.map(|name| format!("rename-command {name} \"\""));
    let server = Server::setup().config(&lines.join("\n")).start();
    write_chain(&server, "chain", 2);
    for _ in 0..2 {
        run(
            &server,
            &["load", "g", "chain", "--replace", "--url", &url(&server)],
        )
        .unwrap();
    }
    assert_eq!(server.client().table("g", COUNT), ["3"]);
    assert_eq!(keys(&server), ["g"]);
}
