//! Graphs among the other keys of Redis.

use crate::support::client::{Reply, brief};
use crate::support::server::wait_until;
use crate::support::{Client, Server, history};

const MISSING: &str = "ERR Invalid graph operation on empty key";
const WRONG_TYPE: &str = "WRONGTYPE Operation against a key holding the wrong kind of value";

fn graphs(client: &mut Client) -> Vec<String> {
    let mut names: Vec<String> = client.get(["GRAPH.LIST"]);
    names.sort();
    names
}

#[test]
fn a_key_is_made_only_by_a_query_that_succeeds() {
    let server = Server::start();
    let mut client = server.client();
    assert!(
        client
            .error("g", "CREATE (")
            .starts_with("errMsg: Invalid input")
    );
    assert_eq!(
        client.error("g", "UNWIND [1, 0] AS n CREATE ({n: 1 / n})"),
        "Division by zero"
    );
    assert_eq!(client.get::<u32>(["DBSIZE"]), 0);
    client.run("g", "MATCH (n) RETURN n");
    assert_eq!(client.get::<String>(["TYPE", "g"]), "graphdata");
}

#[test]
fn a_missing_key_and_a_key_of_another_type_are_errors() {
    let server = Server::start();
    let mut client = server.client();
    client.ok(["SET", "text", "x"]);
    let commands = [
        ("GRAPH.QUERY KEY RETURN(1)", None, WRONG_TYPE),
        ("GRAPH.PROFILE KEY RETURN(1)", None, WRONG_TYPE),
        ("GRAPH.RO_QUERY KEY RETURN(1)", Some(MISSING), WRONG_TYPE),
        ("GRAPH.EXPLAIN KEY RETURN(1)", Some(MISSING), WRONG_TYPE),
        ("GRAPH.BULK KEY 0 0 0 0", Some(MISSING), WRONG_TYPE),
        ("GRAPH.SLOWLOG KEY", Some(MISSING), WRONG_TYPE),
        ("GRAPH.MEMORY USAGE KEY", Some(MISSING), WRONG_TYPE),
        ("GRAPH.COPY KEY other", Some(MISSING), WRONG_TYPE),
        ("GRAPH.DELETE KEY", Some(MISSING), MISSING),
    ];
    for (command, on_missing, on_text) in commands {
        assert_eq!(
            client.refused(command.replace("KEY", "text").split(' ')),
            on_text
        );
        let outcome = client.call(command.replace("KEY", "none").split(' '));
        assert_eq!(outcome.err().as_deref(), on_missing, "{command}");
        assert_eq!(client.get::<bool>(["DEL", "none"]), on_missing.is_none());
    }
    assert_eq!(client.get::<String>(["GET", "text"]), "x");
}

#[test]
fn a_key_may_be_any_bytes() {
    let server = Server::start();
    let mut client = server.client();
    let key = b"\0\xff\r\n";
    client.ok([&b"GRAPH.QUERY"[..], key, b"CREATE ()"]);
    assert_eq!(
        client.ok(["GRAPH.LIST"]),
        Reply::Array(vec![Reply::BulkString(key.into())])
    );
    client.ok([&b"GRAPH.DELETE"[..], key]);
    assert_eq!(graphs(&mut client), [""; 0]);
}

#[test]
fn the_list_follows_the_keys_of_all_databases() {
    let server = Server::start();
    let mut client = server.client();
    client.ok(["DEBUG", "POPULATE", "5000"]);
    client.run("first", "RETURN 0");
    client.ok(["SELECT", "15"]);
    for key in ["first", "second", "expired"] {
        client.run(key, "RETURN 0");
    }
    client.ok(["RENAME", "second", "renamed"]);
    client.ok(["DEBUG", "SET-ACTIVE-EXPIRE", "0"]);
    client.ok(["PEXPIRE", "expired", "1"]);
    wait_until("the key expires", || {
        graphs(&mut client) == ["first", "first", "renamed"]
    });

    client.ok(["MULTI"]);
    client.ok(["GRAPH.LIST"]);
    client.ok(["EXISTS", "renamed"]);
    assert_eq!(
        brief(&client.ok(["EXEC"])),
        "[['first', 'first', 'renamed'], 1]"
    );
}

#[test]
fn the_list_has_a_key_for_just_as_long_as_redis_does() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "RETURN 0");
    // Within a transaction, the clock by which keys expire stands still.
    for command in [
        "MULTI",
        "PEXPIRE g 5",
        "DEBUG SLEEP 0.01",
        "GRAPH.LIST",
        "EXISTS g",
    ] {
        client.ok(command.split(' '));
    }
    assert_eq!(brief(&client.ok(["EXEC"])), "[1, OK, ['g'], 1]");
    assert_eq!(graphs(&mut client), [""; 0]);
}

