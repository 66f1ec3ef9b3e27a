//! Alternatives that differ only in their types, as one.
//!
//! A state tries each of its moves at each node, so a *family* of many such alternatives is written
//! anew, to cost only what the edges of the node do:
//!
//! | the members differ in | such as | and become |
//! | --- | --- | --- |
//! | one move | `a1 S`, `a2 S`, … | a move of all those types |
//! | two moves | `o1 S c1`, `o2 S c2`, … | a keyed call, whose key is the member that has an edge's type |

use std::borrow::Cow;
use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::graph::{Direction, Graph, TypeId};
use cfpq_store::guard::{Guard, Pacer};
use hashbrown::{HashMap, HashSet};

use crate::grammar::{Body, Bracket, Edges, Grammar, Key, KeyFnId, Move, Term};
use crate::simplify::algebra::size;

/// Fewer alternatives are as quick to try one by one.
const MIN_MEMBERS: usize = 8;

/// A grammar with the same walks, and with each family as one term.
pub(crate) fn joined<'g>(
    grammar: &'g Grammar,
    graph: &Graph,
    guard: &Guard,
) -> Result<Cow<'g, Grammar>> {
    fn is_wide(term: &Term) -> bool {
        matches!(term, Term::Choice(parts) if parts.len() >= MIN_MEMBERS)
            || term.children().iter().any(is_wide)
    }
    let bodies = grammar.rules.iter().filter_map(|rule| match &rule.body {
        Body::Term(term) => Some(term),
        Body::Automaton(_) => None,
    });
    let related = grammar.relations.values().map(|relation| &relation.term);
    if !bodies.chain(related).chain([&grammar.start]).any(is_wide) {
        return Ok(Cow::Borrowed(grammar));
    }
    let mut grammar = grammar.clone();
    let mut joiner = Joiner {
        graph,
        keys: &mut grammar.keys,
        pacer: guard.pacer(),
    };
    joiner.join_within(&mut grammar.start)?;
    for rule in &mut grammar.rules {
        if let Body::Term(term) = &mut rule.body {
            joiner.join_within(term)?;
        }
    }
    for relation in grammar.relations.values_mut() {
        joiner.join_within(&mut relation.term)?;
    }
    Ok(Cow::Owned(grammar))
}

/// Alternatives with the same *shape*: their parts, with the type taken out of each move that has one.
struct Family {
    shape: Vec<Term>,
    /// For each, by part, the type that was taken out.
    members: Vec<Vec<Option<TypeId>>>,
}

/// Appends the terms that `term` is a sequence of.
fn flatten(term: Term, parts: &mut Vec<Term>) {
    match term {
        Term::Sequence(inner) => inner.into_iter().for_each(|part| flatten(part, parts)),
        Term::Reverse(inner) => parts.push(match *inner {
            Term::Move(mut by) if by.tests.is_empty() && by.further.is_empty() => {
                if let Some(edges) = &mut by.edges {
                    edges.direction = edges.direction.map(Direction::reversed);
                }
                Term::Move(by)
            }
            other => Term::Reverse(Box::new(other)),
        }),
        other => parts.push(other),
    }
}

/// The types of a move along one edge, if it names them.
fn kinds_of(part: &mut Term) -> Option<&mut Vec<TypeId>> {
    match part {
        Term::Move(Move {
            edges: Some(Edges { kinds, .. }),
            further,
            ..
        }) if further.is_empty() => kinds.as_mut(),
        _ => None,
    }
}

