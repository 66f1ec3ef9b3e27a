//! What has been derived for one machine, and holds for whoever runs it on the same matrices.
//!
//! The threads of a query share it, and so do queries, through the cache. It only grows, and a
//! search that fails or is cut short leaves nothing false in it.
//!
//! A write that another core must see costs about as much as making a short row. So each thread
//! interns its short rows, and notes where they lead, by itself. Only long ones are worth a lock.

use hashbrown::HashMap;
use parking_lot::Mutex;

use super::row::{Row, RowId};
use super::shelves::Shelves;
use super::store::Index;
use super::table::Table;
use super::tallies::Tallies;
use super::unknowns::Unknown;
use crate::machine::Machine;

pub(crate) struct Facts {
    pub(super) shelves: Shelves,
    /// By state, the unknowns at one node.
    pub(super) by_node: Box<[Table]>,
    pub(crate) tallies: Tallies,
    /// The finished unknowns from a long row.
    pub(super) by_row: Mutex<HashMap<Unknown, RowId>>,
    pub(super) long_rows: Mutex<Index>,
    pub(super) hasher: foldhash::fast::RandomState,
}

pub(super) fn is_long(row: Row) -> bool {
    row.len() >= 1024
}

impl Facts {
    pub(crate) fn new(machine: &Machine) -> Self {
        Self {
            shelves: Shelves::default(),
            by_node: machine.states.iter().map(|_| Table::default()).collect(),
            tallies: Tallies::default(),
            by_row: Mutex::default(),
            long_rows: Mutex::default(),
            hasher: Default::default(),
        }
    }

    pub(crate) fn bytes_of_rows(&self) -> usize {
        self.shelves.bytes()
    }

    pub(crate) fn bytes(&self) -> usize {
        let by_row = self.by_row.lock().allocation_size();
        let long_rows = self.long_rows.lock().bytes();
        let by_node: usize = self.by_node.iter().map(Table::bytes).sum();
        size_of::<Self>()
            + self.bytes_of_rows()
            + by_node
            + self.tallies.bytes()
            + by_row
            + long_rows
    }
}
