//! Vectors and temporal values in replies and in caches. `history` takes them through files and
//! replicas.

use redis::Value as Reply;

use crate::support::{Client, Server};

/// The compact cell of an expression, with no quotes.
fn cell(client: &mut Client, expr: &str, flag: &str) -> String {
    fn show(reply: &Reply) -> String {
        match reply {
            Reply::Array(items) => {
                format!("[{}]", Vec::from_iter(items.iter().map(show)).join(" "))
            }
            Reply::Int(number) => number.to_string(),
            Reply::BulkString(text) => String::from_utf8_lossy(text).into(),
            other => panic!("{other:?}"),
        }
    }
    let query = format!("RETURN {expr}");
    let (_, rows, _): (Reply, Vec<Vec<Reply>>, Reply) =
        client.get(["GRAPH.QUERY", "g", &query, flag, "--compact"]);
    show(&rows[0][0])
}

#[test]
fn the_dialect_chooses_the_codes() {
    let server = Server::start();
    let mut client = server.client();
    #[rustfmt::skip]
    let cases = [
        ("vecf32([1, 0.1])", "[6 [[5 1] [5 0.10000000149011612]]]", "[12 [1 0.10000000149011612]]"),
        ("[date('1969-12-31')]", "[6 [[2 1969-12-31]]]", "[6 [[14 -86400]]]"),
        ("localdatetime('2020-03-04T10:11:12.5')", "[2 2020-03-04T10:11:12.500]", "[13 1583316672]"),
        ("localtime('00:01')", "[2 00:01]", "[15 -2208988740]"),
        ("duration('PT36H')", "[2 PT36H]", "[16 129600]"),
        ("duration('P1Y2M3DT4H5M6S')", "[2 P1Y2M3DT4H5M6S]", "[16 36907506]"),
        ("datetime('2020')", "[2 2020-01-01T00:00Z]", "[2 2020-01-01T00:00Z]"),
        ("date('+10000')", "[2 +10000-01-01]", "[2 +10000-01-01]"),
    ];
    for (expr, expected, _) in cases {
        assert_eq!(cell(&mut client, expr, "--compact"), expected);
    }
    assert_eq!(
        cell(&mut client, "[vecf32([2]), time('10+01')]", "--lossless"),
        "[6 [[12 [2]] [100 [time 10:00+01:00]]]]"
    );
    client.ok(["GRAPH.CONFIG", "SET", "CFPQ_DIALECT", "FalkorDB"]);
    for (expr, _, expected) in cases {
        assert_eq!(cell(&mut client, expr, "--compact"), expected);
    }
    let verbose = "RETURN vecf32([1, 2.5]), date('2020'), [duration('P1D')]";
    let (_, rows, _): (Reply, Vec<Vec<String>>, Reply) = client.get(["GRAPH.QUERY", "g", verbose]);
    assert_eq!(rows, [["<1.000000, 2.500000>", "2020-01-01", "[P1D]"]]);
    let unknown = client.call(["GRAPH.CONFIG", "SET", "CFPQ_DIALECT", "neo4j"]);
    assert!(unknown.is_err());
}

#[test]
fn a_stored_vector_is_a_value_of_its_own_type() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE (:Tile {v: vecf32([1, 2.5, -4])})");
    let query = "MATCH (n) RETURN typeOf(n.v), n.v = vecf32([1.0, 2.5, -4.0]),
                 n.v = vecf32([1, 2.5, 4]), n.v = [1, 2.5, -4], vecf32(null)";
    assert_eq!(
        client.table("g", query),
        ["'Vectorf32' | true | false | false | null"]
    );
    let kinds = "RETURN [f IN [date(), localtime(), localdatetime(), duration('P1D')] | typeOf(f)]";
    assert_eq!(
        client.table("g", kinds),
        ["['Date', 'Time', 'Datetime', 'Duration']"]
    );
}

#[test]
fn interned_strings_share_their_memory() {
    let server = Server::start();
    let mut client = server.client();
    let [plain, interned] = ["toString", "intern"].map(|function| {
        let text = format!("'{}' + i % 3", "x".repeat(120));
        let query = format!("UNWIND range(1, 5000) AS i CREATE ({{s: {function}({text})}})");
        client.run(function, &query);
        client.get::<usize>(["MEMORY", "USAGE", function])
    });
    assert!(2 * interned < plain, "{interned} {plain}");
}

#[test]
fn neither_a_cached_plan_nor_a_cached_pattern_keeps_the_time() {
    let server = Server::start();
    let mut client = server.client();
    let now = |client: &mut Client| client.table("g", "RETURN datetime()");
    assert_ne!(now(&mut client), now(&mut client));

    // The deadline doubles until the pattern has been seen to hold before it.
    let open = "PATH PATTERN Open = ()-[r:R]->() WHERE r.until > datetime()
                MATCH (a)-/ ~Open+ /->(b) RETURN count(*)";
    for wait in (0..).map(|attempt| 200 << attempt) {
        client.ok(["DEL", "g"]);
        let until = format!("datetime() + duration({{milliseconds: {wait}}})");
        client.run("g", &format!("CREATE ()-[:R {{until: {until}}}]->()"));
        if (0..3).all(|_| client.table("g", open) == ["1"]) {
            std::thread::sleep(std::time::Duration::from_millis(wait));
            return assert_eq!(client.table("g", open), ["0"]);
        }
        assert!(wait < 20_000);
    }
}
