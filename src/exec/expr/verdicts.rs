//! Tests of one node or relationship, evaluated once for each, for loops that ask by id.

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{EntityKind, Graph};
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId};

use super::passing;
use super::row::detached;
use crate::exec::Parameters;
use crate::exec::batch::Batch;
use crate::plan::{Expr, Slot};

/// The ids that are evaluated together, when one of them is first asked about.
const BLOCK: usize = 256;

/// What the tests read besides their subject. It must be the same in every call.
#[derive(Clone, Copy)]
pub(in crate::exec) struct Setting<'a> {
    pub graph: &'a Graph,
    pub parameters: &'a Parameters,
    pub guard: &'a Guard,
}

/// A block on which a test raises an error passes whole. So a test that can fail must be repeated
/// by a filter, on the records that are really made.
pub(in crate::exec) struct Verdicts<'q> {
    /// They have no subquery, and read only `slot`.
    tests: &'q [Expr],
    slot: Slot,
    entity: EntityKind,
    is_known: Vec<bool>,
    bits: Vec<u64>,
}

impl<'q> Verdicts<'q> {
    pub(in crate::exec) fn new(tests: &'q [Expr], slot: Slot, entity: EntityKind) -> Self {
        let (is_known, bits) = (Vec::new(), Vec::new());
        Self {
            tests,
            slot,
            entity,
            is_known,
            bits,
        }
    }

    #[inline]
    pub(in crate::exec) fn passes(&mut self, id: u32, setting: Setting) -> Result<bool> {
        let id = id as usize;
        if self.tests.is_empty() {
            return Ok(true);
        }
        if self.is_known.get(id / BLOCK) != Some(&true) {
            self.decide(id / BLOCK, setting)?;
        }
        Ok(self.bits[id / 64] >> (id % 64) & 1 == 1)
    }

    /// A bit for each id below `bound`, and perhaps for some more.
    pub(in crate::exec) fn into_bits(mut self, bound: usize, setting: Setting) -> Result<Vec<u64>> {
        (0..bound.div_ceil(BLOCK))
            .rev()
            .try_for_each(|block| self.decide(block, setting))?;
        Ok(self.bits)
    }

    #[cold]
    fn decide(&mut self, block: usize, setting: Setting) -> Result<()> {
        if block >= self.is_known.len() {
            setting.guard.reserve(block * BLOCK / 8)?;
            self.is_known.resize(block + 1, false);
            self.bits.resize((block + 1) * BLOCK / 64, 0);
        }
        let (first, mut batch) = (block * BLOCK, Batch::new(BLOCK));
        let ids = first as u32..(first + BLOCK) as u32;
        match self.entity {
            EntityKind::Node => batch.set(self.slot, Vec::from_iter(ids.map(NodeId))),
            EntityKind::Relationship => batch.set(self.slot, Vec::from_iter(ids.map(EdgeId))),
        }
        setting.guard.check()?;
        let rows = match detached(setting, |cx| passing(self.tests, &batch, cx)) {
            Err(stop @ (Error::Memory | Error::Timeout | Error::Cancelled)) => return Err(stop),
            rows => rows.unwrap_or_else(|_| (0..BLOCK as u32).collect()),
        };
        for row in rows {
            self.bits[(first + row as usize) / 64] |= 1 << (row % 64);
        }
        self.is_known[block] = true;
        Ok(())
    }
}
