//! How much a solver may keep from one source to the next.

use cfpq_store::guard::Guard;

pub(crate) const MAX_BUDGET: usize = 1 << 30;

/// In bytes: a quarter of the query's memory, up to [`MAX_BUDGET`].
pub(crate) fn budget(guard: &Guard) -> usize {
    MAX_BUDGET.min(guard.capacity() / 4)
}

/// What an engine holds, judged by how the query's memory has grown while it ran.
#[derive(Default)]
pub(crate) struct Meter {
    pub bytes: usize,
    largest_gain: usize,
}

impl Meter {
    pub(crate) fn is_over(&self, guard: &Guard) -> bool {
        // If one source alone needs most of the budget, so may each of the others, again and again.
        let room = (self.largest_gain.saturating_mul(2)).min(guard.capacity() / 4 * 3);
        self.bytes > budget(guard).max(room)
    }

    /// Books a run of the engine, from the query's memory before and after it.
    pub(crate) fn book(&mut self, before: usize, after: usize) {
        self.bytes = (self.bytes + after).saturating_sub(before);
        self.largest_gain = self.largest_gain.max(after.saturating_sub(before));
    }
}
