//! Shortest, cheapest and any walks, and their spans, against oracles that share no code with them.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use cfpq_store::error::Error;
use cfpq_store::graph::{Direction, EntityKind, Graph, Transaction, TypeId};
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId, Path, Value};
use fastrand::Rng;

use super::walks::{MAX_LENGTH, cases};
use super::{oracle, random};
use crate::grammar::{Body, Bracket, Crossing, Grammar, Move, Term};
use crate::paths::any::AnyWalk;
use crate::{EitherEnd, Form, Spans, Threads, text};

/// Whether the rows by depth find a walk, which `ANY WALK` leaves to them only on large graphs.
fn by_depth(finder: &mut AnyWalk, graph: &Graph, from: u32, to: u32) -> Option<Path> {
    let guard = Guard::unlimited();
    let mut edges = finder.walk((from, to), &mut guard.pacer()).unwrap()?;
    edges.reverse();
    let mut nodes = vec![NodeId(from)];
    for edge in edges.iter().map(|&edge| graph.edge(edge).unwrap()) {
        let is_forwards = nodes.last() == Some(&edge.source);
        nodes.push(if is_forwards {
            edge.target
        } else {
            edge.source
        });
    }
    assert_eq!(nodes.last(), Some(&NodeId(to)));
    Some(Path { nodes, edges })
}

#[test]
fn one_walk_is_among_the_brute_force_ones_for_any_grammar() {
    let mut total = 0;
    for case in cases().step_by(3) {
        let (grammar, graph, guard) = (&case.grammar, &case.graph, &case.guard);
        let new = || EitherEnd::new(grammar.clone(), graph, guard).unwrap();
        let (mut finder, mut chart, pacer) = (new(), case.finder(Form::Fast), &mut guard.pacer());
        let mut any = AnyWalk::new(grammar, graph, Threads::ONE, guard).unwrap();
        let spans = Spans::new(grammar.clone(), graph, guard).unwrap();
        let related = oracle::solve(grammar, graph, None);
        for (from, to, expected) in case.pairs() {
            let shortest = finder.shortest(from, to, pacer).unwrap();
            assert_eq!(shortest, new().shortest(from, to, pacer).unwrap());
            let length = |path: &Option<Path>| path.as_ref().map(|path| path.edges.len());
            let least = length(&chart.shortest(from, to, pacer).unwrap());
            assert_eq!(length(&shortest), least, "seed {}", case.seed);
            for path in [shortest, by_depth(&mut any, graph, from.0, to.0)] {
                assert_eq!(path.is_some(), related.contains(&(from.0, to.0, vec![])));
                let Some(path) = path else { continue };
                assert!(spans.of_whole(&path, pacer).unwrap().is_some());
                let walk = case.walk(path);
                assert!(
                    walk.2.len() > MAX_LENGTH || expected.contains(&walk),
                    "seed {}",
                    case.seed
                );
                total += 1;
            }
        }
    }
    assert!(total > 500, "too few walks: {total}");
}

#[test]
fn cheapest_walks_are_the_brute_force_ones_in_order() {
    const FIRST: usize = 12;
    let mut total = 0;
    for mut case in cases().step_by(3) {
        let (mut rng, mut transaction) = (
            Rng::with_seed(case.seed),
            Transaction::new(case.graph.clone()),
        );
        let eighths: Vec<_> = (0..case.graph.edge_count())
            .map(|_| rng.usize(..4))
            .collect();
        // Eighths add up exactly as floats, so the expected order is beyond doubt.
        let values: Vec<_> = (0..)
            .zip(&eighths)
            .map(|(id, &n)| (id, Value::Float(n as f64 / 8.0)))
            .collect();
        let key = transaction.add_key_name("w");
        (transaction.set_properties(EntityKind::Relationship, key, &values, &case.guard)).unwrap();
        case.graph = transaction.finish(&case.guard).unwrap().unwrap().graph;
        let cost = |walk: &oracle::Walk| {
            let weights = walk.2.iter().map(|&edge| eighths[edge as usize]);
            (weights.sum::<usize>(), walk.2.len())
        };
        let (mut finder, pacer) = (case.finder(Form::Fast), &mut case.guard.pacer());
        finder.weigh_by("w", pacer).unwrap();
        for (from, to, expected) in case.pairs() {
            let one = finder
                .shortest(from, to, pacer)
                .unwrap()
                .map(|path| case.walk(path));
            finder.begin_cheapest(from, to, pacer).unwrap();
            let paths = std::iter::from_fn(|| finder.next_walk(pacer).unwrap());
            let walks: Vec<_> = paths.take(FIRST).map(|path| case.walk(path)).collect();
            assert_eq!(one.as_ref().map(cost), walks.first().map(cost));
            assert!(walks.is_sorted_by_key(cost), "seed {}", case.seed);
            let distinct = oracle::Relation::from_iter(walks.clone());
            assert_eq!(distinct.len(), walks.len());
            assert!(
                (walks.iter()).all(|walk| walk.2.len() > MAX_LENGTH || expected.contains(walk))
            );
            let is_due = |walk| {
                walks
                    .get(FIRST - 1)
                    .is_none_or(|last| cost(walk) < cost(last))
            };
            assert!(
                expected
                    .iter()
                    .all(|walk| !is_due(walk) || distinct.contains(walk)),
                "seed {}",
                case.seed
            );
            total += walks.len();
        }
    }
    assert!(total > 2000, "too few walks: {total}");
}