#[test]
fn a_graph_is_whole_after_a_rename_a_move_or_a_copy() {
    let server = Server::start();
    let mut client = server.client();
    history::write_sample(&mut client, "g");
    let original = history::contents(&mut client, "g");
    client.ok(["RENAME", "g", "h"]);
    client.ok(["MOVE", "h", "3"]);
    client.ok(["SELECT", "3"]);
    client.ok(["COPY", "h", "copy"]);
    client.ok(["GRAPH.COPY", "h", "graph copy"]);
    assert_eq!(
        client.refused(["GRAPH.COPY", "h", "copy"]),
        "destination key already exists"
    );
    client.ok(["EXPIRE", "h", "1000"]);
    client.run("h", "MATCH (n) DELETE n CREATE (:New)");
    assert!(client.get::<i64>(["TTL", "h"]) > 0);
    assert_eq!(history::contents(&mut client, "copy"), original);
    assert_eq!(history::contents(&mut client, "graph copy"), original);
}

#[test]
fn deleting_a_graph_resets_its_names_and_frees_its_memory() {
    let server = Server::start();
    let mut client = server.client();
    let used = |client: &mut Client| client.info("used_memory").parse::<i64>().unwrap();
    let before = used(&mut client);
    client.run(
        "g",
        "UNWIND range(1, 100000) AS i CREATE (:A {text: 'node ' + i})-[:R]->()",
    );
    let (_, megabytes): (String, i64) = client.get(["GRAPH.MEMORY", "USAGE", "g"]);
    let estimate: i64 = client.get(["MEMORY", "USAGE", "g"]);
    assert_eq!(estimate >> 20, megabytes);
    wait_until("the estimate is within a factor of two", || {
        (estimate / 2..estimate * 2).contains(&(used(&mut client) - before))
    });
    client.ok(["GRAPH.DELETE", "g"]);
    wait_until("the graph is freed", || {
        used(&mut client) - before < estimate / 10
    });
    assert_eq!(client.table("g", "CALL db.labels()"), [""; 0]);
}

#[test]
fn watch_sees_a_commit_and_nothing_else() {
    let server = Server::start();
    let (mut watcher, mut writer) = (server.client(), server.client());
    writer.run("g", "CREATE ()");
    let commands = [
        (&["GRAPH.QUERY", "g", "MATCH (n) RETURN n"][..], false),
        (&["GRAPH.QUERY", "g", "MATCH (n:None) DELETE n"], false),
        (
            &["GRAPH.QUERY", "g", "CREATE (n) RETURN 1 / (id(n) - id(n))"],
            false,
        ),
        (&["GRAPH.QUERY", "g", "CREATE ()"], true),
        (&["GRAPH.DELETE", "g"], true),
        (&["GRAPH.QUERY", "g", "RETURN 1"], true),
    ];
    for (command, changes) in commands {
        watcher.ok(["WATCH", "g"]);
        _ = writer.call(command);
        watcher.ok(["MULTI"]);
        assert_eq!(watcher.ok(["EXEC"]) == Reply::Nil, changes, "{command:?}");
    }
}

#[test]
fn a_commit_invalidates_client_side_caches() {
    let server = Server::start();
    let (mut listener, mut client) = (server.client(), server.client());
    let id: u64 = listener.get(["CLIENT", "ID"]);
    listener.ok(["SUBSCRIBE", "__redis__:invalidate"]);
    client.run("g", "RETURN 0");
    client.ok(["CLIENT", "TRACKING", "ON", "REDIRECT", &id.to_string()]);
    client.read_only("g", "MATCH (n) RETURN count(n)").unwrap();
    server.client().run("g", "CREATE ()");
    assert_eq!(
        brief(&listener.receive().unwrap()),
        "['message', '__redis__:invalidate', ['g']]"
    );
}

#[test]
fn commands_declare_their_keys() {
    let server = Server::start();
    let mut client = server.client();
    let commands = [
        ("GRAPH.QUERY k q", "['k']"),
        ("GRAPH.RO_QUERY k q", "['k']"),
        ("GRAPH.BULK k BEGIN 0 0 0 0", "['k']"),
        ("GRAPH.MEMORY USAGE k", "['k']"),
        ("GRAPH.COPY k l", "['k', 'l']"),
        (
            "GRAPH.CONSTRAINT DROP k UNIQUE NODE A PROPERTIES 1 p",
            "['k']",
        ),
    ];
    for (command, keys) in commands {
        let words = ["COMMAND", "GETKEYS"].into_iter().chain(command.split(' '));
        assert_eq!(brief(&client.ok(words)), keys);
    }
    assert!(brief(&client.ok(["MODULE", "LIST"])).contains("'name', 'graph', 'ver', 21210"));
}
