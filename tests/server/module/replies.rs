//! The exact shape of replies, and the options of a query.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;

use crate::support::client::brief;
use crate::support::result::{list, tuple};
use crate::support::{Client, Server};

/// The first row of a reply.
fn row(client: &mut Client, query: &str, option: &str) -> String {
    let [_, rows, _] = tuple(client.ok(["GRAPH.QUERY", "g", query, option]));
    brief(&list(rows)[0])
}

#[test]
fn every_type_has_its_verbose_and_its_compact_form() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE (:A:B {n: 1})-[:R {l: [1.5]}]->()");
    let node = "[0, [0, 1], [[0, 3, 1]]]";
    let edge = "[0, 0, 0, 1, [[1, 6, [[5, '1.5']]]]]";
    let path = format!("[9, [[6, [[8, {node}], [8, [1, [], []]]]], [6, [[7, {edge}]]]]]");
    let forms = [
        ("null", "nil", "[1, nil]"),
        ("'é'", "'é'", "[2, 'é']"),
        ("-300", "-300", "[3, -300]"),
        ("255", "255", "[3, 255]"),
        ("true", "'true'", "[4, 'true']"),
        ("1.0", "'1'", "[5, '1']"),
        ("1e15", "'1e+15'", "[5, '1e+15']"),
        ("0.1 + 0.2", "'0.3'", "[5, '0.30000000000000004']"),
        ("-1.0 / 0", "'-inf'", "[5, '-inf']"),
        (
            "['a', 2.0, null]",
            "'[a, 2.000000, NULL]'",
            "[6, [[2, 'a'], [5, '2'], [1, nil]]]",
        ),
        (
            "{b: 1, a: 'x'}",
            "'{b: 1, a: x}'",
            "[10, ['b', [3, 1], 'a', [2, 'x']]]",
        ),
        (
            "point({latitude: 32.07, longitude: 34.8})",
            "'point({latitude:32.070000, longitude:34.799999})'",
            "[11, ['32.0699996948242', '34.7999992370605']]",
        ),
        (
            "a",
            "[['id', 0], ['labels', ['A', 'B']], ['properties', [['n', 1]]]]",
            &format!("[8, {node}]"),
        ),
        (
            "r",
            "[['id', 0], ['type', 'R'], ['src_node', 0], ['dest_node', 1], \
             ['properties', [['l', '[1.500000]']]]]",
            &format!("[7, {edge}]"),
        ),
        ("p", "'[(0), [0], (1)]'", &path),
    ];
    for (expression, verbose, compact) in forms {
        let query = format!("MATCH p = (a)-[r]->() RETURN {expression}");
        assert_eq!(row(&mut client, &query, "ignored"), format!("[{verbose}]"));
        assert_eq!(
            row(&mut client, &query, "--COMPACT"),
            format!("[{compact}]")
        );
    }
}

#[test]
fn a_reply_has_three_parts_only_if_the_query_returns() {
    let server = Server::start();
    let mut client = server.client();
    let [statistics] = tuple(client.ok(["GRAPH.QUERY", "g", "CREATE (:A {n: 1})"]));
    let statistics = brief(&statistics);
    let expected = regex::Regex::new(
        "^\\['Labels added: 1', 'Nodes created: 1', 'Properties set: 1', 'Cached execution: 0', \
         'Query internal execution time: \\d+\\.\\d{6} milliseconds'\\]$",
    );
    assert!(expected.unwrap().is_match(&statistics), "{statistics}");

    let query = "MATCH (n:None) RETURN n.a  + 1, n AS `b c`";
    let [header, rows, _] = tuple(client.ok(["GRAPH.QUERY", "g", query]));
    assert_eq!(
        [brief(&header), brief(&rows)],
        ["['n.a  + 1', 'b c']", "[]"]
    );
    let [header, _, statistics] = tuple(client.ok(["GRAPH.QUERY", "g", query, "--compact"]));
    assert_eq!(brief(&header), "[[1, 'n.a  + 1'], [1, 'b c']]");
    assert_eq!(brief(&list(statistics)[0]), "'Cached execution: 1'");
}

#[test]
fn resp3_changes_nothing_but_nil() {
    let server = Server::start();
    let mut socket = UnixStream::connect(server.path("socket")).unwrap();
    let commands = "HELLO 3\r\nGRAPH.QUERY g \"RETURN null, true, 0.5\"\r\nQUIT\r\n";
    socket.write_all(commands.as_bytes()).unwrap();
    let mut replies = String::new();
    socket.read_to_string(&mut replies).unwrap();
    assert!(
        replies.contains("*1\r\n*3\r\n_\r\n$4\r\ntrue\r\n$3\r\n0.5\r\n"),
        "{replies}"
    );
}

