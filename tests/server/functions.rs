//! The scalar functions, at the edges of what they take.

use crate::support::Server;

/// Lines of an expression, `=>`, and its value or `!` and the start of its error.
const CASES: &str = include_str!("functions.txt");

#[test]
fn each_call_gives_its_value_or_its_error() {
    let server = Server::start();
    let mut client = server.client();
    client.set("QUERY_MEM_CAPACITY", 50_000_000);
    client.run(
        "g",
        "CREATE (a:A:B {k: 1})-[:R {w: 0.5}]->(b), (a)-[:S]->(b), (a)-[:S]->(a)",
    );
    let mut faults = Vec::new();
    for line in CASES.lines().filter(|line| !line.is_empty()) {
        let (expr, expected) = line.split_once(" => ").unwrap();
        let query = format!(
            "MATCH p = (a)-[r:R]->(b)
             WITH *, reduce(s = 'x', i IN range(1, 16) | s + s) AS long RETURN {expr}"
        );
        match (client.query("g", &query), expected.strip_prefix("! ")) {
            (Ok(result), None) if result.lines() == [expected] => {}
            (Err(error), Some(start)) if error.starts_with(start) => {}
            (found, _) => faults.push(format!("{line}\n  gave {:?}", found.map(|r| r.lines()))),
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}
