//! `GRAPH.CONFIG` and the module's load arguments.

use std::collections::HashMap;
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

#[test]
fn the_settings_of_falkordb_load_and_are_logged_as_having_no_effect() {
    let settings = [
        ("TEMP_FOLDER", "/tmp", "'/tmp'"),
        ("BOLT_PORT", "7687", "7687"),
        ("DELAY_INDEXING", "yes", "1"),
        ("JS_HEAP_SIZE", "268435456", "268435456"),
        ("JS_STACK_SIZE", "1048576", "1048576"),
        ("NODE_CREATION_BUFFER", "128", "128"),
    ];
    let setup = Server::setup().setting("CACHE_SIZE", "5");
    let server = settings
        .iter()
        .fold(setup, |setup, (name, value, _)| setup.setting(name, value))
        .start();
    let (log, docs) = (
        server.log(),
        fs::read_to_string(data::project("docs/commands.md")).unwrap(),
    );
    for (name, _, shown) in settings {
        assert_eq!(get(&mut server.client(), name), shown);
        assert!(log.contains(&format!("{name} has no effect")), "{log}");
        assert!(
            docs.contains(&format!("`{name}`")),
            "docs/commands.md lacks {name}"
        );
    }
    assert_eq!(log.matches("has no effect").count(), settings.len());
}

fn parameters(client: &mut Client) -> HashMap<String, String> {
    client.get(["CONFIG", "GET", "graph.*"])
}

#[test]
fn every_setting_is_a_parameter_of_the_server() {
    let server = Server::setup()
        .setting("THREAD_COUNT", "7")
        .setting("CACHE_SIZE", "3");
    let server = server.config("graph.cache_size 4").start();
    let mut client = server.client();
    let settings: Vec<(String, Reply)> = client.get(["GRAPH.CONFIG", "GET", "*"]);
    client.set("TIMEOUT_MAX", 50);
    let found = parameters(&mut client);
    for (name, _) in settings {
        assert!(
            found.contains_key(&format!("graph.{}", name.to_lowercase())),
            "{name}"
        );
    }
    let names = [
        "thread_count",
        "cache_size",
        "timeout_max",
        "async_delete",
        "query_mem_capacity",
    ];
    assert_eq!(
        names.map(|name| &found[&format!("graph.{name}")]),
        ["7", "4", "50", "yes", "auto"]
    );

    client.ok(
        "CONFIG SET graph.timeout_default 9000 graph.timeout_max 9000 graph.resultset_size 1"
            .split(' '),
    );
    assert_eq!(client.table("g", "UNWIND [1, 2] AS n RETURN n"), ["1"]);
    let before = parameters(&mut client);
    for (pair, cause) in [
        ("graph.thread_count 1", "immutable"),
        (
            "graph.cfpq_engine fast",
            "Failed to set config value CFPQ_ENGINE to fast",
        ),
        ("graph.timeout_max 1", "lower than TIMEOUT_DEFAULT"),
    ] {
        let error = client.refused(format!("CONFIG SET graph.resultset_size 5 {pair}").split(' '));
        assert!(error.contains(cause), "{error}");
        assert_eq!(parameters(&mut client), before);
    }
}

#[test]
fn a_rewritten_configuration_has_just_what_changed_and_loads() {
    let server = Server::setup().setting("TIMEOUT", "9").start();
    let mut client = server.client();
    client.ok("CONFIG SET maxmemory 100000000 graph.timeout 8 graph.cfpq_cache_bytes 5".split(' '));
    client.ok("GRAPH.CONFIG SET TIMEOUT_MAX 7000 CFPQ_CACHE_BYTES auto".split(' '));
    client.ok(["CONFIG", "REWRITE"]);
    let file = fs::read_to_string(server.path("redis.conf")).unwrap();
    let mut lines: Vec<_> = file
        .lines()
        .filter(|line| line.starts_with("graph."))
        .collect();
    lines.sort();
    assert_eq!(lines, ["graph.timeout \"8\"", "graph.timeout_max \"7000\""]);
    let again = Server::setup()
        .setting("TIMEOUT", "9")
        .config(&lines.join("\n"))
        .start();
    assert_eq!(parameters(&mut again.client()), parameters(&mut client));
}