/// Edges of the types 1 and 2 are brackets, whose key is their id modulo this.
const KEYS: u32 = 3;

/// Any edges of type 0, and matched brackets.
fn dyck(graph: &Graph) -> Grammar {
    let mut grammar = text::parse("S -> (0 | Pair)*; Pair -> eps", graph).unwrap();
    let key = |crossing: Crossing, _: &Guard| Ok(Some((crossing.edge.0 % KEYS).into()));
    let key = grammar.add_key(Arc::new(key));
    let [open, close] = [1, 2].map(|kind| Bracket {
        by: Move::along(Some(TypeId(kind)), Direction::Outgoing),
        key,
    });
    let keyed = Term::Keyed(Box::new((open, grammar.start.clone(), close)));
    grammar.rules[1].body = Body::Term(keyed);
    grammar
}

fn is_dyck(path: &Path, graph: &Graph) -> bool {
    let mut open = Vec::new();
    let fits = path
        .edges
        .iter()
        .zip(path.nodes.windows(2))
        .all(|(id, ends)| {
            let edge = graph.edge(*id).unwrap();
            open.extend((edge.kind.0 == 1).then_some(id.0 % KEYS));
            ends == [edge.source, edge.target]
                && (edge.kind.0 != 2 || open.pop() == Some(id.0 % KEYS))
        });
    fits && open.is_empty()
}

/// The least lengths, by relaxing the rules until nothing changes.
fn dyck_lengths(graph: &Graph) -> BTreeMap<(u32, u32), usize> {
    const FAR: usize = usize::MAX / 4;
    let nodes = graph.node_count();
    let of_kind = |kind| -> Vec<_> {
        let edges = (0..graph.edge_count() as u32).map(|id| (id, graph.edge(EdgeId(id)).unwrap()));
        let edges = edges.filter(|(_, edge)| edge.kind.0 == kind);
        edges
            .map(|(id, edge)| (edge.source.0 as usize, edge.target.0 as usize, id % KEYS))
            .collect()
    };
    let [plain, opening, closing] = [0, 1, 2].map(of_kind);
    let mut lengths = vec![vec![FAR; nodes]; nodes];
    (0..nodes).for_each(|node| lengths[node][node] = 0);
    loop {
        let before = lengths.clone();
        let mut moves: Vec<_> = plain.iter().map(|edge| (edge.0, edge.1, 1)).collect();
        for open in &opening {
            let closes = closing
                .iter()
                .filter(|close| close.2 == open.2 && before[open.1][close.0] < FAR);
            moves.extend(closes.map(|close| (open.0, close.1, before[open.1][close.0] + 2)));
        }
        for row in &mut lengths {
            (moves.iter())
                .for_each(|&(from, to, length)| row[to] = row[to].min(row[from] + length));
        }
        if lengths == before {
            let pairs = (0..nodes).flat_map(|from| (0..nodes).map(move |to| (from, to)));
            let pairs = pairs.map(|(from, to)| ((from as u32, to as u32), lengths[from][to]));
            return pairs.filter(|pair| pair.1 < FAR).collect();
        }
    }
}

