//! Stopping queries from another thread.

use std::sync::{Arc, Weak};

use cfpq_store::guard::Guard;
use parking_lot::Mutex;

/// Stops the queries that were [given](super::Options::cancel) it or a clone of it.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    is_cancelled: bool,
    queries: Vec<Weak<Guard>>,
}

impl Cancel {
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes those that are running fail, and any that start later. It does not wait for them.
    pub fn cancel(&self) {
        let mut state = self.0.lock();
        state.is_cancelled = true;
        let running = state.queries.drain(..).filter_map(|query| query.upgrade());
        running.for_each(|guard| guard.cancel());
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.lock().is_cancelled
    }

    pub(super) fn govern(&self, guard: &Arc<Guard>) {
        let mut state = self.0.lock();
        if state.is_cancelled {
            return guard.cancel();
        }
        state.queries.retain(|query| query.strong_count() > 0);
        state.queries.push(Arc::downgrade(guard));
    }
}