impl Family {
    /// Leaves out the alternatives with a move that has no type, as they match nothing.
    fn all_of(alternatives: Vec<Term>) -> Vec<Self> {
        let (mut families, mut numbers) = (Vec::new(), HashMap::new());
        for alternative in alternatives {
            let mut shape = Vec::new();
            flatten(alternative, &mut shape);
            if shape.iter_mut().filter_map(kinds_of).any(|k| k.is_empty()) {
                continue;
            }
            let take = |part| kinds_of(part).filter(|kinds| kinds.len() == 1)?.pop();
            let member = shape.iter_mut().map(take).collect();
            let number = *numbers.entry(shape).or_insert_with_key(|shape| {
                let (shape, members) = (shape.clone(), Vec::new());
                families.push(Self { shape, members });
                families.len() - 1
            });
            families[number].members.push(member);
        }
        families
    }

    /// The positions at which the members differ.
    fn differences(&self) -> Vec<usize> {
        let differs = |&at: &usize| self.members.iter().any(|m| m[at] != self.members[0][at]);
        (0..self.shape.len()).filter(differs).collect()
    }

    /// The parts, each with the types that any of `members` has there.
    fn parts(&self, members: &[Vec<Option<TypeId>>]) -> Vec<Term> {
        let mut parts = self.shape.clone();
        for (at, part) in parts.iter_mut().enumerate() {
            if let Some(kinds) = kinds_of(part) {
                kinds.extend(members.iter().filter_map(|member| member[at]));
                kinds.sort_unstable();
                kinds.dedup();
            }
        }
        parts
    }
}

struct Joiner<'a> {
    graph: &'a Graph,
    keys: &'a mut Vec<Key>,
    pacer: Pacer<'a>,
}

impl Joiner<'_> {
    fn join_within(&mut self, term: &mut Term) -> Result<()> {
        if let Term::Choice(parts) = term
            && parts.len() >= MIN_MEMBERS
        {
            self.pacer
                .step(16 * parts.iter().map(size).sum::<usize>())?;
            for family in Family::all_of(std::mem::take(parts)) {
                self.join(family, parts);
            }
        }
        (term.children_mut().iter_mut()).try_for_each(|child| self.join_within(child))
    }

    /// Appends alternatives that match what the members do.
    fn join(&mut self, mut family: Family, out: &mut Vec<Term>) {
        match family.differences()[..] {
            _ if family.members.len() < MIN_MEMBERS => {}
            [] | [_] => return out.push(Term::Sequence(family.parts(&family.members))),
            [open, close] => {
                // An edge has one key, so a member that shares a type with an earlier one stays apart.
                let mut taken = HashSet::new();
                let is_own = |member: &mut Vec<_>| {
                    [open, close]
                        .iter()
                        .all(|&at| taken.insert((at, member[at])))
                };
                let members: Vec<_> = family.members.extract_if(.., is_own).collect();
                let mut parts = family.parts(&members);
                let mut inside: Vec<_> = parts.drain(open..=close).collect();
                let sides = [
                    (inside.remove(0), open),
                    (inside.remove(inside.len() - 1), close),
                ];
                let [first, last] = sides.map(|(part, at)| {
                    self.bracket(part, members.iter().filter_map(|member| member[at]))
                });
                let keyed = (first, Term::Sequence(inside), last);
                parts.insert(open, Term::Keyed(Box::new(keyed)));
                out.push(Term::Sequence(parts));
            }
            _ => {}
        }
        let apart = family.members.chunks(1).map(|one| family.parts(one));
        out.extend(apart.map(Term::Sequence));
    }

    /// The key of an edge is the position of its type among `kinds`.
    fn bracket(&mut self, part: Term, kinds: impl Iterator<Item = TypeId>) -> Bracket {
        let Term::Move(by) = part else {
            unreachable!("only moves have types to differ in");
        };
        let (graph, keys) = (
            self.graph.clone(),
            HashMap::<_, _>::from_iter(kinds.zip(0..)),
        );
        self.keys.push(Arc::new(move |crossing, _| {
            let edge = graph.edge(crossing.edge);
            Ok(edge.and_then(|edge| keys.get(&edge.kind).copied()))
        }));
        let key = KeyFnId(self.keys.len() - 1);
        Bracket { by, key }
    }
}
