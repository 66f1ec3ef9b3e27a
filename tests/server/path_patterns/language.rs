//! The meaning of particular constructs, and their errors.

use super::{ENGINES, sorted, start};
use crate::support::{Server, cases, data};

#[test]
fn the_cases_pass_on_each_engine() {
    let server = Server::start();
    let mut client = server.client();
    for engine in ENGINES {
        client.set("CFPQ_ENGINE", engine);
        cases::run(&mut client, "tests/cases/path-patterns.jsonl");
        cases::run(&mut client, "tests/cases/paths.jsonl");
    }
}

/// Two calls of one function, and a return for each.
const CALLS: &str = "CREATE (p {id: 0, t: 1}), (q {id: 1, t: 2}), (f {id: 2}), (r {id: 3, t: 1}), (s {id: 4, t: 1}), \
    (p)-[:call {site: 9007199254740993, n: 1}]->(f), (q)-[:call {site: 9007199254740992, n: 2}]->(f), \
    (f)-[:ret {site: 9007199254740993, n: 2}]->(r), (f)-[:ret {site: 9007199254740992.0, n: 2}]->(s)";

fn bracket(condition: &str) -> String {
    format!(
        "PATH PATTERN S = (x)-[c:call]->(f)-/ :a* /->(g)-[r:ret]->(y) WHERE {condition} \
         MATCH (a)-/ ~S /->(b) RETURN a.id, b.id"
    )
}

#[test]
fn keys_compare_as_equality_does() {
    let (_server, mut client) = start(CALLS);
    let mut pairs = |condition| sorted(&mut client, &bracket(condition));
    assert_eq!(pairs("c.site = r.site"), ["0 | 3", "1 | 4"]);
    assert_eq!(pairs("c.site = r.site AND r.n = c.n"), ["1 | 4"]);
    assert_eq!(pairs("c.site = r.site AND x.t = y.t"), ["0 | 3"]);
    assert_eq!(pairs("c.site = r.site AND x.t > y.t"), ["1 | 4"]);
    assert_eq!(pairs("c.n + x.t = r.n"), ["0 | 3", "0 | 4"]);
    assert_eq!(pairs("c.missing = r.missing"), [""; 0]);
    assert_eq!(pairs("0.0 / 0.0 + c.n = 0.0 / 0.0 + r.n"), [""; 0]);
}

#[test]
fn a_key_that_fails_stops_only_a_query_that_gets_to_it() {
    let (_server, mut client) = start(
        "UNWIND range(0, 39) AS i \
         CREATE ({id: i})-[:call {n: 1}]->()-[:ret {n: sign(i)}]->({id: 100 + i})",
    );
    let from = |least: u32| {
        format!(
            "PATH PATTERN S = ()-[c:call]->()-/ ~S? /->()-[r:ret]->() WHERE c.n = 1 / r.n \
             MATCH (a) WHERE a.id >= {least} WITH a MATCH (a)-/ ~S /->(b) RETURN sum(b.id - a.id)"
        )
    };
    for engine in ENGINES {
        client.set("CFPQ_ENGINE", engine);
        assert_eq!(client.table("g", &from(1)), ["3900"], "{engine}");
        let error = client.error("g", &from(0));
        assert!(error.contains("Division by zero"), "{engine}: {error}");
    }
}

#[test]
fn a_condition_that_cannot_be_placed_is_quoted() {
    let (_server, mut client) = start(CALLS);
    for (condition, quoted) in [
        ("c.site < r.site", "'c.site < r.site'"),
        ("c.n = r.n OR x.t = 1", "'c.n = r.n OR x.t = 1'"),
        ("x.t < g.t AND f.t < y.t", "'f.t < y.t'"),
        ("x.t + f.t < y.t", "'x.t + f.t < y.t'"),
    ] {
        let error = client.error("g", &bracket(condition));
        assert!(
            error.contains(quoted) && error.contains("PATH PATTERN S"),
            "{error}"
        );
    }
}

