//! The matrices that a relationship pattern reads.

use cfpq_cypher::ast;
use cfpq_store::graph::{Direction, Graph, TypeId};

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
