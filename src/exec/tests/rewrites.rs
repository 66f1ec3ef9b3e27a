//! Neither an index nor a rewrite may change a query's rows.

use std::collections::BTreeSet;

use cfpq_store::graph::Graph;

use super::generator::{Generator, INDEXES};
use super::{run, seeds, sorted_rows, write};

const GRAPHS: u64 = 100;
const QUERIES: usize = 40;

/// Each is the work of a pass, so the test would be idle if one never came up.
const OPERATORS: [&str; 13] = [
    "CFPQ Traverse",
    "NodeByIdSeek",
    "Node By Label Scan",
    "Node By Label and ID Scan",
    "Node By Index Scan",
    "Edge By Index Scan",
    "EdgeByIdSeek",
    "Value Hash Join",
    "Cartesian Product",
    "Expand Into",
    "Semi Apply",
    "Sort",
    "distinct ends",
];

#[test]
fn random_queries_give_the_same_rows_with_and_without_indexes_and_rewrites() {
    let (mut answered, mut seen) = (0, BTreeSet::new());
    for seed in seeds(GRAPHS) {
        let mut generator = Generator::new(seed);
        let creation = generator.graph();
        let plain = write(&creation, &Graph::default());
        let indexed = INDEXES
            .iter()
            .fold(plain.clone(), |graph, index| write(index, &graph));
        for _ in 0..QUERIES {
            let query = generator.query();
            let expected = sorted_rows(&run(&query, &plain, false));
            answered += usize::from(!expected.is_empty());
            for graph in [&plain, &indexed] {
                let outcome = run(&query, graph, true);
                let (rows, plan) = (sorted_rows(&outcome), outcome.profile.join("\n"));
                // Which of `1` and `1.0` stands for both is a matter of order.
                let same = rows.len() == expected.len()
                    && rows.iter().zip(&expected).all(|(a, b)| a.order(b).is_eq());
                assert!(same, "{creation}\n{query}\n{plan}\n{rows:?}\n{expected:?}");
                seen.extend(
                    OPERATORS
                        .iter()
                        .filter(|name| !rows.is_empty() && plan.contains(**name)),
                );
            }
        }
    }
    assert_eq!(seen, OPERATORS.iter().collect());
    assert!(
        answered > GRAPHS as usize * QUERIES / 4,
        "only {answered} queries had rows"
    );
}
