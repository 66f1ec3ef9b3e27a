//! What an ACL user may do.

use crate::support::endless::{Endless, jobs};
use crate::support::{Client, Server};

fn log_in(server: &Server, name: &str, rules: &str) -> Client {
    let mut client = server.client();
    client.ok(format!("ACL SETUSER {name} on nopass {rules}").split(' '));
    client.ok(["AUTH", name, "any"]);
    client
}

#[test]
fn a_read_only_user_reads_its_keys_and_does_nothing_more() {
    let server = Server::start();
    for key in ["open", "secret"] {
        server.client().run(key, "CREATE ()");
    }
    let mut reader = log_in(&server, "reader", "%R~open* +@all -@admin");
    assert_eq!(
        reader
            .read_only("open", "MATCH (n) RETURN n")
            .unwrap()
            .lines(),
        ["()"]
    );
    reader.ok(["GRAPH.CONFIG", "GET", "TIMEOUT"]);
    let forbidden = [
        "GRAPH.RO_QUERY secret RETURN(1)",
        "GRAPH.SLOWLOG secret",
        "GRAPH.MEMORY USAGE secret",
        "GRAPH.QUERY open CREATE()",
        "GRAPH.PROFILE open CREATE()",
        "GRAPH.BULK open 0 0 0 0",
        "GRAPH.DELETE open",
        "GRAPH.COPY open opened",
        "GRAPH.CONFIG SET TIMEOUT 1",
    ];
    for command in forbidden {
        let error = reader.refused(command.split(' '));
        assert!(error.starts_with("NOPERM"), "{command}: {error}");
    }
    let script = "return redis.call('GRAPH.CONFIG', 'SET', 'TIMEOUT', '0')";
    assert!(reader.refused(["EVAL", script, "0"]).contains("NOPERM"));
    server.client().ok(["EVAL", script, "0"]);
}

#[test]
fn renaming_a_command_gives_nobody_its_rights() {
    let set = ["GRAPH.CONFIG", "SET", "RESULTSET_SIZE", "1"];
    let script = "return redis.call('GRAPH.CONFIG', 'SET', 'RESULTSET_SIZE', '1')";
    let renamings = [
        ("CONFIG \"\", CLIENT \"\"", true),
        ("CONFIG secret, CLIENT hidden, ACL \"\"", true),
        ("CONFIG \"\", CLIENT \"\", ACL \"\", MODULE \"\"", false),
    ];
    for (renaming, admin_may) in renamings {
        let user = "user reader on nopass %R~* +graph.ro_query +graph.config +graph.info +graph.kill +eval";
        let lines = renaming
            .split(", ")
            .map(|names| format!("rename-command {names}"));
        let server = lines
            .fold(Server::setup().config(user), |setup, line| {
                setup.config(&line)
            })
            .start();
        let (mut admin, mut reader) = (server.client(), server.client());
        reader.ok(["AUTH", "reader", "any"]);
        assert!(reader.refused(set).starts_with("NOPERM"));
        assert!(reader.refused(["EVAL", script, "0"]).contains("NOPERM"));
        assert_eq!(admin.rows("g", "UNWIND [1, 2] AS n RETURN n").len(), 2);

        let reading = Endless::read(&server, "g");
        assert_eq!(jobs(&mut reader, "RunningQueries"), [0; 0]);
        reader.refused(["GRAPH.KILL", &reading.id.to_string()]);
        reading.stop(&server);
        assert_eq!(admin.call(set).is_ok(), admin_may, "{renaming}");
    }
}

#[test]
fn a_user_sees_and_kills_only_its_own_queries() {
    let server = Server::start();
    let mut admin = server.client();
    admin.run("g", "RETURN 0");
    let rules = "%R~* +graph.ro_query +graph.info +graph.kill";
    let (mut ann, mut bob) = (log_in(&server, "ann", rules), log_in(&server, "bob", rules));
    let as_ann = log_in(&server, "ann", rules);
    let mut reading = Endless::start(&server, as_ann, ["GRAPH.RO_QUERY", "g"], "RETURN n");
    let id = reading.id.to_string();
    assert_eq!(jobs(&mut admin, "RunningQueries"), [reading.id]);
    assert_eq!(jobs(&mut ann, "RunningQueries"), [reading.id]);
    assert_eq!(jobs(&mut bob, "RunningQueries"), [0; 0]);
    assert!(
        bob.refused(["GRAPH.KILL", &id])
            .starts_with("No query with the id")
    );
    ann.ok(["GRAPH.KILL", &id]);
    assert_eq!(reading.client.receive().unwrap_err(), "Query was cancelled");
}

#[test]
fn no_client_may_send_a_change_set() {
    let server = Server::start();
    let mut client = server.client();
    let refusal = "ERR GRAPH.EFFECT is internal to replication and the AOF";
    assert_eq!(client.refused(["GRAPH.EFFECT", "g"]), refusal);
    let script = "return redis.call('GRAPH.EFFECT', KEYS[1])";
    assert!(client.refused(["EVAL", script, "1", "g"]).contains(refusal));
    assert_eq!(client.get::<u32>(["DBSIZE"]), 0);
}

#[test]
fn no_query_reads_a_file_by_default() {
    let server = Server::setup().file("rows.csv", b"1").start();
    let path = server.path("rows.csv");
    let query = format!("LOAD CSV FROM 'file://{}' AS r RETURN r", path.display());
    let error = server.client().error("g", &query);
    assert!(error.contains("No import folder is set"), "{error}");
}
