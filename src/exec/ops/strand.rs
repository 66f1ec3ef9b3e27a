//! The relationships that one link of a pattern may match, for loops that make no records.

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Direction, Graph};
use cfpq_store::guard::Pacer;
use cfpq_store::value::NodeId;

use super::adjacency::{Lane, lanes, prefetch_row};
use crate::plan::{Follow, Need};

/// A bit for each id that passes some tests, unless all do.
#[derive(Clone, PartialEq)]
pub(super) struct Passing(pub Option<Vec<u64>>);

impl Passing {
    #[inline(always)]
    pub(super) fn has(&self, id: u32) -> bool {
        self.0.as_ref().is_none_or(|bits| has(bits, id))
    }
}

#[inline(always)]
pub(super) fn has(bits: &[u64], id: u32) -> bool {
    bits[id as usize / 64] >> (id % 64) & 1 == 1
}

#[derive(Clone, Copy, Default)]
pub(super) struct Edge {
    pub id: u32,
    pub source: u32,
    pub target: u32,
}

impl Edge {
    #[inline(always)]
    pub(super) fn new(id: u32, lane: &Lane, from: u32, to: u32) -> Self {
        let (source, target) = match lane.direction {
            Direction::Outgoing => (from, to),
            Direction::Incoming => (to, from),
        };
        Self { id, source, target }
    }
}

/// A [`crate::plan::Strand`] in one snapshot.
#[derive(Clone)]
pub(super) struct Strand {
    pub number: usize,
    pub from: usize,
    /// The outgoing ones come first.
    pub lanes: Vec<Lane>,
    pub need: Need,
    pub passing: Passing,
    pub rivals: Vec<usize>,
}

impl Strand {
    /// One that stands alone, with no tests.
    pub(super) fn new(follow: &Follow, graph: &Graph) -> Self {
        Self {
            number: 0,
            from: 0,
            lanes: lanes(follow, graph),
            need: Need::Each,
            passing: Passing(None),
            rivals: Vec::new(),
        }
    }

    /// The same relationships, followed from their other ends.
    pub(super) fn reversed(&self) -> Self {
        let mut reversed = self.clone();
        for lane in &mut reversed.lanes {
            *lane = lane.reversed();
        }
        reversed.lanes.reverse();
        reversed
    }

    /// Where `edge` leads, if by its ends it may be in the row of `from`.
    #[inline(always)]
    pub(super) fn leads(&self, edge: Edge, from: u32) -> Option<u32> {
        let goes = |lane: Option<&Lane>, way| lane.is_some_and(|lane| lane.direction == way);
        if edge.source == from && goes(self.lanes.first(), Direction::Outgoing) {
            return Some(edge.target);
        }
        (edge.target == from && goes(self.lanes.last(), Direction::Incoming)).then_some(edge.source)
    }

    /// For a loop that will soon read the row of the second of `nodes`.
    #[inline(always)]
    pub(super) fn prefetch(&self, nodes: [u32; 2], graph: &Graph) {
        for lane in &self.lanes {
            prefetch_row(graph.matrix(lane.kind, lane.direction), nodes, false);
        }
    }

    /// The length of the row of `from` before any test, or some length over `most`.
    #[inline]
    pub(super) fn degree(&self, from: u32, most: usize, graph: &Graph) -> usize {
        let mut degree = 0;
        for lane in &self.lanes {
            for run in graph.matrix(lane.kind, lane.direction).row(NodeId(from)) {
                degree += run.nodes.len();
                if degree > most {
                    return degree;
                }
            }
        }
        degree
    }

    /// Visits the far node and the id of each relationship at `from`.
    #[inline(always)]
    pub(super) fn for_each(
        &self,
        from: u32,
        graph: &Graph,
        pacer: &mut Pacer,
        mut visit: impl FnMut(u32, u32),
    ) -> Result<()> {
        for lane in &self.lanes {
            pacer.step(4)?;
            for run in graph.matrix(lane.kind, lane.direction).row(NodeId(from)) {
                pacer.step(run.nodes.len())?;
                for (&node, &edge) in run.nodes.iter().zip(run.edges) {
                    if self.passing.has(edge) && !(lane.skips_loops && node == from) {
                        visit(node, edge);
                    }
                }
            }
        }
        Ok(())
    }

    /// The far nodes, ascending and each once.
    pub(super) fn neighbours(
        &self,
        from: u32,
        graph: &Graph,
        pacer: &mut Pacer,
    ) -> Result<Vec<u32>> {
        let mut nodes = Vec::new();
        self.for_each(from, graph, pacer, |node, _| nodes.push(node))?;
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    }

    /// The sum of `count` over the relationships from one node to another.
    #[inline]
    pub(super) fn sum_between(
        &self,
        [from, to]: [u32; 2],
        graph: &Graph,
        mut count: impl FnMut(Edge) -> Result<u64>,
    ) -> Result<u64> {
        let mut sum = 0_u64;
        for lane in (self.lanes.iter()).filter(|lane| !(lane.skips_loops && from == to)) {
            let matrix = graph.matrix(lane.kind, lane.direction);
            sum = matrix
                .between(NodeId(from), NodeId(to))
                .try_fold(sum, |sum, edge| {
                    Ok::<_, Error>(match self.passing.has(edge.0) {
                        true => sum.saturating_add(count(Edge::new(edge.0, lane, from, to))?),
                        false => sum,
                    })
                })?;
        }
        Ok(sum)
    }
}