#[test]
fn errors_keep_the_users_text_on_one_line() {
    let server = Server::start();
    let mut client = server.client();
    assert_eq!(client.error("g", "RETURN `éĀ`"), "ERR 'éĀ' not defined");
    assert_eq!(
        client.error("g", "RETURN `a\r\n+OK\0b`"),
        "ERR 'a  +OK b' not defined"
    );
    assert!(
        !client
            .error("g", "RETURN `unknown command`")
            .contains("unknown command")
    );
    assert!(
        client
            .error("g", &format!("RETURN {}", "é".repeat(100_000)))
            .len()
            < 10_000
    );
    let error = client.refused([&b"GRAPH.QUERY"[..], b"g", b"RETURN '\xff'"]);
    assert_eq!(error, "The query is not UTF-8, from byte 8 on");
    assert_eq!(client.table("g", "RETURN 1"), ["1"]);
}

#[test]
fn no_name_that_a_user_chose_becomes_an_error_code() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "RETURN 0");
    let queries = [
        "RETURN NAME",
        "RETURN `NAME x`",
        "CYPHER a=NAME RETURN 1",
        "CREATE INDEX FOR (n:L) ON (NAME.a)",
        "CYPHER NAME={} MATCH (n $NAME) RETURN n",
        "CYPHER NAME={} MERGE (n $NAME)",
        "CYPHER NAME=1 NAME=2 RETURN 1",
        "NAME",
        "RETURN NAME(1)",
        "CALL NAME()",
        "CALL db.labels() YIELD NAME",
        "MATCH ()-/ ~NAME /->() RETURN 1",
        "MATCH (NAME) CREATE (NAME)",
        "MATCH (NAME)-[NAME]->() RETURN 1",
        "WITH 1 AS NAME RETURN 1 LIMIT NAME",
        "RETURN 1 AS NAME, 2 AS NAME",
        "RETURN 'a' =~ 'NAME('",
        "DROP INDEX ON :NAME(NAME)",
    ];
    for query in queries {
        let error = client.error("g", &query.replace("NAME", "chosen"));
        assert!(
            !error.split(' ').next().unwrap().contains("chosen"),
            "{error}"
        );
    }
    for number in 0..200 {
        let error = client.error("g", &format!("RETURN chosen{number}"));
        assert_eq!(error, format!("ERR 'chosen{number}' not defined"));
    }
    assert_eq!(client.error("g", "RETURN 1 / 0"), "Division by zero");
    let statistics: String = client.get(["INFO", "errorstats"]);
    assert!(
        statistics.contains("errorstat_ERR:") && !statistics.contains("chosen"),
        "{statistics}"
    );
}

#[test]
fn the_count_the_options_and_the_key_are_checked_in_that_order() {
    let server = Server::start();
    let mut client = server.client();
    client.ok(["SET", "text", "x"]);
    let arity = "ERR wrong number of arguments for 'graph.QUERY' command";
    let faults = [
        ("", arity),
        ("bad TIMEOUT x 1 2 3 4", arity),
        ("bad TIMEOUT", "Failed to parse query timeout value"),
        ("bad timeout -1", "Failed to parse query timeout value"),
        ("bad TIMEOUT 1.5", "Failed to parse query timeout value"),
        (
            "bad version 4294967296",
            "Failed to parse graph version value",
        ),
        (
            "bad version 7",
            "WRONGTYPE Operation against a key holding the wrong kind of value",
        ),
    ];
    for (words, expected) in faults {
        let words = ["GRAPH.QUERY", "text"]
            .into_iter()
            .chain(words.split_whitespace());
        assert_eq!(client.refused(words), expected);
    }
}

#[test]
fn a_query_runs_only_on_the_schema_version_that_it_names() {
    let server = Server::start();
    let mut client = server.client();
    client.ok(["GRAPH.QUERY", "g", "CREATE (:A)", "version", "0"]);
    let [error, version] = tuple(client.ok(["GRAPH.QUERY", "g", "CREATE (:A)", "version", "0"]));
    assert_eq!(brief(&error), "-version mismatch");
    client.ok([
        "GRAPH.QUERY",
        "g",
        "CREATE (:A)",
        "version",
        &brief(&version),
    ]);
    assert_eq!(client.table("g", "MATCH (a) RETURN count(a)"), ["2"]);
}

#[test]
fn only_query_and_profile_write() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "RETURN 0");
    let error = client.read_only("g", "CREATE (:ReadOnly)").unwrap_err();
    assert_eq!(
        error,
        "graph.RO_QUERY is to be executed only on read-only queries"
    );
    assert!(client.explain("g", "CREATE (:Explained)")[0].starts_with("Create"));
    let profile = client.profile("g", "CREATE (:Profiled)");
    assert!(
        profile[0].contains("Records produced: 1, Execution time: "),
        "{profile:?}"
    );
    assert_eq!(client.table("g", "MATCH (n) RETURN n"), ["(:Profiled)"]);
}
