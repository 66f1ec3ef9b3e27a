//! What is known of each unknown.

use hashbrown::HashMap;

use super::store::RowId;
use crate::cfpq::machine::{Machine, StateId};
use crate::cfpq::node_map::NodeMap;

/// The nodes where a run can finish its box, if it is in `state` at any node of `from`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Unknown {
    pub from: RowId,
    pub state: StateId,
}

impl Unknown {
    #[inline]
    pub(super) fn at(node: u32, state: StateId) -> Self {
        let from = RowId::single(node);
        Self { from, state }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Status {
    Unseen,
    /// Being solved, at this position among the open unknowns.
    Open(u32),
    Finished(RowId),
}

/// Positions are stored in the numbers that are no row ids.
const OPEN: u32 = RowId::STORED_LIMIT;

pub(super) struct Unknowns {
    bound: usize,
    /// By state, for those at one node.
    by_node: Vec<NodeMap>,
    by_row: HashMap<Unknown, u32>,
}

impl Unknowns {
    /// How many may be open at once.
    pub(super) const MAX_OPEN: usize = OPEN as usize;

    pub(super) fn new(machine: &Machine) -> Self {
        Self {
            bound: machine.bound,
            by_node: vec![NodeMap::default(); machine.states.len()],
            by_row: HashMap::new(),
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, unknown: Unknown) -> Status {
        let code = match unknown.from.as_single() {
            Some(node) => self.by_node[unknown.state.index()].get(node),
            None => self.of_row(unknown),
        };
        match code {
            0 => Status::Unseen,
            _ if code / OPEN == 1 => Status::Open(code - OPEN),
            _ => Status::Finished(RowId(code)),
        }
    }

    #[inline(never)]
    fn of_row(&self, unknown: Unknown) -> u32 {
        self.by_row.get(&unknown).copied().unwrap_or(0)
    }

    #[inline(always)]
    pub(super) fn set(&mut self, unknown: Unknown, status: Status) {
        let code = match status {
            Status::Unseen => 0,
            Status::Open(position) => OPEN + position,
            Status::Finished(row) => row.0,
        };
        match unknown.from.as_single() {
            Some(node) => *self.by_node[unknown.state.index()].slot(node, self.bound) = code,
            None => _ = self.by_row.insert(unknown, code),
        }
    }
}
