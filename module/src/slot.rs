//! What a key holds.

use std::sync::{Arc, LazyLock};

use cfpq_graph::exec::PlanCache;
use cfpq_solver::cache::{Cache, Share};
use cfpq_store::graph::Graph;
use parking_lot::{Mutex, RwLock};

use super::api::Context;
use super::pool::Lane;
use super::settings;
use super::slowlog::SlowLog;

pub(crate) static CACHE: LazyLock<Arc<Cache>> = LazyLock::new(Arc::default);

/// One graph through time. The key and every query on it share the slot, and its address is the
/// graph's identity. It does not know its key, which Redis may rename, move or delete at any time.
pub(crate) struct Slot {
    /// Written only under the Redis lock, which a fork holds too. So a forked child finds a whole
    /// snapshot and never a writer, and its read cannot block.
    current: RwLock<Arc<Graph>>,
    pub plans: PlanCache,
    pub cache: Share,
    pub writers: Lane,
    pub slowlog: Mutex<SlowLog>,
}

impl Slot {
    pub(crate) fn new(graph: impl Into<Arc<Graph>>) -> Arc<Self> {
        Arc::new(Self {
            current: RwLock::new(graph.into()),
            plans: PlanCache::new(settings::current().cache_size),
            cache: Share::new(CACHE.clone()),
            writers: Lane::new(1),
            slowlog: Mutex::default(),
        })
    }

    pub(crate) fn snapshot(&self) -> Arc<Graph> {
        self.current.read().clone()
    }

    /// Roughly the bytes of the current snapshot, and of what is cached for it.
    pub(crate) fn memory_estimate(&self) -> usize {
        self.snapshot().memory_estimate() + self.cache.bytes()
    }

    /// Makes `graph` the current snapshot. The context is the proof of the Redis lock.
    pub(crate) fn publish(&self, graph: Graph, _: &Context) {
        self.cache.follow(&graph);
        let graph = Arc::new(graph);
        // The old snapshot may be the last of its kind, and is freed once readers can go on.
        let _old = std::mem::replace(&mut *self.current.write(), graph);
    }
}
