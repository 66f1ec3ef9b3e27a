//! Long rows that several sources share, kept as columns that every one of them can use.

use std::rc::Rc;

use cfpq_solver::{RowKey, Solver};
use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::NodeId;
use foldhash::HashMap;

use crate::exec::batch::{BATCH_SIZE, Column};
use crate::exec::expr::Recurring;
use crate::exec::ops::fan_out::Emitted;

/// A shorter row is not worth a batch of its own.
pub(super) const LONG: usize = BATCH_SIZE / 2;

/// The most ends in one batch. All its other columns are constants, so it can be longer than most.
const PART: usize = 4 * BATCH_SIZE;

type Part = Rc<Vec<NodeId>>;

#[derive(Default)]
pub(super) struct LongRows {
    /// A row that has come only once has no parts yet.
    by_key: HashMap<RowKey, Vec<Part>>,
    /// The parts that are left of the current row, last first.
    left: Vec<Part>,
    emitted: Option<Part>,
}

impl LongRows {
    /// Takes over the engine's current row if that pays and `is_allowed`, and tells whether it has.
    pub(super) fn start(
        &mut self,
        is_allowed: bool,
        engine: &mut Solver,
        kept: &mut Recurring,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        self.left.clear();
        let (true, Some((Some(key), len @ LONG..))) = (is_allowed, engine.current_row()) else {
            return Ok(false);
        };
        let guard = pacer.guard();
        if let Some(parts) = self.by_key.get_mut(&key) {
            if parts.is_empty() && kept.admits(len * size_of::<NodeId>(), guard) {
                let (mut ends, size) = (Vec::with_capacity(len), len.div_ceil(len.div_ceil(PART)));
                engine.read(len, &mut ends, pacer)?;
                pacer.step(len)?;
                let part = |ends: &[u32]| kept.add(ends.iter().copied().map(NodeId).collect());
                parts.extend(ends.chunks(size).rev().map(part));
            }
            self.left.clone_from(parts);
        } else if kept.admits(2 * size_of::<(RowKey, Vec<Part>)>(), guard) {
            self.by_key.insert(key, Vec::new());
        }
        Ok(!self.left.is_empty())
    }

    /// Goes on to the next part of the current row, if it has taken that over.
    pub(super) fn emit(&mut self) -> Option<Emitted> {
        let count = self.emitted.insert(self.left.pop()?).len();
        let done = self.left.is_empty();
        Some(Emitted { count, done })
    }

    pub(super) fn flush(&mut self) -> Option<Column> {
        self.emitted.take().map(Column::Nodes)
    }
}
