//! Gathering batches into longer ones, for an operator that shares its work among threads.

use std::collections::VecDeque;

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;

use crate::exec::Context;
use crate::exec::batch::Batch;

const MAX_WAITING_BYTES: usize = 16 << 20;

/// Records that are not yet part of a chunk.
#[derive(Default)]
pub(in crate::exec) struct Waiting {
    batches: VecDeque<Batch>,
    /// How many records of the first batch are taken.
    taken: usize,
    pub len: usize,
    /// The query's memory when the first batch after the last chunk came.
    baseline: Option<usize>,
}

impl Waiting {
    pub(in crate::exec) fn push(&mut self, batch: Batch, guard: &Guard) {
        self.len += batch.len();
        self.batches.push_back(batch);
        self.baseline.get_or_insert_with(|| guard.used());
    }

    /// Whether the records hold so much that no more than a chunk should be waited for.
    pub(in crate::exec) fn is_heavy(&self, guard: &Guard) -> bool {
        let most = MAX_WAITING_BYTES.min(guard.capacity() / 16);
        self.baseline
            .is_some_and(|baseline| guard.used() > baseline + most)
    }

    pub(in crate::exec) fn take(&mut self, size: usize, cx: &Context) -> Result<Batch> {
        let mut missing = size.min(self.len);
        self.len -= missing;
        self.baseline = None;
        let mut parts = Vec::new();
        while let Some(batch) = self.batches.front().filter(|_| missing > 0) {
            let end = batch.len().min(self.taken + missing);
            parts.push(batch.slice(self.taken..end));
            missing -= end - self.taken;
            self.taken = end;
            if end == batch.len() {
                self.batches.pop_front();
                self.taken = 0;
            }
        }
        Batch::concat(parts, cx.guard)
    }
}
