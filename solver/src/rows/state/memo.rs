//! The unknowns that have been solved, which hold for whoever runs one machine on the same matrices.
//!
//! The threads of a query share the memo, and so do queries, through the cache. While it is shared it
//! only grows, and a search that fails or is cut short leaves nothing false in it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

use hashbrown::HashMap;
use parking_lot::{Mutex, RwLock};

use super::node_table::NodeTable;
use crate::machine::{Machine, StateId};
use crate::rows::sets::{RowId, SharedRows};
use crate::rows::tuning::{Mechanism, Tuning};

/// The nodes where a run can finish its box, if it is in `state` at any node of `from`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Unknown {
    pub from: RowId,
    pub state: StateId,
}

impl Unknown {
    /// One from no node, whose row is empty.
    pub const NONE: Self = Self {
        from: RowId::EMPTY,
        state: StateId::DONE,
    };

    #[inline]
    pub fn at(node: u32, state: StateId) -> Self {
        let from = RowId::single(node);
        Self { from, state }
    }
}

pub struct Memo {
    pub rows: Arc<SharedRows>,
    /// By state, the unknowns at one node: the number of each one's row, once it is finished.
    pub by_node: Box<[NodeTable]>,
    /// The finished unknowns from a long row. Each thread notes those from short ones by itself.
    pub(super) by_row: Mutex<HashMap<Unknown, RowId>>,
    pub tuning: Tuning,
    /// Whoever adds unknowns holds this for reading, so that a copy has the callees of all it has.
    pub searches: RwLock<()>,
    /// What it has taken to solve them.
    effort: AtomicU64,
    /// By mechanism, about how often it has run.
    runs: [AtomicU8; Mechanism::ALL.len()],
}

impl Memo {
    pub fn new(machine: &Machine, tuning: &Tuning) -> Self {
        Self {
            rows: Arc::default(),
            by_node: (machine.states.iter().map(|_| NodeTable::new(tuning))).collect(),
            by_row: Mutex::default(),
            tuning: *tuning,
            searches: RwLock::default(),
            effort: AtomicU64::new(0),
            runs: std::array::from_fn(|_| AtomicU8::new(0)),
        }
    }

    /// One with the same rows, and tables of its own for the unknowns at one node.
    pub fn copy(&self) -> Self {
        Self {
            rows: self.rows.clone(),
            by_node: self.by_node.clone(),
            by_row: Mutex::default(),
            tuning: self.tuning,
            searches: RwLock::default(),
            effort: self.effort().into(),
            runs: std::array::from_fn(|_| AtomicU8::new(0)),
        }
    }

    pub fn forget_unknowns_from_rows(&self) {
        *self.by_row.lock() = HashMap::new();
    }

    pub fn effort(&self) -> u64 {
        self.effort.load(Relaxed)
    }

    pub fn add_effort(&self, effort: u64) {
        self.effort.fetch_add(effort, Relaxed);
    }

    pub fn bytes(&self) -> usize {
        let by_node: usize = self.by_node.iter().map(NodeTable::bytes).sum();
        let by_row = self.by_row.lock().allocation_size();
        size_of::<Self>() + self.rows.bytes() + by_node + by_row
    }

    #[inline(always)]
    pub fn is_on(&self, mechanism: Mechanism) -> bool {
        self.tuning.has(mechanism)
    }

    /// Counts a run of a mechanism. The count stops at 255, after which threads only read it.
    #[inline(always)]
    pub fn note(&self, mechanism: Mechanism) {
        let runs = &self.runs[mechanism as usize];
        if let Some(more) = runs.load(Relaxed).checked_add(1) {
            runs.store(more, Relaxed);
        }
    }

    /// Whether a mechanism that is about to run may. If so, that is counted.
    #[inline(always)]
    pub fn uses(&self, mechanism: Mechanism) -> bool {
        let is_on = self.is_on(mechanism);
        if is_on {
            self.note(mechanism);
        }
        is_on
    }

    pub fn runs(&self, mechanism: Mechanism) -> u8 {
        self.runs[mechanism as usize].load(Relaxed)
    }
}
