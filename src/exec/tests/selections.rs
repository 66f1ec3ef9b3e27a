//! Selectors with conditions and over several relationships, against the same pattern without one.

use std::collections::BTreeMap;

use cfpq_store::graph::Graph;
use cfpq_store::value::{Path, Value};

use super::{run, seeds, write};

/// For each record before the pattern and each pair of ends, the rows that begin with a path.
type Matches = BTreeMap<(i64, u32, u32), Vec<Vec<Value>>>;

/// Each with the variables that it binds, and conditions that read them.
const PATTERNS: [(&str, &str, &[&str]); 15] = [
    ("(a)-[r*]->(b)", "r", ON_LIST),
    ("(a)<-[r:R*0..3]-(b)", "r", ON_LIST),
    ("(a)-[r*]-(b)", "r", ON_LIST),
    ("(a)-[r*2..4]-(b)", "r", ON_LIST),
    ("(a)-[r* {w: b.v}]->(b)", "r", ON_LIST),
    ("(a)-[e]-(b)", "e", &["e.w > 0"]),
    ("(a)-[e:R]->(m)-[r*]->(b)", "e, m, r", ON_CHAIN),
    ("(a)-[r*0..]-(m:X)-[e]-(b)", "e, m, r", ON_CHAIN),
    (
        "(a)-[r*..2]->(m {v: 1})<-[e {w: m.v}]-()-[*0..2]-(b)",
        "e, m, r",
        ON_CHAIN,
    ),
    ("(a) ((y)-[r]-(z) WHERE y.v <= z.v)+ (b)", "r, z", ON_LIST),
    ("(a) (()-[r]->(z)-[]-())* (b)", "r, z", &["size(z) <> 1"]),
    (
        "(a)-[e]-(m:!X) (()<-[r:!S]-()){,2} (b)",
        "e, m, r",
        ON_CHAIN,
    ),
    ("(a)-[r*]->(x)-[*]-(b)", "r", &["size(r) = 2"]),
    ("(a)-[r*]-(b)-[*]-(b)", "r", &["size(r) > 1"]),
    ("(a)-[]-(m)-[r*]-(m)-[*0..1]->(b)", "r, m", &["m.v > 0"]),
];

const ON_PATH: &[&str] = &[
    "true",
    "length(p) > 1",
    "length(p) = k + 1",
    "3 >= size(relationships(p))",
    "size(nodes(p)) >= 4",
    "length(p) > b.v",
    "length(p) % 2 = 0",
    "b.v > 0",
    "all(t IN relationships(p) WHERE t.w > 0)",
    "none(t IN relationships(p) WHERE t.w = k)",
    "any(t IN relationships(p) WHERE type(t) = 'S')",
    "NOT any(n IN nodes(p) WHERE n:X)",
    "all(n IN nodes(p) WHERE n.v >= a.v)",
    "none(n IN nodes(p)[1..-1] WHERE n:X)",
    "all(n IN tail(nodes(p)) WHERE n.v > 0)",
    "all(n IN nodes(p)[..-1] WHERE n.v <> k)",
    "NOT x IN nodes(p)",
    "x IN nodes(p)",
    "all(n IN nodes(p) WHERE n.v < length(p))",
    "all(n IN nodes(p) WHERE (n)-[:R]-())",
];
const ON_LIST: &[&str] = &[
    "all(t IN r WHERE t.w < 2)",
    "size(r) > 2",
    "none(n IN nodes(r) WHERE n.v = 2)",
];
const ON_CHAIN: &[&str] = &[
    "m.v <> k",
    "e.w > 0",
    "none(t IN r WHERE t.w = 0)",
    "m.v = e.w",
    "m <> b",
];

pub(super) fn random_graph(random: &mut fastrand::Rng) -> Graph {
    let mut value = || ["0", "1", "1", "2", "2", "null"][random.usize(..6)];
    let nodes = (0..5).map(|n| format!("(n{n}{} {{v: {}}})", [":X", ""][n.min(2) % 2], value()));
    let mut parts: Vec<_> = nodes.collect();
    let weights: Vec<_> = (0..7).map(|_| value()).collect();
    for weight in weights {
        let (a, b, kind) = (
            random.u8(..5),
            random.u8(..5),
            ["R", "R", "S"][random.usize(..3)],
        );
        parts.push(format!("(n{a})-[:{kind} {{w: {weight}}}]->(n{b})"));
    }
    write(&format!("CREATE {}", parts.join(", ")), &Graph::default())
}

fn path(row: &[Value]) -> &Path {
    match &row[0] {
        Value::Path(path) => path,
        other => panic!("{other:?} is no path"),
    }
}

