//! Operations from finished rows to finished rows: unions, images, and the way out of a call.

mod exits;
mod images;
mod unions;

use std::sync::Arc;

use hashbrown::HashMap;

use super::facts::Facts;
use super::pile::Pile;
use super::row::RowId;
use super::store::Store;
use crate::machine::{CallId, Machine};

/// The row that every other contains, with its length.
const NO_SUBSET: (usize, RowId) = (0, RowId::EMPTY);

pub(super) struct Algebra {
    pub store: Store,
    /// The nodes and words that unions have read.
    pub work: u64,
    /// The nodes that images have been taken of.
    pub stepped: u64,
    /// By step, the lookups that it has not been charged for yet.
    lookups: Vec<usize>,
    pile: Pile,
    pub threads: usize,
    /// Scratch: the nodes of a row that its base lacks.
    rest: Vec<u32>,
    /// Scratch: the parts of a union.
    singles: Vec<u32>,
    stored: Vec<RowId>,
    exits: HashMap<(RowId, CallId, u64), RowId>,
}

impl Algebra {
    pub(super) fn new(machine: &Machine, facts: Arc<Facts>, threads: usize) -> Self {
        Self {
            store: Store::new(facts),
            work: 0,
            stepped: 0,
            lookups: vec![0; machine.steps.len()],
            pile: Pile::new(machine.bound),
            threads,
            rest: Vec::new(),
            singles: Vec::new(),
            stored: Vec::new(),
            exits: HashMap::new(),
        }
    }

    /// Drops what an operation that was cut short has left.
    pub(super) fn abandon(&mut self) {
        self.pile.clear();
    }
}
