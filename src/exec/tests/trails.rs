//! Variable-length relationships, against a brute-force enumeration.

use std::collections::BTreeMap;

use cfpq_store::graph::Graph;
use cfpq_store::value::Value;

use super::{run, seeds, write};

const NODES: usize = 5;

/// For each pair of nodes, the edges of each of its trails.
type Trails = BTreeMap<(u32, u32), Vec<Vec<u32>>>;

fn enumerate(
    edges: &[(u32, u32)],
    directed: bool,
    start: u32,
    end: u32,
    trail: &mut Vec<u32>,
    all: &mut Trails,
) {
    all.entry((start, end)).or_default().push(trail.clone());
    for (edge, &(source, target)) in (0..).zip(edges) {
        let next = if source == end {
            Some(target)
        } else {
            (!directed && target == end).then_some(source)
        };
        if let Some(next) = next.filter(|_| !trail.contains(&edge)) {
            trail.push(edge);
            enumerate(edges, directed, start, next, trail, all);
            trail.pop();
        }
    }
}

fn returned(query: &str, graph: &Graph) -> Trails {
    let mut found = Trails::new();
    for row in run(query, graph, true).rows.iter() {
        let [Value::Path(path)] = &row[..] else {
            panic!("{row:?} is no path")
        };
        let ends = (path.nodes[0].0, path.nodes[path.edges.len()].0);
        found
            .entry(ends)
            .or_default()
            .push(path.edges.iter().map(|edge| edge.0).collect());
    }
    found
}

/// The lengths that a selector keeps of a pair's, which ascend.
fn selected(selector: &str, mut lengths: Vec<usize>) -> Vec<usize> {
    lengths.truncate(match selector {
        "ANY SHORTEST" => 1,
        "SHORTEST 3" => 3,
        "ALL SHORTEST" => lengths
            .iter()
            .filter(|length| **length == lengths[0])
            .count(),
        _ => usize::MAX,
    });
    lengths
}

fn lengths(trails: &[Vec<u32>]) -> Vec<usize> {
    let mut lengths: Vec<_> = trails.iter().map(Vec::len).collect();
    lengths.sort_unstable();
    lengths
}

fn check(graph: &Graph, pattern: &str, expected: &Trails) {
    // With no end bound, with the right one, and with both.
    for prefix in ["", "MATCH (b)", "MATCH (a), (b)"] {
        for selector in ["", "ANY SHORTEST", "ALL SHORTEST", "SHORTEST 3"] {
            let query = format!("{prefix} MATCH p = {selector} {pattern} RETURN p");
            let found = returned(&query, graph);
            assert!(found.keys().eq(expected.keys()), "{query}");
            for (ends, mut trails) in found {
                assert_eq!(
                    lengths(&trails),
                    selected(selector, lengths(&expected[&ends])),
                    "{query}"
                );
                assert!(
                    trails.iter().all(|trail| expected[&ends].contains(trail)),
                    "{query}"
                );
                trails.sort();
                assert!(trails.windows(2).all(|pair| pair[0] != pair[1]), "{query}");
            }
        }
        let query = format!("{prefix} MATCH {pattern} RETURN DISTINCT a, b");
        assert_eq!(
            run(&query, graph, true).rows.len(),
            expected.len(),
            "{query}"
        );
    }
}

#[test]
fn every_selector_gives_the_trails_that_brute_force_does() {
    for seed in seeds(40) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut node = || random.u32(..NODES as u32);
        let edges: Vec<_> = (0..6).map(|_| (node(), node())).collect();
        let nodes = (0..NODES).map(|node| format!("(n{node})"));
        let parts: Vec<_> = nodes
            .chain(edges.iter().map(|(a, b)| format!("(n{a})-[:R]->(n{b})")))
            .collect();
        let graph = write(&format!("CREATE {}", parts.join(", ")), &Graph::default());
        for (directed, head) in [(true, ">"), (false, "")] {
            let mut all = Trails::new();
            for start in 0..NODES as u32 {
                enumerate(&edges, directed, start, start, &mut Vec::new(), &mut all);
            }
            for (min, max) in [(0, 9), (1, 9), (1, 2), (2, 9), (3, 4), (0, 0)] {
                let mut expected = all.clone();
                expected.retain(|_, trails| {
                    trails.retain(|trail| (min..=max).contains(&trail.len()));
                    !trails.is_empty()
                });
                check(&graph, &format!("(a)-[*{min}..{max}]-{head}(b)"), &expected);
            }
        }
    }
}
