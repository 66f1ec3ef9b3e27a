use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::{NodeId, Path};
use fastrand::Rng;

use super::oracle::{self, Relation, Walk};
use super::random;
use crate::grammar::Grammar;
use crate::{ForestKind, ForestRow, Form, Machine, PathFinder, Selection};

pub(super) const MAX_LENGTH: usize = 4;

pub(super) struct Case {
    pub seed: u64,
    pub graph: Graph,
    pub grammar: Grammar,
    walks: Relation,
    pub guard: Guard,
}

pub(super) fn cases() -> impl Iterator<Item = Case> {
    (0..400).map(|seed| {
        let mut rng = Rng::with_seed(5000 + seed);
        let nodes = rng.u32(2..6);
        let edges = rng.u32(nodes..2 * nodes + 2);
        let graph = random::graph(&mut rng, nodes, edges, 1);
        let grammar = match seed % 2 {
            0 => random::grammar(&mut rng),
            _ => random::rich_grammar(&mut rng, &graph),
        };
        let walks = oracle::solve(&grammar, &graph, Some(MAX_LENGTH));
        Case {
            seed,
            graph,
            grammar,
            walks,
            guard: Guard::unlimited(),
        }
    })
}

impl Case {
    pub(super) fn finder(&self, form: Form) -> PathFinder {
        PathFinder::new(Machine::new(&self.grammar, &self.graph, form, &self.guard).unwrap())
    }

    /// Every pair of nodes, with its walks.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (NodeId, NodeId, Relation)> {
        let nodes = || self.graph.nodes().iter_from(0);
        nodes()
            .flat_map(move |from| nodes().map(move |to| (from, to)))
            .map(|(from, to)| {
                let walks = self
                    .walks
                    .iter()
                    .filter(|walk| (walk.0, walk.1) == (from, to));
                (NodeId(from), NodeId(to), walks.cloned().collect())
            })
    }

    pub(super) fn walk(&self, path: Path) -> Walk {
        assert_eq!(path.nodes.len(), path.edges.len() + 1);
        for (ends, &edge) in path.nodes.windows(2).zip(&path.edges) {
            let edge = self.graph.edge(edge).unwrap();
            assert!(ends == [edge.source, edge.target] || ends == [edge.target, edge.source]);
        }
        (
            path.nodes[0].0,
            path.nodes[path.edges.len()].0,
            path.edges.iter().map(|edge| edge.0).collect(),
        )
    }

    /// Up to `limit` walks, or `None` if the pair is refused for having endless ones.
    fn list(
        &self,
        finder: &mut PathFinder,
        (from, to): (NodeId, NodeId),
        selection: Selection,
        limit: usize,
    ) -> Option<Vec<Walk>> {
        let pacer = &mut self.guard.pacer();
        finder
            .begin_walks(from, to, selection, pacer)
            .unwrap()
            .then_some(())?;
        let paths = std::iter::from_fn(|| finder.next_walk(pacer).unwrap());
        let walks: Vec<Walk> = paths.take(limit).map(|path| self.walk(path)).collect();
        assert!(
            walks.is_sorted_by_key(|walk| walk.2.len()),
            "seed {}",
            self.seed
        );
        assert_eq!(
            Relation::from_iter(walks.clone()).len(),
            walks.len(),
            "seed {}",
            self.seed
        );
        Some(walks)
    }
}

#[test]
fn walks_up_to_a_length_equal_the_brute_force_ones() {
    let mut total = 0;
    for case in cases() {
        let mut finder = case.finder(Form::Fast);
        for (from, to, expected) in case.pairs() {
            let selection = Selection {
                max_length: Some(MAX_LENGTH as u64),
                ..Selection::default()
            };
            let found = case
                .list(&mut finder, (from, to), selection, usize::MAX)
                .unwrap();
            assert_eq!(Relation::from_iter(found), expected, "seed {}", case.seed);
            total += expected.len();

            let least = expected.iter().map(|walk| walk.2.len()).min();
            let shortest = expected
                .iter()
                .filter(|walk| Some(walk.2.len()) == least)
                .cloned();
            let selection = Selection {
                shortest_only: true,
                ..selection
            };
            let found = case
                .list(&mut finder, (from, to), selection, usize::MAX)
                .unwrap();
            assert_eq!(
                Relation::from_iter(found),
                shortest.collect(),
                "seed {}",
                case.seed
            );
        }
    }
    assert!(total > 5_000, "too few walks: {total}");
}

