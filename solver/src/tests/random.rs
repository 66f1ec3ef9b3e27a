//! Random graphs and grammars.

use std::collections::BTreeSet;
use std::sync::Arc;

use cfpq_store::graph::{Direction, Graph, Transaction, TypeId};
use cfpq_store::guard::Guard;
use cfpq_store::value::NodeId;
use fastrand::Rng;

use super::oracle;
use crate::grammar::*;

const TYPES: u32 = 3;

/// Loops and parallel edges included. Node ids are `spacing` apart, with the others unused.
pub(crate) fn graph(rng: &mut Rng, nodes: u32, edges: u32, spacing: u32) -> Graph {
    let edge = |_| [nodes, nodes, TYPES].map(|bound| rng.u32(..bound));
    build(nodes, spacing, (0..edges).map(edge))
}

/// For each type the transitive closure of a hierarchy. Some have `flaws`: edges that are left out,
/// doubled, or added anywhere.
pub(crate) fn closures(rng: &mut Rng, nodes: u32, flaws: u32) -> Graph {
    let mut edges = Vec::new();
    for kind in 0..TYPES {
        let mut ids: Vec<u32> = (0..nodes).collect();
        rng.shuffle(&mut ids);
        let mut ancestors = vec![BTreeSet::new()];
        for node in 1..ids.len() {
            let parents = [node, node].map(|bound| rng.usize(..bound));
            let parents = parents[..rng.usize(1..3)].iter();
            let own: BTreeSet<usize> = parents
                .flat_map(|parent| ancestors[*parent].iter().chain([parent]).copied())
                .collect();
            edges.extend(own.iter().map(|&other| [ids[node], ids[other], kind]));
            ancestors.push(own);
        }
    }
    for _ in 0..flaws {
        let at = rng.usize(..edges.len());
        match rng.u8(..3) {
            0 => _ = edges.swap_remove(at),
            1 => edges.push(edges[at]),
            _ => edges.push([nodes, nodes, TYPES].map(|bound| rng.u32(..bound))),
        }
    }
    build(nodes, 1, edges.into_iter())
}

/// Each edge is its two ends and its type.
pub(crate) fn build(nodes: u32, spacing: u32, edges: impl Iterator<Item = [u32; 3]>) -> Graph {
    let guard = Guard::unlimited();
    let mut transaction = Transaction::new(Graph::default());
    for kind in 0..TYPES {
        transaction.add_type_name(&kind.to_string());
    }
    for id in 0..nodes * spacing {
        let node = transaction.create_node().unwrap();
        if id % spacing != 0 {
            transaction.delete_node(node, &guard).unwrap();
        }
    }
    for [from, to, kind] in edges {
        let [from, to] = [from, to].map(|node| NodeId(node * spacing));
        transaction.create_edge(from, to, TypeId(kind)).unwrap();
    }
    transaction.finish(&guard).unwrap().unwrap().graph
}

/// Arbitrary, and different when the ends are swapped.
fn scramble(salt: u64, crossing: Crossing) -> u64 {
    let parts = [crossing.from.0, crossing.edge.0, crossing.to.0];
    let seed = parts
        .iter()
        .chain(crossing.between)
        .fold(salt, |seed, &part| {
            seed.wrapping_mul(1_000_003).wrapping_add(part.into())
        });
    Rng::with_seed(seed).u64(..)
}

struct Maker<'a> {
    rng: &'a mut Rng,
    grammar: Grammar,
    /// How many rules a term may call.
    rules: usize,
    /// The tests that say what an earlier rule relates.
    relations: Vec<TestId>,
    has_compounds: bool,
}

pub(crate) fn grammar(rng: &mut Rng) -> Grammar {
    extended(Grammar::default(), Vec::new(), false, rng)
}

pub(crate) fn compound_grammar(rng: &mut Rng) -> Grammar {
    extended(Grammar::default(), Vec::new(), true, rng)
}

/// One with compound moves, and with conjunctions and negations, two deep, that hold for `graph`.
pub(crate) fn rich_grammar(rng: &mut Rng, graph: &Graph) -> Grammar {
    let (mut grammar, mut relations) = (Grammar::default(), Vec::new());
    for _ in 0..rng.usize(..3) {
        grammar = extended(grammar, relations.clone(), true, rng);
        let walks = oracle::solve(&grammar, graph, None).into_iter();
        let pairs: BTreeSet<_> = walks.map(|walk| (walk.0, walk.1)).collect();
        let is_negated = rng.bool();
        let test: Test =
            Arc::new(move |ends, _| Ok(pairs.contains(&(ends.from.0, ends.to.0)) != is_negated));
        let [forwards, backwards] = [test.clone(), test].map(|test| grammar.add_test(test));
        let relation = Relation {
            term: grammar.start.clone(),
            is_negated,
            backwards,
        };
        grammar.relations.insert(forwards, relation);
        relations.push(forwards);
    }
    extended(grammar, relations, true, rng)
}

