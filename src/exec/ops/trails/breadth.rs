//! A breadth-first search that can be taken a node at a time.

use cfpq_solver::NodeMap;
use cfpq_store::error::Result;
use cfpq_store::value::{EdgeId, NodeId};

use super::{Ground, Way};

/// The last step of a walk, in a tree of walks.
#[derive(Clone, Copy, Default)]
pub(super) struct Visit {
    pub node: NodeId,
    pub edge: EdgeId,
    pub length: u32,
    /// The position of the step before it.
    pub parent: u32,
}

impl Visit {
    /// The relationships of the walk, last first.
    pub(super) fn edges_back(self, tree: &[Visit]) -> impl Iterator<Item = EdgeId> {
        let steps = std::iter::successors(Some(self), |visit| Some(tree[visit.parent as usize]));
        steps.take(self.length as usize).map(|visit| visit.edge)
    }

    pub(super) fn edges(self, tree: &[Visit]) -> Vec<EdgeId> {
        let mut edges: Vec<_> = self.edges_back(tree).collect();
        edges.reverse();
        edges
    }
}

#[derive(Default)]
pub(super) struct Breadth {
    /// A shortest walk to each node met, nearest first.
    pub visits: Vec<Visit>,
    /// Among the visits, for all but the start.
    positions: NodeMap,
    /// Every node that was ever met is below this.
    bound: usize,
    expanded: usize,
    /// The first step that led back to the start.
    pub closing: Option<Visit>,
}

impl Breadth {
    pub(super) fn begin(&mut self, start: NodeId) {
        for visit in self.visits.iter().skip(1) {
            *self.positions.slot(visit.node.0, self.bound) = 0;
        }
        self.visits.clear();
        self.visits.push(Visit {
            node: start,
            ..Visit::default()
        });
        (self.expanded, self.closing) = (0, None);
    }

    pub(super) fn visit(&self, node: NodeId) -> Option<Visit> {
        let visit = self.visits[self.positions.get(node.0) as usize];
        (visit.node == node).then_some(visit)
    }

    pub(super) fn distance(&self, node: NodeId) -> Option<usize> {
        self.visit(node).map(|visit| visit.length as usize)
    }

    /// The distance of the farthest node met.
    pub(super) fn depth(&self) -> usize {
        self.visits.last().map_or(0, |visit| visit.length as usize)
    }

    /// The nodes whose relationships are not yet followed.
    pub(super) fn frontier(&self) -> &[Visit] {
        &self.visits[self.expanded..]
    }

    /// Follows the `allowed` relationships of one more node. False if none is left.
    pub(super) fn expand(
        &mut self,
        ground: &mut Ground,
        way: Way,
        allowed: impl Fn(EdgeId) -> bool,
    ) -> Result<bool> {
        let next = self.visits.get(self.expanded).copied();
        let Some(from) = next.filter(|visit| (visit.length as usize) < ground.lengths.max) else {
            return Ok(false);
        };
        let (parent, length) = (self.expanded as u32, from.length + 1);
        let start = self.visits[0].node;
        self.expanded += 1;
        self.bound = self.bound.max(ground.node_bound);
        ground.neighbours(from.node, way, |node, edge| {
            if !allowed(edge) {
                return;
            }
            let visit = Visit {
                node,
                edge,
                length,
                parent,
            };
            if node == start {
                self.closing.get_or_insert(visit);
            } else if let position @ 0 = self.positions.slot(node.0, self.bound) {
                *position = self.visits.len() as u32;
                self.visits.push(visit);
            }
        })?;
        Ok(true)
    }

    /// Searches all that is in reach.
    pub(super) fn explore(&mut self, start: NodeId, ground: &mut Ground, way: Way) -> Result<()> {
        self.begin(start);
        while self.expand(ground, way, |_| true)? {}
        Ok(())
    }
}
