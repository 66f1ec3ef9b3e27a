//! Counting by rows, by a census and in an index's order, against making every record.

use std::collections::BTreeSet;

use cfpq_store::graph::Graph;
use fastrand::Rng;

use super::generator::{Generator, INDEXES};
use super::{run, seeds, sorted_rows, write};

fn pick<'a>(random: &mut Rng, options: &[&'a str]) -> &'a str {
    options[random.usize(..options.len())]
}

/// Compares the queries that `query` makes, on graphs with loops and parallel edges. Each of
/// `mechanisms` must be in the profile of some query that has rows.
fn compare(graphs: u64, mechanisms: &[&str], query: fn(&mut Rng) -> String) {
    let mut seen = BTreeSet::new();
    for seed in seeds(graphs) {
        let (creation, random) = (Generator::new(seed).graph(), &mut Rng::with_seed(seed));
        let plain = write(&creation, &Graph::default());
        let graph = &INDEXES
            .iter()
            .fold(plain, |graph, index| write(index, &graph));
        for _ in 0..30 {
            let query = query(random);
            let [expected, found] = [false, true].map(|rewrites| run(&query, graph, rewrites));
            let (rows, plan) = (sorted_rows(&found), found.profile.join("\n"));
            let expected = sorted_rows(&expected);
            let same = rows.len() == expected.len()
                && rows.iter().zip(&expected).all(|(a, b)| a.order(b).is_eq());
            assert!(same, "{creation}\n{query}\n{plan}\n{rows:?}\n{expected:?}");
            seen.extend(
                mechanisms
                    .iter()
                    .filter(|name| !rows.is_empty() && plan.contains(**name)),
            );
        }
    }
    assert_eq!(seen, mechanisms.iter().collect());
}

#[test]
fn a_census_counts_the_matches_of_any_pattern() {
    compare(30, &["Count Matches"], |random| {
        let link = |random: &mut Rng, from: usize, to: usize| {
            let arrow = pick(random, &["-#->", "-#->", "<-#-", "-#-"]);
            let arrow = arrow.replace('#', pick(random, &["[]", "[:R]", "[:R]", "[:R|S]"]));
            format!("(n{from}){arrow}(n{to})")
        };
        let (mut text, count) = ("MATCH (n0)".to_owned(), random.usize(2..=4));
        for node in 1..count {
            let from = random.usize(..node);
            text += &format!(
                "{} {}",
                pick(random, &[",", ",", ",", " MATCH"]),
                link(random, from, node)
            );
        }
        for _ in 0..random.usize(..3) {
            let (from, to) = (random.usize(..count), random.usize(..count));
            text += &format!(", {}", link(random, from, to));
        }
        text += " WHERE true";
        for _ in 0..random.usize(..3) {
            let (a, b) = (random.usize(..count), random.usize(..count));
            text += &match random.u8(..7) {
                0 => format!(" AND n{a}:A"),
                1 => format!(" AND n{a}.y > 0"),
                2 => format!(" AND n{a} <> n{b}"),
                3 => format!(" AND n{a}.{} = n{b}.y", pick(random, &["x", "y"])),
                4 => format!(" AND {}", link(random, a, b)),
                _ => format!(" AND NOT {}", link(random, a, b)),
            };
        }
        let results = [
            "count(*)",
            "n0, count(n1)",
            "n0.y, count(*), sum(n0.y), avg(n0.y * 0.5), count(n0.x), min(n0.x), count(DISTINCT n0)",
        ];
        format!("{text} RETURN {}", pick(random, &results))
    });
}

