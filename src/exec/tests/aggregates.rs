//! Counting by rows and in an index's order, against making every record.

use std::collections::BTreeSet;

use cfpq_store::graph::Graph;
use fastrand::Rng;

use super::generator::{Generator, INDEXES};
use super::{run, seeds, sorted_rows, write};

pub(super) fn pick<'a>(random: &mut Rng, options: &[&'a str]) -> &'a str {
    options[random.usize(..options.len())]
}

/// Compares the queries that `query` makes, on graphs with loops and parallel edges. Each of
/// `mechanisms` must be in the profile of some query that has rows.
fn compare(graphs: u64, mechanisms: &[&str], query: fn(&mut Rng) -> String) {
    compare_on(
        graphs,
        |seed| Generator::new(seed).graph(),
        mechanisms,
        query,
    );
}

/// The same on the graphs that `creation` makes of each seed.
pub(super) fn compare_on(
    graphs: u64,
    creation: fn(u64) -> String,
    mechanisms: &[&str],
    query: fn(&mut Rng) -> String,
) {
    let mut seen = BTreeSet::new();
    for seed in seeds(graphs) {
        let (creation, random) = (creation(seed), &mut Rng::with_seed(seed));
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
            "id(b) <> id(a)",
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
fn long_rows_and_flat_columns_give_the_values_of_each_pair() {
    // Three nodes lead to each of two hubs, which lead to hundreds.
    let creation = |seed| {
        let odd = ["0", "null", "0.5", "-0.0"][seed as usize % 4];
        format!(
            "CREATE (h:H {{x: 1}}), (g:H {{x: 2}}) WITH h, g UNWIND range(1, 1200) AS i \
             CREATE (n {{x: CASE i WHEN 700 THEN {odd} ELSE i - 600 END, y: i / 4.0}}) \
             FOREACH (hub IN [h, g][..1 + i % 2] | CREATE (hub)-[:R]->(n)) \
             FOREACH (hub IN [h, g][i % 2..][..CASE WHEN i < 7 THEN 1 ELSE 0 END] | CREATE (n)-[:S]->(hub))"
        )
    };
    let results = [
        "sum((a.x + 2 * b.x) % 7), min(a.x - b.x), max(abs(b.x * a.x * 9999999999 / 13))",
        "a.x, sum(-b.x), avg(b.y), count(DISTINCT b)",
        "b.x % 3, sum(a.x), sum(b.y * a.y)",
    ];
    for seed in seeds(4) {
        let graph = write(&creation(seed), &Graph::default());
        for result in results {
            let hop = format!("MATCH (a)-/ :S :R /->(b) RETURN {result}");
            // A subquery that sorts is started for each record, so no column is long.
            let plain = format!(
                "MATCH (a)-[:S]->()-[:R]->(b) \
                 CALL (a, b) {{ RETURN {{x: a.x, y: a.y}} AS p, {{x: b.x, y: b.y, id: id(b)}} AS q ORDER BY 1 }} \
                 WITH p AS a, q AS b RETURN {result}"
            );
            let [found, expected] =
                [hop, plain].map(|query| sorted_rows(&run(&query, &graph, true)));
            let same = found.iter().zip(&expected).all(|(a, b)| a.order(b).is_eq());
            assert!(
                same && found.len() == expected.len(),
                "{result}\n{found:?}\n{expected:?}"
            );
        }
    }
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