#[test]
fn faults_in_a_definition_are_errors_even_if_it_is_not_used() {
    let (_server, mut client) = start(CALLS);
    let mut error =
        |definition| client.error("g", &format!("PATH PATTERN S = {definition} RETURN 1"));
    assert_eq!(
        error("(x)-->() WHERE nothing(x)"),
        "Unknown function 'nothing'"
    );
    assert_eq!(error("()-/ :a*$n /->()"), "Missing parameters");
    assert!(error("()-[r*2]->() WHERE size(r) = 2").contains("Cannot evaluate 'size(r) = 2'"));
}

#[test]
fn faults_in_values_are_errors() {
    let (_server, mut client) = start(CALLS);
    for (prefix, cause) in [
        ("a=-1 b=2", "non-negative integer"),
        ("a=1.0 b=2", "non-negative integer"),
        ("a=3 b=2", "above its upper bound"),
    ] {
        let error = client.error(
            "g",
            &format!("CYPHER {prefix} MATCH (a)-/ :call*$a..$b /->(b) RETURN b"),
        );
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(
        client.error("g", &bracket("c.n / 0 = r.n")),
        "Division by zero"
    );
    assert!(
        client
            .error("g", &bracket("c.n"))
            .starts_with("Type mismatch")
    );
}

#[test]
fn a_cached_plan_sees_new_parameters_and_new_names() {
    let (_server, mut client) = start(CALLS);
    let query =
        |n| format!("CYPHER n={n} MATCH (a)-/ [:call | :jump {{n: $n}}] /->(b) RETURN a.id, b.id");
    assert_eq!(sorted(&mut client, &query(1)), ["0 | 2"]);
    client.run("g", "MATCH (a {id: 3}) CREATE (a)-[:jump {n: 2}]->(a)");
    assert_eq!(sorted(&mut client, &query(2)), ["1 | 2", "3 | 3"]);
}

#[test]
fn a_node_that_the_query_deleted_relates_to_nothing() {
    let (_server, mut client) = start(CALLS);
    let query = "MATCH (a {id: 0}) DELETE a WITH a OPTIONAL MATCH (a)-/ :call* /->(b) RETURN b";
    assert_eq!(sorted(&mut client, query), ["null"]);
}

#[test]
fn the_ready_made_patterns_give_the_published_counts() {
    let server = Server::start();
    let mut client = server.client();
    for (example, graph, name, pairs) in [
        ("same_generation", "pizza", "SameGeneration", 1356),
        ("c_aliases", "ls", "MemoryAlias", 854),
        ("java_points_to", "sunflow", "PointsTo", 16354),
        ("value_flow", "vf_xz", "Flow", 358_834),
    ] {
        let path = data::project(&format!("cypher/examples/{example}.cypher"));
        let text = std::fs::read_to_string(path).unwrap();
        assert!(text.contains(&format!("-/ ~{name} /->")));
        if data::load_graph(&mut client, graph) {
            assert_eq!(client.table(graph, &text), [pairs.to_string()]);
        }
    }
}

#[test]
fn an_empty_hop_is_an_edge_and_any_other_two_slashes_begin_a_comment() {
    let (_server, mut client) = start(CALLS);
    for (clauses, count) in [
        ("MATCH (a)-//->(b)", "4"),
        ("MATCH (a)<-//-(b)", "4"),
        ("MATCH (a) -//- (b)", "8"),
        ("MATCH (a)-/ /->(b)", "4"),
        ("MATCH (a) WHERE (a)-//->()", "3"),
        ("MATCH (a) UNWIND [b IN [(a)-//->(c) | c] | b] AS b", "4"),
        ("MATCH (a)-//- ret\n[:call]->(b)", "2"),
        ("MATCH (a)-/-* (:!Missing)-() -*/->({id: 3})", "3"),
    ] {
        let query = format!("{clauses} RETURN count(*)");
        assert_eq!(client.table("g", &query), [count], "{query}");
    }
}
