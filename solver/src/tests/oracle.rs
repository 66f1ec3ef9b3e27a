//! The meaning of a grammar, straight from its definition: sets of walks, to a fixpoint.

use std::collections::{BTreeMap, BTreeSet};

use cfpq_store::graph::{Direction, Graph};
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId};

use crate::grammar::*;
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

fn crossing(from: u32, edge: u32, to: u32) -> Crossing {
    Crossing {
        from: NodeId(from),
        edge: EdgeId(edge),
        to: NodeId(to),
    }
}

impl Oracle<'_> {
    fn join(&self, left: &Relation, right: &Relation) -> Relation {
        join(left, right, self.max_length.unwrap_or(0))
    }

    fn passes(&self, test: TestId, crossing: Crossing) -> bool {
        self.grammar.tests[test.0](crossing, &self.guard).unwrap()
    }

    fn crossings(&self, by: &Move) -> Vec<(Crossing, Walk)> {
        let mut all = Vec::new();
        match &by.edges {
            None => all.extend(
                self.graph
                    .nodes()
                    .iter_from(0)
                    .map(|node| crossing(node, NO_EDGE, node)),
            ),
            Some(Edges { kinds, direction }) => {
                for id in self.graph.edges().iter_from(0) {
                    let edge = self.graph.edge(EdgeId(id)).unwrap();
                    let is_kind = kinds
                        .as_ref()
                        .is_none_or(|kinds| kinds.contains(&edge.kind));
                    if is_kind && *direction != Some(Direction::Incoming) {
                        all.push(crossing(edge.source.0, id, edge.target.0));
                    }
                    if is_kind && *direction != Some(Direction::Outgoing) {
                        all.push(crossing(edge.target.0, id, edge.source.0));
                    }
                }
            }
        }
        all.retain(|&crossing| by.tests.iter().all(|&test| self.passes(test, crossing)));
        let records = by.edges.is_some() && self.max_length.is_some();
        let walk = |by: Crossing| {
            (
                by.from.0,
                by.to.0,
                records.then_some(by.edge.0).into_iter().collect(),
            )
        };
        all.into_iter()
            .map(|crossing| (crossing, walk(crossing)))
            .collect()
    }

    fn by_key(&self, bracket: &Bracket) -> BTreeMap<u64, Relation> {
        let mut groups = BTreeMap::<u64, Relation>::new();
        for (crossing, walk) in self.crossings(&bracket.by) {
            if let Some(key) = self.grammar.keys[bracket.key.0](crossing, &self.guard).unwrap() {
                groups.entry(key).or_default().insert(walk);
            }
        }
        groups
    }

    fn term(&self, term: &Term) -> Relation {
        match term {
            Term::Move(by) => self
                .crossings(by)
                .into_iter()
                .map(|(_, walk)| walk)
                .collect(),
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
                    .filter(|walk| self.passes(*test, crossing(walk.0, NO_EDGE, walk.1)))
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
