//! What a key holds.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Arc, Weak};

use cfpq_graph::Database;
use cfpq_graph::host::Stages;
use cfpq_store::graph::Graph;
use parking_lot::Mutex;

use super::api::{self, Context};
use super::pool::{INDEXERS, Turns};
use super::settings;
use super::slowlog::SlowLog;

/// One graph through time. The key and every query on it share the slot, and its address is the
/// graph's identity. It does not know its key, which Redis may rename, move or delete at any time.
pub(crate) struct Slot {
    /// Published to only under the Redis lock, which a fork holds too. So a forked child finds a whole
    /// snapshot and never a writer, and its read cannot block.
    pub database: Database,
    pub writers: Arc<Turns>,
    pub slowlog: Mutex<SlowLog>,
    /// Whether it has ever been put under a key. Written only under the Redis lock.
    was_stored: AtomicBool,
    /// Whether it is in line for the indexer.
    is_indexing: AtomicBool,
}

impl Slot {
    pub(crate) fn new(graph: impl Into<Arc<Graph>>) -> Arc<Self> {
        let slot = Arc::new(Self {
            database: Database::restore(settings::runtime(), graph.into()),
            writers: Arc::default(),
            slowlog: Mutex::default(),
            was_stored: AtomicBool::new(false),
            is_indexing: AtomicBool::new(false),
        });
        slot.build_indexes();
        slot
    }

    pub(crate) fn was_stored(&self) -> bool {
        self.was_stored.load(Relaxed)
    }

    pub(crate) fn mark_as_stored(&self) {
        self.was_stored.store(true, Relaxed);
    }

    pub(crate) fn snapshot(&self) -> Arc<Graph> {
        self.database.snapshot()
    }

    /// Roughly the bytes of the current snapshot, and of all that is kept beside it.
    pub(crate) fn memory_estimate(&self) -> usize {
        let beside = self.slowlog.lock().bytes();
        size_of::<Self>() + size_of::<Turns>() + self.database.memory_usage() + beside
    }

    /// Notes that the graph's cache has a new plan.
    ///
    /// One plan can be larger than a small graph, and a server may hold a graph for each tenant. So
    /// only the last few graphs to have planned keep the plans of queries that have come just once.
    pub(crate) fn note_new_plan(self: &Arc<Self>) {
        const GRAPHS: usize = 8;
        static LATEST: Mutex<Vec<Weak<Slot>>> = Mutex::new(Vec::new());
        let mut latest = LATEST.lock();
        latest.retain(|slot| slot.strong_count() > 0 && slot.as_ptr() != Arc::as_ptr(self));
        latest.push(Arc::downgrade(self));
        let oldest = (latest.len() > GRAPHS).then(|| latest.remove(0));
        drop(latest);
        if let Some(slot) = oldest.as_ref().and_then(Weak::upgrade) {
            slot.database.forget_unrepeated_plans();
        }
    }

    /// Makes `graph` the current snapshot. The context is the proof of the Redis lock.
    pub(crate) fn publish(self: &Arc<Self>, graph: Graph, _: &Context) {
        self.database.publish(graph);
        self.build_indexes();
    }

    /// Has a worker do what is left to do on the snapshot's indexes. It goes a slice at a time, so
    /// that graphs take turns, and one that is deleted is soon let go.
    fn build_indexes(self: &Arc<Self>) {
        if !self.snapshot().is_indexing() || self.is_indexing.swap(true, SeqCst) {
            return;
        }
        let slot = Arc::downgrade(self);
        INDEXERS.submit(move || {
            let Some(slot) = slot.upgrade() else { return };
            let result = slot.snapshot().advance_indexing();
            slot.is_indexing.store(false, SeqCst);
            match result {
                Ok(()) => slot.build_indexes(),
                Err(error) => api::warn(&format!("Cannot build an index: {error}")),
            }
        });
    }
}