#[test]
fn matched_brackets_on_larger_graphs_have_the_least_lengths() {
    let (guard, mut longest, mut longer) = (Guard::unlimited(), 0, 0);
    for (seed, nodes, edges) in [
        (1, 40, 110),
        (2, 90, 230),
        (3, 90, 330),
        (4, 130, 330),
        (5, 70, 420),
    ] {
        let mut rng = Rng::with_seed(seed);
        let graph = random::graph(&mut rng, nodes, edges, 1);
        let (grammar, pacer) = (dyck(&graph), &mut guard.pacer());
        let new = || EitherEnd::new(grammar.clone(), &graph, &guard).unwrap();
        let (mut shortest, mut any) = (new(), new());
        let mut pairs: Vec<_> = dyck_lengths(&graph).into_iter().collect();
        rng.shuffle(&mut pairs);
        pairs.truncate(400);
        for (index, ((from, to), length)) in pairs.into_iter().enumerate() {
            let (from, to) = (NodeId(from), NodeId(to));
            let best = shortest.shortest(from, to, pacer).unwrap().unwrap();
            let some = any.any(from, to, &Threads::ONE, pacer).unwrap().unwrap();
            assert_eq!(best.edges.len(), length, "seed {seed}");
            for path in [&best, &some] {
                assert!(is_dyck(path, &graph), "seed {seed}");
                assert_eq!([path.nodes[0], path.nodes[path.edges.len()]], [from, to]);
            }
            if index % 80 == 79 {
                assert_eq!(Some(best), new().shortest(from, to, pacer).unwrap());
            }
            longest = longest.max(length);
            longer += usize::from(some.edges.len() > length);
        }
    }
    // So frames have run ahead, and the rows by depth have taken over.
    assert!(longest > 30 && longer > 0, "{longest} {longer}");
}

#[test]
fn deep_nesting_and_huge_derivations_are_no_trouble() {
    const DEPTH: u32 = 600;
    let guard = Guard::new(None, Some(256 << 20));
    let edges = (0..2 * DEPTH).map(|node| [node, node + 1, node / DEPTH]);
    let graph = random::build(2 * DEPTH + 1, 1, edges);
    let doubling = |last: &str| {
        let rules = (0..50).map(|n| format!("N{n} -> N{0} N{0};", n + 1));
        format!("{} N50 -> {last}", rules.collect::<String>())
    };
    for (rules, to, outcome) in [
        (
            "S -> 0 S? 1".into(),
            2 * DEPTH,
            Ok(Some(2 * DEPTH as usize)),
        ),
        ("S -> 0 S? 1".into(), DEPTH, Ok(None)),
        (
            "S -> S S | 0 S 1 | eps".into(),
            2 * DEPTH,
            Ok(Some(2 * DEPTH as usize)),
        ),
        (doubling("eps"), 0, Ok(Some(0))),
        (doubling("0 0_r"), 0, Err(Error::Memory)),
    ] {
        let grammar = text::parse(&rules, &graph).unwrap();
        let new = || EitherEnd::new(grammar.clone(), &graph, &guard).unwrap();
        let (from, to, pacer) = (NodeId(0), NodeId(to), &mut guard.pacer());
        for found in [
            new().shortest(from, to, pacer),
            new().any(from, to, &Threads::ONE, pacer),
        ] {
            assert_eq!(
                found.map(|path| path.map(|path| path.edges.len())),
                outcome,
                "{rules}"
            );
        }
    }
}

#[test]
fn a_deadline_and_a_memory_limit_stop_the_search_for_one_walk() {
    // No walk leads to the last node, and very many lead to the others.
    let mut rng = Rng::with_seed(1);
    let edges = (0..300_000).map(|_| [50_000, 50_000, 3].map(|bound| rng.u32(..bound)));
    let graph = random::build(50_001, 1, edges);
    let grammar = dyck(&graph);
    for is_any in [false, true] {
        let outcome = |guard: Guard| {
            let mut finder = EitherEnd::new(grammar.clone(), &graph, &Guard::unlimited()).unwrap();
            let (from, to, pacer) = (NodeId(0), NodeId(50_000), &mut guard.pacer());
            guard.attend(|| match is_any {
                true => finder.any(from, to, &Threads::ONE, pacer),
                false => finder.shortest(from, to, pacer),
            })
        };
        assert_eq!(
            outcome(Guard::new(Some(Duration::from_millis(30)), None)),
            Err(Error::Timeout)
        );
        assert_eq!(outcome(Guard::new(None, Some(2 << 20))), Err(Error::Memory));
    }
}
