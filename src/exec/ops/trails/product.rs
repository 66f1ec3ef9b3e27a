//! A pattern of several relationships as a graph of its own, so that the searches for one
//! relationship can run on it.
//!
//! Its nodes are the places that a match can get to from the start: a node of the graph, a leg of
//! the pattern, and how many relationships that leg has taken. Its edges are those of the graph, and
//! a *joint* at the end of each leg. Every match has one joint for each leg, so the shortest matches
//! are the shortest trails from place 0 to a place past the last leg.

use cfpq_store::error::Result;
use cfpq_store::graph::ID_LIMIT;
use cfpq_store::value::{EdgeId, NodeId};
use foldhash::HashMap;

use super::ground::{Lengths, Stride, Way};
use super::sieve::Sieve;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    node: NodeId,
    leg: usize,
    /// In a leg with no upper bound, it stops at the lower one.
    taken: usize,
}

#[derive(Default)]
pub(super) struct Product {
    places: Vec<Place>,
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
        while let Some(&Place { node, leg, taken }) = product.places.get(product.forwards.len()) {
            let mut strides = Vec::new();
            // No trail has more relationships than the graph.
            if let Some(&Lengths { min, max }) = legs.get(leg).filter(|leg| leg.min <= edge_count) {
                if taken < max {
                    let next = if max > edge_count {
                        min.min(taken + 1)
                    } else {
                        taken + 1
                    };
                    for (other, edge) in sieve.strides(leg, node, Way::Forwards)? {
                        strides.push((product.number(other, leg, next), edge));
                    }
                }
                if (min..=max).contains(&taken) && sieve.may_end(leg, node)? {
                    let joint = EdgeId(ID_LIMIT + 1 + leg as u32);
                    strides.push((product.number(node, leg + 1, 0), joint));
                }
            }
            pacer.step(16 * (1 + strides.len()))?;
            let here = NodeId(product.forwards.len() as u32);
            for (place, edge) in &strides {
                product.backwards[place.0 as usize].push((here, *edge));
            }
            product.forwards.push(strides);
        }
        Ok(product)
    }

    fn number(&mut self, node: NodeId, leg: usize, taken: usize) -> NodeId {
        let place = Place { node, leg, taken };
        *self.numbers.entry(place).or_insert_with(|| {
            self.places.push(place);
            self.backwards.push(Vec::new());
            NodeId(self.places.len() as u32 - 1)
        })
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
                .filter(|place| self.places[*place as usize].leg == leg)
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