/// Adds rules, which the earlier ones do not call, and a new start.
fn extended(
    grammar: Grammar,
    relations: Vec<TestId>,
    has_compounds: bool,
    rng: &mut Rng,
) -> Grammar {
    let first = grammar.rules.len();
    let rules = first + rng.usize(1..4);
    let mut maker = Maker {
        rng,
        grammar,
        rules,
        relations,
        has_compounds,
    };
    for rule in first..rules {
        // A base case, without which most recursive rules would relate nothing.
        let mut alternatives = maker.terms(1..4, 3);
        alternatives.push(Term::Move(maker.movement()));
        let body = Term::Choice(alternatives);
        maker.grammar.rules.push(Rule {
            name: format!("R{rule}").into(),
            body: Body::Term(body),
        });
    }
    maker.grammar.start = if maker.rng.u8(..4) > 0 {
        Term::Call(RuleId(first))
    } else {
        maker.term(2)
    };
    maker.grammar
}

impl Maker<'_> {
    fn test(&mut self) -> TestId {
        let salt = self.rng.u64(..);
        self.grammar.add_test(Arc::new(move |crossing, _| {
            Ok(!scramble(salt, crossing).is_multiple_of(4))
        }))
    }

    fn edges(&mut self) -> Edges {
        let directions = [Some(Direction::Outgoing), Some(Direction::Incoming), None];
        Edges {
            kinds: (self.rng.u8(..8) > 0).then(|| vec![TypeId(self.rng.u32(..TYPES))]),
            direction: directions[self.rng.usize(..8) / 4 + self.rng.usize(..8) / 7],
        }
    }

    fn movement(&mut self) -> Move {
        let edges = self.edges();
        let edges = (self.rng.u8(..8) > 0).then_some(edges);
        let is_tested = edges.is_none() || self.rng.u8(..6) == 0;
        let mut by = Move {
            edges,
            tests: is_tested.then(|| self.test()).into_iter().collect(),
            ..Move::default()
        };
        if self.has_compounds && by.edges.is_some() && self.rng.u8(..4) == 0 {
            by.further = (0..self.rng.usize(1..3)).map(|_| self.edges()).collect();
            for _ in 0..self.rng.usize(..3) {
                let [a, b] = [(); 2].map(|()| self.rng.usize(..by.further.len() + 2));
                by.spanning.push((a.min(b)..a.max(b), self.test()));
            }
        }
        by
    }

    fn bracket(&mut self) -> Bracket {
        let salt = self.rng.u64(..);
        let key = move |crossing: Crossing, _: &Guard| {
            Ok(Some(scramble(salt, crossing) % 7)
                .filter(|&key| key > 0)
                .map(|key| key % 2))
        };
        Bracket {
            by: self.movement(),
            key: self.grammar.add_key(Arc::new(key)),
        }
    }

    fn terms(&mut self, count: std::ops::Range<usize>, depth: u32) -> Vec<Term> {
        (0..self.rng.usize(count))
            .map(|_| self.term(depth - 1))
            .collect()
    }

    fn term(&mut self, depth: u32) -> Term {
        if !self.relations.is_empty() && self.rng.u8(..4) == 0 {
            let test = self.relations[self.rng.usize(..self.relations.len())];
            return Term::Filtered(Box::new(self.term(depth)), test);
        }
        let kind = if depth == 0 {
            self.rng.u8(..5)
        } else {
            self.rng.u8(2..17)
        };
        match kind {
            0..3 => Term::Move(self.movement()),
            3..5 => Term::Call(RuleId(self.rng.usize(..self.rules))),
            5..10 => Term::Sequence(self.terms(0..4, depth)),
            10 => Term::Choice(self.terms(0..4, depth)),
            11..13 => {
                let min = self.rng.u64(..3);
                let max = self.rng.bool().then(|| min + self.rng.u64(..3));
                self.term(depth - 1).repeat(min, max)
            }
            13 if self.rng.bool() => Term::Symmetric(Box::new(self.term(depth - 1))),
            13 => Term::Reverse(Box::new(self.term(depth - 1))),
            14 => Term::Filtered(Box::new(self.term(depth - 1)), self.test()),
            _ => Term::Keyed(Box::new((
                self.bracket(),
                self.term(depth - 1),
                self.bracket(),
            ))),
        }
    }
}
