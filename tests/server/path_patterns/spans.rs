//! `cfpq.spans`.

use super::start;

/// Two calls, one inside the other, then an edge that no definition matches, and an assignment.
const PROGRAM: &str = "CREATE (:First)-[:a]->()-[:call {site: 1}]->()-[:call {site: 2}]->()\
    -[:ret {site: 2}]->()-[:a]->()-[:ret {site: 1}]->(:Out)-[:other]->()-[:a]->(:Last)";

const FLOW: &str = "PATH PATTERN Flow = ()-/ [:a | ~Call]* /->() \
    PATH PATTERN Call = ()-[c:call]->()-/ ~Flow /->()-[r:ret]->() WHERE c.site = r.site";

const NESTED: &str = "'definition Flow 0..6 0', 'definition Call 1..6 1', 'bracket Call 1..6 2', \
    'definition Flow 2..5 3', 'definition Call 2..4 4', 'bracket Call 2..4 5'";

fn query(walk: &str, grammar: &str) -> String {
    format!(
        "{FLOW} {walk} CALL cfpq.spans(p, {grammar}) YIELD spans \
         RETURN [s IN spans | s.kind + ' ' + s.name + ' ' + s.from + '..' + s.to + ' ' + s.depth]"
    )
}

#[test]
fn spans_nest_as_definitions_and_brackets_do() {
    let (_server, mut client) = start(PROGRAM);
    let mut run = |walk, grammar| client.table("g", &query(walk, grammar)).join("\n");
    let flow = "MATCH p = ANY WALK (:First)-/ ~Flow /->(:Out)";
    assert_eq!(run(flow, "'~Flow'"), format!("[{NESTED}]"));
    assert_eq!(run(flow, "'~Call'"), "null");
    assert_eq!(run("WITH null AS p", "'~Flow'"), "null");
    assert_eq!(run("MATCH p = (:First)", "'~Flow'"), "[]");
    let ids = format!(
        "{} WITH [id(nodes(q)[0])] + [r IN relationships(q) | id(r)] AS p",
        flow.replace("p =", "q =")
    );
    assert_eq!(run(&ids, "'~Flow'"), format!("[{NESTED}]"));
    assert_eq!(
        run("MATCH p = (:First)-[*]->(:Last)", "null"),
        format!("[{NESTED}, 'definition Flow 7..8 0']")
    );
    assert_eq!(
        run("MATCH p = (:Out)<-[*6]-()", "null"),
        "['definition Flow 0..6 0', 'definition Call 0..5 1', 'bracket Call 0..5 2', \
         'definition Flow 1..4 3', 'definition Call 2..4 4', 'bracket Call 2..4 5']"
    );
    assert_eq!(
        run(flow, "'S -> a T; T -> call T? a? ret'"),
        "['definition S 0..6 0', 'definition T 1..6 1', 'bracket T 1..6 2', \
         'definition T 2..4 3', 'bracket T 2..4 4']"
    );
}

#[test]
fn ids_that_are_no_walk_are_refused() {
    let (_server, mut client) = start(PROGRAM);
    for (ids, error) in [
        ("[]", "it is empty"),
        ("[-1]", "there is no node -1"),
        ("[0, 99]", "node 0 has no relationship 99"),
        ("[0, 'x']", "Integer"),
        ("'x'", "Path"),
    ] {
        let found = client.error("g", &query(&format!("WITH {ids} AS p"), "null"));
        assert!(found.contains(error), "{ids}: {found}");
    }
}
