//! Replies that the server itself reads, for a script or a function.

use crate::support::Server;
use crate::support::wire::Wire;

/// Each takes a protocol version and a command. It gives the reply's depth, or its error.
const DEPTH: &str = "local function depth(reply)
        if type(reply) ~= 'table' then return 0 end
        local most = 0
        for _, item in ipairs(reply) do most = math.max(most, depth(item)) end
        return most + 1
    end
    local function run(_, words)
        redis.setresp(tonumber(words[1]))
        local reply = redis.pcall(unpack(words, 2))
        return reply.err or depth(reply)
    end";

fn nested(leaf: &str, wrapped: &str, levels: usize) -> String {
    format!("reduce(v = {leaf}, i IN range(1, {levels}) | {wrapped})")
}

#[test]
fn no_reply_is_deeper_than_the_server_can_hand_to_a_script() {
    let server = Server::start();
    let mut client = server.client();
    client.run(
        "g",
        &format!("CREATE ({{l: {}}})-[:R]->()", nested("1", "[v]", 64)),
    );
    let library = format!("#!lua name=test\n{DEPTH} redis.register_function('depth', run)");
    client.ok(["FUNCTION", "LOAD", &library]);
    let script = format!("{DEPTH} return run(KEYS, ARGV)");
    let is_limited = client.is_at_least("valkey", [9, 1]);
    let mut wire = Wire::connect(&server, 2);
    // With the depth of the reply that has no level around the leaf.
    let shapes = [
        ("1", "[v]", 4),
        ("[]", "{k: v}", 5),
        ("a", "[v]", 135),
        ("p", "[v]", 139),
    ];
    for (leaf, wrapped, least) in shapes {
        for levels in [1, 55, 57, 58, 61, 122, 123, 124, 127, 255] {
            let query = format!(
                "MATCH p = (a)-->() RETURN {}",
                nested(leaf, wrapped, levels)
            );
            let depth = least + 2 * levels;
            for [way, name, protocol] in [["EVAL", &script, "2"], ["FCALL", "depth", "3"]] {
                for command in ["GRAPH.QUERY", "GRAPH.RO_QUERY"] {
                    let words = [way, name, "0", protocol, command, "g", &query, "--compact"];
                    let found = wire.call(&words);
                    if is_limited && depth > 250 {
                        assert!(found.contains("at most 250 arrays"), "{query}: {found}");
                    } else {
                        assert_eq!(found, depth.to_string(), "{query}");
                    }
                    assert!(wire.call(&words[..7]).parse::<usize>().unwrap() < 10);
                }
            }
        }
    }
    let write = format!("CREATE (:Deep) RETURN {}", nested("1", "[v]", 200));
    wire.call(&[
        "FCALL",
        "depth",
        "0",
        "2",
        "GRAPH.QUERY",
        "g",
        &write,
        "--compact",
    ]);
    let written = client.rows("g", "MATCH (n:Deep) RETURN n").len();
    assert_eq!(written, usize::from(!is_limited));
}

#[test]
fn ordinary_clients_get_replies_of_any_depth() {
    let server = Server::start();
    let query = format!("RETURN {}", nested("7", "[v]", 256));
    let command = ["GRAPH.QUERY", "g", &query, "--compact"];
    let value = format!("{}[3, 7]{}", "[6, [".repeat(256), "]]".repeat(256));
    for protocol in [2, 3] {
        let mut wire = Wire::connect(&server, protocol);
        assert!(wire.call(&command).contains(&value));
        wire.call(&["MULTI"]);
        wire.call(&command);
        assert!(wire.call(&["EXEC"]).contains(&value));
    }
}

#[test]
fn a_script_can_pass_on_every_other_kind_of_reply() {
    let server = Server::start();
    let mut wire = Wire::connect(&server, 3);
    let long_name = format!("RETURN `%s%n{}`", "é".repeat(50_000));
    let commands: [(&[&str], &str); 12] = [
        (&["GRAPH.QUERY", "g", "CREATE (:A)"], "Nodes created: 1"),
        (
            &["GRAPH.QUERY", "g", "RETURN 1", "version", "7"],
            "version mismatch",
        ),
        (&["GRAPH.QUERY", "g", &long_name], "%s%né"),
        (&["GRAPH.QUERY", "g", "RETURN `-\r\n\0`"], "not defined"),
        (&["GRAPH.QUERY", "g", "RETURN null, '', []"], "nil"),
        (
            &["GRAPH.QUERY", "g", "UNWIND range(1, 50000) AS i RETURN i"],
            "[50000]",
        ),
        (
            &["GRAPH.EXPLAIN", "g", "CREATE INDEX FOR (a:A) ON (a.n)"],
            "Create Index",
        ),
        (&["GRAPH.PROFILE", "g", "RETURN 1"], "Records produced"),
        (&["GRAPH.SLOWLOG", "g"], "GRAPH.QUERY"),
        (&["GRAPH.INFO"], "# Running queries, []"),
        (&["GRAPH.LIST"], "[g]"),
        (&["GRAPH.CONFIG", "GET", "*"], "[TIMEOUT, 0]"),
    ];
    for (command, part) in commands {
        for script in [
            "return redis.call(unpack(ARGV))",
            "return redis.pcall(unpack(ARGV))",
        ] {
            let found = wire.call(&[&["EVAL", script, "0"], command].concat());
            assert!(found.contains(part), "{}: {found}", command[0]);
        }
    }
}
