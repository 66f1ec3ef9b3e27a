//! What one search knows of each unknown.
//!
//! Finished unknowns are facts, and shared. Open ones are a search's own: it keeps them on a stack,
//! and notes each one's position in the shared table if that entry is free, and else in a table of
//! its own. A noted position counts only if the stack has that unknown there. So no search waits
//! for another, and the notes of one that has ended do no harm.

use std::sync::Arc;

use hashbrown::HashMap;

use super::cycles::Cycles;
use super::facts::{Facts, is_long};
use super::row::RowId;
use crate::machine::{Machine, StateId};
use crate::node_map::NodeMap;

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
    /// This search has not seen it, but another has begun on it.
    Taken,
    /// Being solved, at this position among the open unknowns.
    Open(u32),
    Finished(RowId),
}

/// Positions are stored in the numbers that are no row ids.
const OPEN: u32 = RowId::STORED_LIMIT;

#[inline(always)]
pub(super) fn row_of(code: u32) -> Option<RowId> {
    (code != 0 && code / OPEN != 1).then_some(RowId(code))
}

pub(super) struct Unknowns {
    bound: usize,
    facts: Arc<Facts>,
    /// By state, the positions of those at one node that another search has opened too.
    contested: Vec<NodeMap>,
    by_row: HashMap<Unknown, u32>,
}

impl Unknowns {
    /// How many may be open at once.
    pub(super) const MAX_OPEN: usize = OPEN as usize;

    pub(super) fn new(machine: &Machine, facts: Arc<Facts>) -> Self {
        Self {
            bound: machine.bound,
            facts,
            contested: Vec::new(),
            by_row: HashMap::new(),
        }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, node: u32, state: StateId) {
        self.facts.by_node[state.index()].prefetch(node);
    }

    #[inline(always)]
    fn code(&self, unknown: Unknown) -> u32 {
        match unknown.from.as_single() {
            Some(node) => self.facts.by_node[unknown.state.index()].get(node),
            None => self.of_row(unknown),
        }
    }

    #[inline(never)]
    fn of_row(&self, unknown: Unknown) -> u32 {
        match self.by_row.get(&unknown) {
            Some(&code) => code,
            None if self.is_shared(unknown) => {
                (self.facts.by_row.lock().get(&unknown)).map_or(0, |row| row.0)
            }
            None => 0,
        }
    }

    fn is_shared(&self, unknown: Unknown) -> bool {
        is_long(self.facts.shelves.get(unknown.from))
    }

    /// Whether no search has begun on it.
    #[inline(always)]
    pub(super) fn is_new(&self, unknown: Unknown) -> bool {
        self.code(unknown) == 0
    }

    #[inline(always)]
    pub(super) fn finished(&self, unknown: Unknown) -> Option<RowId> {
        row_of(self.code(unknown))
    }

    /// The row of an unknown at one node, if finding it takes no lock.
    #[inline(always)]
    pub(super) fn finished_at_node(&self, unknown: Unknown) -> Option<RowId> {
        row_of(self.facts.by_node[unknown.state.index()].peek(unknown.from.as_single()?))
    }

    #[inline(always)]
    pub(super) fn get(&self, unknown: Unknown, stack: &Cycles) -> Status {
        let code = self.code(unknown);
        match row_of(code) {
            Some(row) => Status::Finished(row),
            None if code == 0 => Status::Unseen,
            None if stack.holds(code - OPEN, unknown) => Status::Open(code - OPEN),
            None => self.of_contested(unknown, stack),
        }
    }

    #[inline(never)]
    fn of_contested(&self, unknown: Unknown, stack: &Cycles) -> Status {
        let noted = (unknown.from.as_single()).zip(self.contested.get(unknown.state.index()));
        match noted.map(|(node, positions)| positions.get(node)) {
            Some(position) if stack.holds(position, unknown) => Status::Open(position),
            _ => Status::Taken,
        }
    }

    /// Returns whether another search has opened it too.
    #[inline(always)]
    pub(super) fn open(&mut self, unknown: Unknown, position: u32) -> bool {
        let (state, code) = (unknown.state.index(), OPEN + position);
        match unknown.from.as_single() {
            Some(node) if self.facts.by_node[state].claim(node, code, self.bound) => false,
            Some(node) => {
                self.contested
                    .resize_with(self.facts.by_node.len(), NodeMap::default);
                *self.contested[state].slot(node, self.bound) = position;
                true
            }
            None => {
                self.by_row.insert(unknown, code);
                false
            }
        }
    }

    #[inline(always)]
    pub(super) fn finish(&mut self, unknown: Unknown, row: RowId) {
        match unknown.from.as_single() {
            Some(node) => self.facts.by_node[unknown.state.index()].set(node, row.0, self.bound),
            None => self.finish_row(unknown, row),
        }
    }

    #[inline(never)]
    fn finish_row(&mut self, unknown: Unknown, row: RowId) {
        self.by_row.insert(unknown, row.0);
        if self.is_shared(unknown) {
            self.facts.by_row.lock().insert(unknown, row);
        }
    }
}
