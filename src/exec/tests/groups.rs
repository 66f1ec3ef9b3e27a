//! Quantified path patterns, against the same rounds written out.

use cfpq_store::value::Value;

use super::selections::random_graph;
use super::{run, seeds, sorted_rows};

/// Each a first node, the rest of a round, and a condition. `#` stands for the number of the round.
const ROUNDS: [(&str, &str, &str); 7] = [
    ("", "-[r#]->(y#)", "true"),
    (":X", "<-[r#:R]-(y#)", "r#.w > 0"),
    ("", "-[r#]-(y#:!X)", "x#.v <= y#.v"),
    ("", "-[r#:!S]-()-[s#]->(y#)", "r#.w <> s#.w OR y#.v = k"),
    ("", "-[r#]->(m# WHERE m#.v > 0)<-[]-(y#)", "y#.v >= a.v"),
    ("", "-[r#]-(y#)", "y# <> b AND (y#)-[:R]-()"),
    ("", "-[r#]-(y#)-[]-(x#)", "true"),
];

/// The `count` rounds from `a` to `b` as patterns of one clause, and what they must meet.
fn unrolled((first, rest, condition): (&str, &str, &str), count: usize) -> (String, String) {
    let (mut patterns, mut tests, mut last) = (vec!["(a), (b)".into()], Vec::new(), "a".into());
    for round in 0..count {
        let numbered = |text: &str| text.replace('#', &round.to_string());
        patterns.push(numbered(&format!("(x#{first}){rest}")));
        tests.push(format!("x{round} = {last} AND ({})", numbered(condition)));
        last = numbered(&rest.rsplit('(').next().unwrap()[..2]);
    }
    tests.push(format!("b = {last}"));
    (patterns.join(", "), tests.join(" AND "))
}

#[test]
fn a_group_matches_what_its_rounds_do_one_after_another() {
    let mut matched = 0;
    for seed in seeds(6) {
        let random = &mut fastrand::Rng::with_seed(seed);
        let graph = &random_graph(random);
        for round in ROUNDS {
            let prefix = ["", "MATCH (a)", "MATCH (b)", "MATCH (b), (a)"][random.usize(..4)];
            let prefix = format!("UNWIND [1, 2] AS k {prefix}");
            let (min, other) = (random.usize(..2), ["", ", (b)-[e]->()"][random.usize(..2)]);
            let mut expected = Vec::new();
            for count in min..=2 {
                let (patterns, tests) = unrolled(round, count);
                let list =
                    |name| Vec::from_iter((0..count).map(|n| format!("{name}{n}"))).join(", ");
                let (x, r, y) = (list("x"), list("r"), list("y"));
                let query = format!(
                    "{prefix} MATCH {patterns}{other} WHERE {tests} RETURN k, a, b, [{x}] AS x, [{r}] AS r, [{y}] AS y"
                );
                expected.extend(sorted_rows(&run(&query, graph, true)));
            }
            expected.sort_by(Value::order);
            let (first, rest, condition) = round;
            let group = format!("((x{first}){rest} WHERE {condition}){{{min},2}}").replace('#', "");
            let query = format!("{prefix} MATCH (a) {group} (b){other} RETURN k, a, b, x, r, y");
            let found = sorted_rows(&run(&query, graph, random.bool()));
            assert_eq!(found, expected, "{query}");
            matched += found.len();

            let ends = format!("{prefix} MATCH (a) {group} (b) RETURN DISTINCT k, a, b");
            let [quick, plain] = [true, false].map(|rewrites| run(&ends, graph, rewrites));
            assert_eq!(sorted_rows(&quick), sorted_rows(&plain), "{ends}");
        }
    }
    assert!(matched > 500, "only {matched} rows were compared");
}