#[test]
fn only_pairs_with_endless_walks_are_refused() {
    const MANY: usize = 24;
    // Nested bounded repeats make a few finite languages too large to list.
    const COUNTLESS: usize = 2000;
    let (mut refused, mut finite, mut countless) = (0, 0, 0);
    for case in cases().step_by(3) {
        let mut finder = case.finder(Form::Fast);
        for (from, to, _) in case.pairs() {
            let limited = Selection {
                limited: true,
                ..Selection::default()
            };
            let first = case.list(&mut finder, (from, to), limited, MANY).unwrap();
            match case.list(&mut finder, (from, to), Selection::default(), COUNTLESS) {
                Some(all) => {
                    assert_eq!(all[..all.len().min(MANY)], first, "seed {}", case.seed);
                    finite += usize::from(!all.is_empty());
                    countless += usize::from(all.len() == COUNTLESS);
                }
                None => {
                    assert_eq!(first.len(), MANY, "seed {}", case.seed);
                    refused += 1;
                }
            }
        }
    }
    assert!(
        refused > 50 && finite > 50 && countless < 10,
        "{refused} refused, {finite} finite, {countless} of them too large"
    );
}

#[test]
fn the_witness_is_a_shortest_walk_whatever_was_asked_before() {
    for case in cases() {
        let (mut finder, pacer) = (case.finder(Form::Fast), &mut case.guard.pacer());
        let related = oracle::solve(&case.grammar, &case.graph, None);
        for (from, to, expected) in case.pairs() {
            let witness = finder.shortest(from, to, pacer).unwrap();
            assert_eq!(
                witness,
                case.finder(Form::Fast).shortest(from, to, pacer).unwrap()
            );
            assert_eq!(witness.is_some(), related.contains(&(from.0, to.0, vec![])));
            let witness = witness
                .map(|path| case.walk(path))
                .filter(|walk| walk.2.len() <= MAX_LENGTH);
            let least = expected.iter().map(|walk| walk.2.len()).min();
            assert_eq!(
                witness.as_ref().map(|walk| walk.2.len()),
                least,
                "seed {}",
                case.seed
            );
            assert!(
                witness.is_none_or(|walk| expected.contains(&walk)),
                "seed {}",
                case.seed
            );
        }
    }
}

/// The short walks of the root, by a fixpoint over the rows.
fn unfold(rows: &[ForestRow]) -> Relation {
    let mut walks = vec![Relation::new(); rows.len()];
    let mut changing = true;
    while std::mem::take(&mut changing) {
        for (id, row) in rows.iter().enumerate().rev() {
            let (from, to) = (row.from.0, row.to.0);
            let children = row.children.iter().map(|&child| &walks[child as usize]);
            let new = match row.kind {
                ForestKind::Edge(edge) => Relation::from([(from, to, vec![edge.0])]),
                ForestKind::Packed => {
                    let empty = Relation::from([(from, from, vec![])]);
                    children.fold(empty, |left, right| oracle::join(&left, right, MAX_LENGTH))
                }
                _ => children.flatten().cloned().collect(),
            };
            assert!(new.iter().all(|walk| (walk.0, walk.1) == (from, to)));
            changing |= new != walks[id];
            walks[id] = new;
        }
    }
    walks.into_iter().next().unwrap_or_default()
}

#[test]
fn unfolding_the_forest_gives_the_same_walks() {
    for case in cases().step_by(3) {
        let mut finder = case.finder(Form::Faithful);
        for (from, to, expected) in case.pairs().step_by(2) {
            let rows = finder.forest(from, to, &mut case.guard.pacer()).unwrap();
            assert_eq!(unfold(&rows), expected, "seed {}", case.seed);
        }
    }
}
