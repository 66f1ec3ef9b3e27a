//! A pattern of several relationships as a graph of its own, so that the searches for one
//! relationship can run on it.
//!
//! Its nodes are the places that a match can get to from the start: a node of the graph, a leg of
//! the pattern, and how many relationships that leg has taken. Its edges are those of the graph, and
//! a *joint* at the end of each leg. Every match has one joint for each leg, so the shortest matches
//! are the shortest trails from place 0 to a place past the last leg.
//!
//! A leg that is a group counts rounds. The rounds from one place share their beginnings, as in a
//! trie, so that a relationship leads from a place to one other at most.

use std::collections::hash_map::Entry;

use cfpq_store::error::Result;
use cfpq_store::graph::ID_LIMIT;
use cfpq_store::value::{EdgeId, NodeId};
use foldhash::HashMap;

use super::ground::{Lengths, Stride, Way};
use super::sieve::Sieve;
use crate::plan::Advance;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    node: NodeId,
    leg: usize,
    /// In a leg with no upper bound, it stops at the lower one.
    taken: usize,
}

#[derive(Default)]
pub(super) struct Product {
    /// Those in the middle of a round are `None`.
    places: Vec<Option<Place>>,
    numbers: HashMap<Place, NodeId>,
    forwards: Vec<Vec<Stride>>,
    backwards: Vec<Vec<Stride>>,
    legs: usize,
}

pub(super) const START: NodeId = NodeId(0);

pub(super) fn is_joint(edge: &EdgeId) -> bool {
    edge.0 > ID_LIMIT
}

impl Product {
    /// `legs` has the lengths that each may have.
    pub(super) fn build(legs: &[Lengths], sieve: &mut Sieve) -> Result<Self> {
        let mut product = Self {
            legs: legs.len(),
            ..Self::default()
        };
        product.number(sieve.start, 0, 0);
        let (edge_count, mut pacer) = (sieve.cx.graph().edge_count(), sieve.cx.guard.pacer());
        let (plan, mut rounds, mut next_place) = (sieve.plan, HashMap::default(), 0);
        while let Some(&place) = product.places.get(next_place) {
            let here = NodeId(next_place as u32);
            next_place += 1;
            pacer.step(16)?;
            let Some(Place { node, leg, taken }) = place else {
                continue;
            };
            // No trail has more relationships than the graph.
            let Some(&Lengths { min, max }) = legs.get(leg).filter(|leg| leg.min <= edge_count)
            else {
                continue;
            };
            let next = if max > edge_count {
                min.min(taken + 1)
            } else {
                taken + 1
            };
            match &plan.legs[leg].advance {
                _ if taken >= max => {}
                Advance::Follow(_) => {
                    for (other, edge) in sieve.strides(leg, node, Way::Forwards)? {
                        pacer.step(16)?;
                        let place = product.number(other, leg, next);
                        product.join(here, edge, place);
                    }
                }
                Advance::Rounds(paths) => {
                    let rounds: &Vec<_> = match rounds.entry((leg, node)) {
                        Entry::Occupied(known) => known.into_mut(),
                        Entry::Vacant(new) => new.insert(sieve.rounds(leg, paths, node)?),
                    };
                    let mut begun = HashMap::default();
                    for round in rounds {
                        pacer.step(16 * round.len())?;
                        let end = product.number(round[round.len() - 1].0, leg, next);
                        product.join_by_round(here, round, end, &mut begun);
                    }
                }
            }
            if (min..=max).contains(&taken) && sieve.may_end(leg, node)? {
                let place = product.number(node, leg + 1, 0);
                product.join(here, EdgeId(ID_LIMIT + 1 + leg as u32), place);
            }
        }
        Ok(product)
    }

    fn number(&mut self, node: NodeId, leg: usize, taken: usize) -> NodeId {
        let (place, new) = (Place { node, leg, taken }, NodeId(self.len() as u32));
        match *self.numbers.entry(place).or_insert(new) {
            known if known != new => known,
            _ => self.add(Some(place)),
        }
    }

    fn add(&mut self, place: Option<Place>) -> NodeId {
        self.places.push(place);
        self.forwards.push(Vec::new());
        self.backwards.push(Vec::new());
        NodeId(self.len() as u32 - 1)
    }

    fn join(&mut self, from: NodeId, edge: EdgeId, to: NodeId) {
        self.forwards[from.0 as usize].push((to, edge));
        self.backwards[to.0 as usize].push((from, edge));
    }

    /// `begun` has the places in the middle of the other rounds from `from`.
    fn join_by_round(
        &mut self,
        mut from: NodeId,
        round: &[Stride],
        to: NodeId,
        begun: &mut HashMap<Stride, NodeId>,
    ) {
        for &(_, edge) in &round[..round.len() - 1] {
            from = *begun.entry((from, edge)).or_insert_with(|| {
                let middle = self.add(None);
                self.join(from, edge, middle);
                middle
            });
        }
        self.join(from, round[round.len() - 1].1, to);
    }

    /// Whether the place is past the last leg.
    pub(super) fn is_finish(&self, place: NodeId) -> bool {
        self.places[place.0 as usize].is_some_and(|place| place.leg == self.legs)
    }

    pub(super) fn len(&self) -> usize {
        self.places.len()
    }

    /// The places past the last leg: that of `goal`, or else all, farthest first.
    pub(super) fn finishes(&self, goal: Option<NodeId>) -> Vec<NodeId> {
        let (leg, taken) = (self.legs, 0);
        match goal {
            Some(node) => Vec::from_iter(self.numbers.get(&Place { node, leg, taken }).copied()),
            None => (0..self.len() as u32)
                .rev()
                .filter(|place| self.is_finish(NodeId(*place)))
                .map(NodeId)
                .collect(),
        }
    }

    pub(super) fn strides(&self, place: NodeId, way: Way) -> &[Stride] {
        match way {
            Way::Forwards => &self.forwards[place.0 as usize],
            Way::Backwards => &self.backwards[place.0 as usize],
        }
    }
}