#[test]
fn the_rows_of_a_hop_give_what_its_pairs_do() {
    let mechanisms = ["counted by rows", "equal rows once", "from the far end"];
    compare(30, &mechanisms, |random| {
        let hop = |random: &mut Rng| {
            let hop = pick(
                random,
                &["/ :R+ /", "/ [:R | <:S]* /", "/ ~N /", "/ <->* /"],
            );
            pick(random, &["-#->", "<-#-", "-#-"]).replace('#', hop)
        };
        let (first, second) = (hop(random), hop(random));
        let tests = [
            "true",
            "true",
            "b:A",
            "id(b) + 0 > 1",
            "b.x = 1",
            "a <> b",
            "b <> a AND b.y < 2",
            "a.y < b.y",
        ];
        let (test, start) = (
            pick(random, &tests),
            pick(random, &["", "UNWIND [1, 2] AS k"]),
        );
        let result = pick(
            random,
            &[
                "count(*)",
                "a, count(*)",
                "b, count(*)",
                "DISTINCT a",
                "DISTINCT b.y",
                "count(DISTINCT a), sum(a.y), max(a.x)",
                "b.y, sum(id(b)), avg(b.y), count(b.x), count(DISTINCT b)",
                "sum(duration({days: b.y}))",
                "size(collect(b))",
            ],
        );
        let body = match random.u8(..6) {
            0 => format!("MATCH (a) WHERE EXISTS {{ (a){first}(b) WHERE {test} }} RETURN a"),
            1 => format!("MATCH (b) WHERE id(b) = 3 MATCH (a) WHERE (a){first}(b) RETURN a"),
            2 => format!(
                "MATCH (a) WITH a MATCH (a){first}(){second}(b) WHERE {test} RETURN {result}"
            ),
            3 => format!(
                "MATCH (c:B) CALL (c) {{ MATCH (a){first}(b) WHERE {test} RETURN sum(b.y + c.y) AS s }} RETURN c, s"
            ),
            4 => format!(
                "MATCH (a) CALL (a) {{ MATCH (a){first}(b) WHERE {test} WITH count(*) AS n {} RETURN n }} RETURN a, n",
                pick(
                    random,
                    &[
                        "SET a.z = n",
                        "SET a.y = 1",
                        "SET a:A",
                        "CREATE (a)-[:R]->()",
                        "CREATE (:Other)"
                    ]
                )
            ),
            _ => format!("MATCH (a) WITH a MATCH (a){first}(b) WHERE {test} RETURN {result}"),
        };
        format!("PATH PATTERN N = ()-/ <:R ~N? :R (:A)? /->() {start} {body}")
    });
}

#[test]
fn an_index_gives_the_records_of_a_scan() {
    compare(30, &["in order", "Index Scan"], |random| {
        let test = |random: &mut Rng| {
            let (key, op) = (
                pick(random, &["x", "y"]),
                pick(random, &["<", "<=", ">", ">=", "="]),
            );
            format!(
                "n.{key} {op} {}",
                pick(random, &["0", "1", "1.5", "2", "'a'", "null", "[1]"])
            )
        };
        let shape = pick(
            random,
            &[
                "true",
                "#",
                "#",
                "# AND #",
                "# OR #",
                "(# OR n.y IN [0, 1]) AND #",
                "n:B AND # OR n:B AND #",
            ],
        );
        let filter = shape
            .split('#')
            .map(String::from)
            .reduce(|a, b| a + &test(random) + &b);
        let order = pick(
            random,
            &["n.x", "n.x DESC", "n.y", "n.y DESC", "n.y DESC, n.x"],
        );
        let (label, skip, limit) = (
            pick(random, &[":A", ":A", ""]),
            random.u8(..2),
            random.u8(..6),
        );
        format!(
            "MATCH (n{label}) WHERE {} RETURN n ORDER BY {order} SKIP {skip} LIMIT {limit}",
            filter.unwrap()
        )
    });
}

#[test]
fn a_variable_length_pattern_is_pruned_of_nothing_that_passes() {
    compare(15, &["distinct ends"], |random| {
        let link = pick(random, &["-[r*#]->", "<-[r:R*#]-", "-[r*#]-"])
            .replace('#', pick(random, &["0..3", "2..5", "3..", "..4"]));
        let test = pick(
            random,
            &[
                "true",
                "true",
                "all(e IN r WHERE e.x <> 1)",
                "none(e IN relationships(p) WHERE type(e) = 'S')",
                "NOT any(n IN nodes(p) WHERE n.y = 0)",
                "all(n IN nodes(p) WHERE n.y >= a.y)",
            ],
        );
        let (start, result) = (
            pick(random, &["", "MATCH (b), (a)"]),
            pick(random, &["DISTINCT a, b", "count(*)"]),
        );
        format!("{start} MATCH p = (a){link}(b) WHERE {test} RETURN {result}")
    });
}
