//! What one search knows of each unknown.
//!
//! Finished unknowns are in the memo, and shared. Open ones are a search's own: it keeps them on a
//! stack, and notes each one's position in the memo's table if that entry is free, and else in a
//! table of its own. A noted position counts only if the stack has that unknown there. So no search
//! waits for another, and the notes of one that has ended do no harm.

use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use hashbrown::HashMap;

use super::memo::{Memo, Unknown};
use crate::node_map::NodeMap;
use crate::rows::sets::RowId;

#[derive(Clone, Copy, Debug)]
pub enum Status {
    /// By this search, that is.
    Unseen,
    /// Being solved, at this position on the stack.
    Open(u32),
    Finished(RowId),
}

/// A table's entry is 0, a row's number, or a position plus this.
const OPEN: u32 = RowId::SPARE;

pub struct Unknowns {
    memo: Arc<Memo>,
    bound: usize,
    /// The open ones, in the order in which they were opened.
    stack: Vec<Unknown>,
    /// By state, the positions of those at one node that another search had opened first.
    contested: Vec<NodeMap>,
    /// The entries of those from a row of several nodes.
    by_row: HashMap<Unknown, u32>,
}

impl Unknowns {
    pub fn new(memo: Arc<Memo>, bound: usize) -> Self {
        Self {
            memo,
            bound,
            stack: Vec::new(),
            contested: Vec::new(),
            by_row: HashMap::new(),
        }
    }

    #[inline(always)]
    fn entry(&self, unknown: Unknown) -> u32 {
        match unknown.from.as_single() {
            Some(node) => self.memo.by_node[unknown.state.index()].get(node),
            None => self.entry_of_row(unknown),
        }
    }

    #[inline(never)]
    fn entry_of_row(&self, unknown: Unknown) -> u32 {
        match self.by_row.get(&unknown) {
            Some(&entry) => entry,
            None if self.is_from_long_row(unknown) => {
                (self.memo.by_row.lock().get(&unknown)).map_or(0, |row| row.number())
            }
            None => 0,
        }
    }

    fn is_from_long_row(&self, unknown: Unknown) -> bool {
        self.memo.rows.arena.len(unknown.from) >= self.memo.tuning.long_row
    }

    /// Whether no search has begun on it.
    #[inline(always)]
    pub fn is_new(&self, unknown: Unknown) -> bool {
        self.entry(unknown) == 0
    }

    #[inline(always)]
    pub fn finished(&self, unknown: Unknown) -> Option<RowId> {
        RowId::from_number(self.entry(unknown))
    }

    /// The row of the open unknown at a position, if another search has finished it meanwhile, and
    /// finding that out takes no lock.
    #[inline(always)]
    pub fn finished_by_another(&self, position: u32) -> Option<RowId> {
        let Unknown { from, state } = self.stack[position as usize];
        RowId::from_number(self.memo.by_node[state.index()].peek(from.as_single()?))
    }

    #[inline(always)]
    pub fn status(&self, unknown: Unknown) -> Status {
        let entry = self.entry(unknown);
        match RowId::from_number(entry) {
            Some(row) => Status::Finished(row),
            None if entry == 0 => Status::Unseen,
            None if self.is_at(entry - OPEN, unknown) => Status::Open(entry - OPEN),
            None => self.status_of_contested(unknown),
        }
    }

    #[inline(never)]
    fn status_of_contested(&self, unknown: Unknown) -> Status {
        let noted = (unknown.from.as_single()).zip(self.contested.get(unknown.state.index()));
        match noted.map(|(node, positions)| positions.get(node)) {
            Some(position) if self.is_at(position, unknown) => Status::Open(position),
            _ => Status::Unseen,
        }
    }

    #[inline]
    fn is_at(&self, position: u32, unknown: Unknown) -> bool {
        self.stack.get(position as usize) == Some(&unknown)
    }

    pub fn open_count(&self) -> usize {
        self.stack.len()
    }

    /// Returns its position, and whether another search has opened it too.
    #[inline(always)]
    pub fn open(&mut self, unknown: Unknown) -> Result<(u32, bool)> {
        let (position, state) = (self.stack.len() as u32, unknown.state.index());
        if position + 1 >= OPEN {
            return Err(Error::Memory);
        }
        self.stack.push(unknown);
        let Some(node) = unknown.from.as_single() else {
            self.by_row.insert(unknown, OPEN + position);
            return Ok((position, false));
        };
        let is_contested = !self.memo.by_node[state].claim(node, OPEN + position, self.bound);
        if is_contested {
            (self.contested).resize_with(self.memo.by_node.len(), NodeMap::default);
            *self.contested[state].slot(node, self.bound) = position;
        }
        Ok((position, is_contested))
    }

    /// Finishes the unknown on top of the stack.
    #[inline(always)]
    pub fn finish_last(&mut self, row: RowId) {
        if let Some(unknown) = self.stack.pop() {
            self.finish(unknown, row);
        }
    }

    /// Finishes an unknown that is not on the stack.
    #[inline(always)]
    pub fn finish(&mut self, unknown: Unknown, row: RowId) {
        let table = &self.memo.by_node[unknown.state.index()];
        match unknown.from.as_single() {
            Some(node) => table.set(node, row.number(), self.bound),
            None => self.finish_of_row(unknown, row),
        }
    }

    #[inline(never)]
    fn finish_of_row(&mut self, unknown: Unknown, row: RowId) {
        self.by_row.insert(unknown, row.number());
        if self.is_from_long_row(unknown) {
            self.memo.by_row.lock().insert(unknown, row);
        }
    }

    /// Makes the open unknowns unseen again.
    pub fn abandon(&mut self) {
        self.stack.clear();
    }
}
