//! The matrices that a relationship pattern reads.

use cfpq_cypher::ast;
use cfpq_solver::prefetch;
use cfpq_store::error::Result;
use cfpq_store::graph::{Direction, Graph, Matrix, TypeId};
use cfpq_store::guard::Guard;
use cfpq_store::value::NodeId;

use crate::plan::Follow;

/// One type, followed in one direction.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Lane {
    pub kind: TypeId,
    pub direction: Direction,
    /// A loop is in both lanes of an undirected pattern, and only the first gives it.
    pub skips_loops: bool,
}

impl Lane {
    pub(super) fn reversed(self) -> Self {
        let direction = match self.direction {
            Direction::Outgoing => Direction::Incoming,
            Direction::Incoming => Direction::Outgoing,
        };
        Self { direction, ..self }
    }

    /// Whether it leads back along the relationships of `other`.
    #[inline(always)]
    pub(super) fn undoes(&self, other: &Self) -> bool {
        self.kind == other.kind && self.direction != other.direction
    }
}

pub(super) fn lanes(follow: &Follow, graph: &Graph) -> Vec<Lane> {
    let mut kinds: Vec<_> = match &follow.types[..] {
        [] => graph
            .matrices(Direction::Outgoing)
            .map(|(kind, _)| kind)
            .collect(),
        names => names
            .iter()
            .filter_map(|name| graph.types().id(name))
            .collect(),
    };
    kinds.sort_unstable();
    kinds.dedup();
    let directions: &[_] = match follow.direction {
        ast::Direction::Right => &[(Direction::Outgoing, false)],
        ast::Direction::Left => &[(Direction::Incoming, false)],
        ast::Direction::Both => &[(Direction::Outgoing, false), (Direction::Incoming, true)],
    };
    let lanes = directions.iter().flat_map(|&(direction, skips_loops)| {
        kinds.iter().map(move |&kind| Lane {
            kind,
            direction,
            skips_loops,
        })
    });
    lanes.collect()
}

/// Starts to load the row of `node`, and perhaps its edges, unless it lies beside that of `last`.
/// Most of the time of following relationships goes on waiting for memory.
#[inline(always)]
pub(super) fn prefetch_row(matrix: &Matrix, [last, node]: [u32; 2], has_edges: bool) {
    const NEAR: u32 = 16;
    if node.abs_diff(last) > NEAR
        && let Some(run) = matrix.row(NodeId(node)).next()
    {
        // Two lines of the cache. The processor finds out by itself that more is wanted.
        for at in [0, 16] {
            prefetch(run.nodes.as_ptr().wrapping_add(at));
            if has_edges {
                prefetch(run.edges.as_ptr().wrapping_add(at));
            }
        }
    }
}

/// How many nodes ahead a loop calls [`prefetch_row`].
pub(super) const AHEAD: usize = 4;

/// For each node, the lanes in which it has a row. In a graph of many types most nodes have few.
pub(super) struct Directory {
    /// Where each node's part of `lanes` starts, and where the last ends.
    starts: Vec<u32>,
    /// Positions among the lanes, ascending for each node.
    lanes: Vec<u32>,
}

impl Directory {
    /// With fewer lanes, trying each is as quick.
    const LEAST_LANES: usize = 12;

    /// Whether making one costs less than trying every lane for so many nodes has.
    pub(super) fn pays(lanes: &[Lane], nodes: usize, graph: &Graph) -> bool {
        let edges = || {
            lanes
                .iter()
                .map(|lane| graph.matrix(lane.kind, lane.direction).len())
        };
        lanes.len() >= Self::LEAST_LANES
            && nodes * lanes.len() > graph.nodes().bound() + edges().sum::<usize>()
    }

    pub(super) fn new(lanes: &[Lane], graph: &Graph, guard: &Guard) -> Result<Self> {
        let (mut rows, mut pacer) = (Vec::new(), guard.pacer());
        guard.reserve(graph.nodes().bound() * size_of::<u32>())?;
        let mut starts = vec![0; graph.nodes().bound() + 1];
        for (lane, position) in lanes.iter().zip(0..) {
            graph.matrix(lane.kind, lane.direction).for_each_run(
                |entries| pacer.step(entries),
                |node, _| {
                    if rows.last() != Some(&(node, position)) {
                        rows.push((node, position));
                        starts[node as usize] += 1;
                    }
                },
            )?;
        }
        (1..starts.len()).for_each(|node| starts[node] += starts[node - 1]);
        let mut lanes = vec![0; rows.len()];
        for (node, position) in rows.into_iter().rev() {
            starts[node as usize] -= 1;
            lanes[starts[node as usize] as usize] = position;
        }
        Ok(Self { starts, lanes })
    }

    #[inline]
    pub(super) fn of(&self, node: NodeId) -> &[u32] {
        match self.starts.get(node.0 as usize..) {
            Some(&[start, end, ..]) => &self.lanes[start as usize..end as usize],
            _ => &[],
        }
    }
}
