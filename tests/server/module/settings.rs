//! `GRAPH.CONFIG` and the module's load arguments.

use std::fs;

use crate::support::client::{Reply, brief};
use crate::support::{Client, Server, data};

fn get(client: &mut Client, name: &str) -> String {
    let (_, value): (String, Reply) = client.get(["GRAPH.CONFIG", "GET", name]);
    brief(&value)
}

#[test]
fn the_sample_configuration_lists_every_setting_with_its_default() {
    let server = Server::start();
    let settings: Vec<(String, Reply)> = server.client().get(["GRAPH.CONFIG", "GET", "*"]);
    let sample = fs::read_to_string(data::project("redis.conf")).unwrap();
    let docs = fs::read_to_string(data::project("docs/commands.md")).unwrap();
    let line = regex::Regex::new(r"(?m)^#   ([A-Z_]+) +(.*)$").unwrap();
    let listed: Vec<_> = line
        .captures_iter(&sample)
        .map(|line| line.extract().1)
        .collect();
    assert_eq!(listed.len(), settings.len());
    for ((name, value), [listed_name, default]) in settings.iter().zip(listed) {
        assert_eq!(name, listed_name);
        assert!(
            docs.contains(&format!("`{name}`")),
            "docs/commands.md lacks {name}"
        );
        if !default.starts_with('(') {
            assert_eq!(brief(value).trim_matches('\''), default.replace("yes", "1"));
        }
    }
}

#[test]
fn set_applies_all_its_pairs_or_none() {
    let server = Server::start();
    let mut client = server.client();
    client.ok("GRAPH.CONFIG set resultset_size 2 CFPQ_ENGINE Matrix ASYNC_DELETE no".split(' '));
    let failed = "Failed to set config value";
    let faults = [
        ("NONE 1", "Unknown configuration field".into()),
        (
            "THREAD_COUNT 1",
            "This configuration parameter cannot be set at run-time".into(),
        ),
        ("CFPQ_ENGINE fast", format!("{failed} CFPQ_ENGINE to fast")),
        (
            "CFPQ_TRAVERSE_BUF_SIZE 0",
            format!("{failed} CFPQ_TRAVERSE_BUF_SIZE to 0"),
        ),
        (
            "MAX_QUEUED_QUERIES 0",
            format!("{failed} MAX_QUEUED_QUERIES to 0"),
        ),
        ("TIMEOUT -1", format!("{failed} TIMEOUT to -1")),
        ("CMD_INFO 1", format!("{failed} CMD_INFO to 1")),
        (
            "TIMEOUT",
            "ERR wrong number of arguments for 'graph.CONFIG' command".into(),
        ),
    ];
    for (words, expected) in faults {
        let command = format!("GRAPH.CONFIG SET RESULTSET_SIZE 9 {words}");
        assert_eq!(client.refused(command.split(' ')), expected);
    }
    let error = client.refused(["GRAPH.CONFIG", "LIST", "*"]);
    assert_eq!(error, "Unknown subcommand for GRAPH.CONFIG");
    assert_eq!(get(&mut client, "cfpq_engine"), "'matrix'");
    assert_eq!(get(&mut client, "ASYNC_DELETE"), "0");
    assert_eq!(
        client.table("g", "UNWIND [1, 2, 3] AS n RETURN n"),
        ["1", "2"]
    );
    client.set("RESULTSET_SIZE", -5);
    assert_eq!(get(&mut client, "RESULTSET_SIZE"), "-1");
}

#[test]
fn the_timeouts_must_agree() {
    let server = Server::start();
    let mut client = server.client();
    client.ok("GRAPH.CONFIG SET TIMEOUT_DEFAULT 50000 TIMEOUT_MAX 60000".split(' '));
    let faults = [
        (
            "GRAPH.CONFIG SET TIMEOUT_DEFAULT 60001",
            "to a value higher than TIMEOUT_MAX",
        ),
        (
            "GRAPH.CONFIG SET TIMEOUT_MAX 49999",
            "to a value lower than TIMEOUT_DEFAULT",
        ),
        (
            "GRAPH.CONFIG SET TIMEOUT 1",
            "Please set TIMEOUT_MAX and TIMEOUT_DEFAULT instead",
        ),
        (
            "GRAPH.QUERY g RETURN(1) TIMEOUT 60001",
            "TIMEOUT_MAX configuration parameter value",
        ),
    ];
    for (command, ending) in faults {
        let error = client.refused(command.split(' '));
        assert!(error.ends_with(ending), "{error}");
    }
    client.ok("GRAPH.QUERY g RETURN(1) TIMEOUT 60000".split(' '));
}

#[test]
fn load_arguments_are_settings() {
    let server = Server::setup()
        .setting("thread_count", "7")
        .setting("TIMEOUT", "9")
        .start();
    let mut client = server.client();
    assert_eq!(
        [
            get(&mut client, "THREAD_COUNT"),
            get(&mut client, "TIMEOUT")
        ],
        ["7", "9"]
    );
    let log = Server::setup()
        .setting("CACHE_SIZ", "1")
        .try_start()
        .err()
        .unwrap();
    assert!(
        log.contains("Unknown configuration field, in: CACHE_SIZ 1"),
        "{log}"
    );
}

#[test]
fn the_memory_capacity_follows_maxmemory_until_it_is_set() {
    let server = Server::start();
    let mut client = server.client();
    let machine: u64 = client.info("total_system_memory").parse().unwrap();
    let default: u64 = get(&mut client, "QUERY_MEM_CAPACITY").parse().unwrap();
    assert!((1..=machine / 4).contains(&default));
    client.ok(["CONFIG", "SET", "maxmemory", "100000000"]);
    assert_eq!(get(&mut client, "QUERY_MEM_CAPACITY"), "50000000");
    client.set("QUERY_MEM_CAPACITY", 0);
    client.ok(["CONFIG", "SET", "maxmemory", "200000000"]);
    assert_eq!(get(&mut client, "QUERY_MEM_CAPACITY"), "0");
}