/// The last column of `query` is `k`.
fn matches(query: &str, graph: &Graph, rewrites: bool) -> Matches {
    let mut found = Matches::new();
    for row in run(query, graph, rewrites).rows.iter() {
        let (path, Some(Value::Int(k))) = (path(row), row.last()) else {
            panic!("{row:?} has no number")
        };
        let key = (*k, path.nodes[0].0, path.nodes[path.edges.len()].0);
        found.entry(key).or_default().push(row.to_vec());
    }
    (found.values_mut()).for_each(|rows| rows.sort_by_key(|row| path(row).edges.len()));
    found
}

/// `count` is how many of a pair's matches are selected, or else all the shortest are.
fn check(query: &str, all: &Matches, count: Option<usize>, graph: &Graph, rewrites: bool) {
    let found = matches(query, graph, rewrites);
    assert_eq!(
        Vec::from_iter(found.keys()),
        Vec::from_iter(all.keys()),
        "{query}"
    );
    for (rows, all) in found.values().zip(all.values()) {
        let lengths =
            |rows: &[Vec<Value>]| Vec::from_iter(rows.iter().map(|row| path(row).edges.len()));
        let mut expected = lengths(all);
        expected.truncate(count.unwrap_or_else(|| expected.partition_point(|n| *n == expected[0])));
        assert_eq!(lengths(rows), expected, "{query}");
        let mut unused = all.clone();
        for row in rows {
            unused.remove(unused.iter().position(|other| other == row).expect(query));
        }
    }
}

fn prefix(random: &mut fastrand::Rng) -> String {
    let bound = [
        "",
        "MATCH (a)",
        "MATCH (b)",
        "MATCH (a), (b)",
        "MATCH (b), (a)",
    ];
    format!(
        "UNWIND [0, 1, 2] AS k MATCH (x) WHERE id(x) = k {}",
        bound[random.usize(..5)]
    )
}

fn condition(random: &mut fastrand::Rng, own: &[&str]) -> String {
    let (pool, count) = ([ON_PATH, own, own].concat(), random.usize(1..=2));
    Vec::from_iter((0..count).map(|_| pool[random.usize(..pool.len())])).join(" AND ")
}

#[test]
fn the_shortest_trails_are_those_of_all_that_pass() {
    let mut detours = 0;
    for seed in seeds(40) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let graph = &random_graph(random);
        for (pattern, variables, own) in PATTERNS {
            let (prefix, condition, rewrites) =
                (prefix(random), condition(random, own), random.bool());
            let query = |pattern: &str, condition: &str| {
                format!("{prefix} MATCH p = {pattern} WHERE {condition} RETURN p, {variables}, k")
            };
            let passing = matches(&query(pattern, &condition), graph, true);
            for (function, count) in [("shortestPath", Some(1)), ("allShortestPaths", None)] {
                let query = query(&format!("{function}({pattern})"), &condition);
                check(&query, &passing, count, graph, rewrites);
            }
            let all = matches(&query(pattern, "true"), graph, true);
            for (selector, count) in [
                ("ANY", Some(1)),
                ("SHORTEST 3", Some(3)),
                ("ALL SHORTEST", None),
            ] {
                let query = query(&format!("{selector} {pattern}"), "true");
                check(&query, &all, count, graph, rewrites);
            }
            let least = |rows: &Vec<Vec<Value>>| path(&rows[0]).edges.len();
            detours += (passing
                .iter()
                .filter(|(key, rows)| least(rows) > least(&all[key])))
            .count();
        }
    }
    assert!(detours > 1000, "only {detours} pairs needed a detour");
}

#[test]
fn the_shortest_walks_of_a_hop_are_those_of_all_that_pass() {
    let hops = [
        "(a)-/ -+ /->(b)",
        "(a)-/ :R* :S? /-(b)",
        "(a)<-/ [:R <-]* /-(b)",
    ];
    for seed in seeds(40) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let graph = &random_graph(random);
        for hop in hops {
            let (prefix, condition) = (prefix(random), condition(random, &[]));
            let query = |pattern: String| {
                format!(
                    "{prefix} MATCH p = {pattern} WHERE length(p) < 5 AND {condition} RETURN p, k"
                )
            };
            let passing = matches(&query(format!("ALL {hop}")), graph, true);
            for (function, count) in [("shortestPath", Some(1)), ("allShortestPaths", None)] {
                check(
                    &query(format!("{function}({hop})")),
                    &passing,
                    count,
                    graph,
                    random.bool(),
                );
            }
        }
    }
}
