//! The meaning of a grammar, straight from its definition: sets of walks, to a fixpoint.

use std::collections::{BTreeMap, BTreeSet};

use cfpq_store::graph::{Direction, Graph};
use cfpq_store::guard::Guard;
use cfpq_store::value::EdgeId;

use crate::grammar::{Body, Bracket, Crossing, Edges, Grammar, Move, Term, TestId};
use crate::machine::NO_EDGE;

/// Its first node, its last node and its edges.
pub(super) type Walk = (u32, u32, Vec<u32>);
pub(super) type Relation = BTreeSet<Walk>;

struct Oracle<'a> {
    grammar: &'a Grammar,
    graph: &'a Graph,
    /// With none, edges are not recorded, and a walk is just a pair.
    max_length: Option<usize>,
    rules: Vec<Relation>,
    guard: Guard,
}

pub(super) fn solve(grammar: &Grammar, graph: &Graph, max_length: Option<usize>) -> Relation {
    let rules = vec![Relation::new(); grammar.rules.len()];
    let mut oracle = Oracle {
        grammar,
        graph,
        max_length,
        rules,
        guard: Guard::unlimited(),
    };
    loop {
        let bodies = grammar.rules.iter().map(|rule| match &rule.body {
            Body::Term(term) => oracle.term(term),
            Body::Automaton(_) => unreachable!("random grammars have no automata"),
        });
        let next: Vec<Relation> = bodies.collect();
        if next == oracle.rules {
            return oracle.term(&grammar.start);
        }
        oracle.rules = next;
    }
}

/// Each walk of `left` and then one of `right`, up to a length.
pub(super) fn join(left: &Relation, right: &Relation, max_length: usize) -> Relation {
    let mut joined = Relation::new();
    for (from, middle, first) in left {
        for (_, to, second) in right.range((*middle, 0, vec![])..(middle + 1, 0, vec![])) {
            if first.len() + second.len() <= max_length {
                joined.insert((*from, *to, [&first[..], second].concat()));
            }
        }
    }
    joined
}

fn reverse(relation: Relation) -> Relation {
    let walks = relation.into_iter();
    walks
        .map(|(from, to, edges)| (to, from, edges.into_iter().rev().collect()))
        .collect()
}

impl Oracle<'_> {
    fn join(&self, left: &Relation, right: &Relation) -> Relation {
        join(left, right, self.max_length.unwrap_or(0))
    }

    fn passes(&self, test: TestId, ids: &[u32]) -> bool {
        self.grammar.tests[test.0](Crossing::of(ids), &self.guard).unwrap()
    }

    /// The ways of a move, each as the ids of its nodes and edges, and as a walk.
    fn ways(&self, by: &Move) -> Vec<(Vec<u32>, Walk)> {
        let nodes = self.graph.nodes().iter_from(0);
        let mut all: Vec<Vec<u32>> = nodes.map(|node| vec![node]).collect();
        for edges in by.links() {
            let steps = self.steps(edges);
            let extend = |ids: &Vec<u32>| {
                let fitting = steps.iter().filter(|step| Some(&step[0]) == ids.last());
                Vec::from_iter(fitting.map(|step| [ids, &step[1..]].concat()))
            };
            all = all.iter().flat_map(extend).collect();
        }
        let first = 0..usize::from(by.edges.is_some());
        let tests = by.tests.iter().map(|&test| (first.clone(), test));
        for (links, test) in tests.chain(by.spanning.iter().cloned()) {
            all.retain(|ids| self.passes(test, &ids[2 * links.start..=2 * links.end]));
        }
        let with_walk = |ids: Vec<u32>| {
            let edges = ids.iter().copied().skip(1).step_by(2);
            let edges = edges.filter(|_| self.max_length.is_some()).collect();
            let walk: Walk = (ids[0], ids[ids.len() - 1], edges);
            (walk.2.len() <= self.max_length.unwrap_or(0)).then_some((ids, walk))
        };
        all.into_iter().filter_map(with_walk).collect()
    }

    /// Each is a node, an edge and a node.
    fn steps(&self, Edges { kinds, direction }: &Edges) -> Vec<[u32; 3]> {
        let mut all = Vec::new();
        for id in self.graph.edges().iter_from(0) {
            let edge = self.graph.edge(EdgeId(id)).unwrap();
            let is_kind = kinds
                .as_ref()
                .is_none_or(|kinds| kinds.contains(&edge.kind));
            if is_kind && *direction != Some(Direction::Incoming) {
                all.push([edge.source.0, id, edge.target.0]);
            }
            if is_kind && *direction != Some(Direction::Outgoing) {
                all.push([edge.target.0, id, edge.source.0]);
            }
        }
        all
    }

    fn by_key(&self, bracket: &Bracket) -> BTreeMap<u64, Relation> {
        let mut groups = BTreeMap::<u64, Relation>::new();
        for (ids, walk) in self.ways(&bracket.by) {
            let key = self.grammar.keys[bracket.key.0](Crossing::of(&ids), &self.guard);
            if let Some(key) = key.unwrap() {
                groups.entry(key).or_default().insert(walk);
            }
        }
        groups
    }

    fn term(&self, term: &Term) -> Relation {
        match term {
            Term::Move(by) => self.ways(by).into_iter().map(|(_, walk)| walk).collect(),
            Term::Call(rule) => self.rules[rule.0].clone(),
            Term::Sequence(parts) => {
                let empty = self.term(&Term::Move(Move::default()));
                parts
                    .iter()
                    .fold(empty, |walks, part| self.join(&walks, &self.term(part)))
            }
            Term::Choice(parts) => parts.iter().flat_map(|part| self.term(part)).collect(),
            Term::Repeat { body, min, max } => {
                let (body, mut power) = (self.term(body), self.term(&Term::EMPTY_WORD));
                (0..*min).for_each(|_| power = self.join(&power, &body));
                let mut all = power.clone();
                for _ in *min..max.unwrap_or(u64::MAX) {
                    power = &self.join(&power, &body) - &all;
                    if power.is_empty() {
                        break;
                    }
                    all.extend(power.iter().cloned());
                }
                all
            }
            Term::Reverse(body) => reverse(self.term(body)),
            Term::Symmetric(body) => &self.term(body) | &reverse(self.term(body)),
            Term::Filtered(body, test) => {
                let walks = self.term(body).into_iter();
                walks
                    .filter(|walk| self.passes(*test, &[walk.0, NO_EDGE, walk.1]))
                    .collect()
            }
            Term::Keyed(keyed) => {
                let (body, closers) = (self.term(&keyed.1), self.by_key(&keyed.2));
                let openers = self.by_key(&keyed.0);
                let matched = openers
                    .iter()
                    .filter_map(|(key, open)| Some((open, closers.get(key)?)));
                matched
                    .flat_map(|(open, close)| self.join(&self.join(open, &body), close))
                    .collect()
            }
        }
    }
}
