//! The matrices that a relationship pattern reads.

use cfpq_cypher::ast;
use cfpq_store::error::Result;
use cfpq_store::graph::{Direction, Graph, TypeId};
use cfpq_store::guard::Guard;
use cfpq_store::value::NodeId;

use crate::plan::Follow;

/// One type, followed in one direction.
#[derive(Clone, Copy)]
pub(super) struct Lane {
    pub kind: TypeId,
    pub direction: Direction,
    /// A loop is in both lanes of an undirected pattern, and only the first gives it.
    pub skips_loops: bool,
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
