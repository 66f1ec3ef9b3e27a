//! What the graphs of one host share: budgets, the cache and the threads.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cfpq_solver::cache::Cache;
use cfpq_solver::{Settings, Threads};

use super::memory::machine_memory;
use super::workers::Workers;

const MAX_THREADS: usize = 1024;

/// The budgets of a [`Runtime`]. Change the fields of a default one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// The most that one path pattern uses, the caller's included. By default, one for each core.
    pub threads: usize,
    /// The bytes that a query may hold. By default, a quarter of [`machine_memory`]. It applies
    /// only in a program that has the [`CountingAllocator`](crate::CountingAllocator).
    pub memory_limit: Option<usize>,
    /// The bytes that path patterns may keep for later queries, over all graphs. By default, an
    /// eighth of the default memory limit, and at most 256 MB. 0 keeps nothing.
    pub cache_limit: usize,
    /// How many queries each graph keeps parsed and planned. By default, 25.
    pub cached_plans: usize,
}

impl Default for Config {
    fn default() -> Self {
        let memory_limit = default_memory_limit();
        Self {
            threads: std::thread::available_parallelism().map_or(1, usize::from),
            memory_limit: Some(memory_limit),
            cache_limit: default_cache_limit(memory_limit),
            cached_plans: 25,
        }
    }
}

/// Queries run side by side, and a growing table can double between two checks of a guard.
pub fn default_memory_limit() -> usize {
    machine_memory() / 4
}

/// The cache takes room from the host's other data.
pub fn default_cache_limit(default_memory_limit: usize) -> usize {
    (default_memory_limit / 8).min(256 << 20)
}

/// The budgets, the cache and the threads that some [`Database`](super::Database)s share. A clone
/// is the same runtime. Threads start when first needed, and end with its last clone or database.
#[derive(Clone)]
pub struct Runtime(pub(super) Arc<Resources>);

pub(super) struct Resources {
    pub solver: Settings,
    pub memory_limit: Option<usize>,
    pub cached_plans: usize,
    pub cache: Arc<Cache>,
    pub cache_limit: AtomicUsize,
    pub workers: Workers,
}

/// What the cache of path patterns holds, and how often it has served.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheUsage {
    pub bytes: u64,
    pub entries: u64,
    /// How many patterns began with what an earlier query had derived.
    pub hits: u64,
    pub misses: u64,
    /// How many of the hits came after a write to what the pattern reads.
    pub repairs: u64,
}

impl Runtime {
    pub fn new(config: Config) -> Self {
        Self(Arc::new(Resources {
            solver: Settings {
                threads: Threads::new(config.threads.min(MAX_THREADS)),
                ..Settings::default()
            },
            memory_limit: config.memory_limit,
            cached_plans: config.cached_plans,
            cache: Arc::default(),
            cache_limit: config.cache_limit.into(),
            workers: Workers::default(),
        }))
    }

    /// Changes [`Config::cache_limit`], and drops what no longer fits.
    pub fn set_cache_limit(&self, bytes: usize) {
        self.0.cache_limit.store(bytes, Relaxed);
        self.0.cache.trim(bytes);
    }

    /// It takes no lock.
    pub fn cache_usage(&self) -> CacheUsage {
        let counters = &self.0.cache.counters;
        CacheUsage {
            bytes: counters.bytes.load(Relaxed),
            entries: counters.entries.load(Relaxed),
            hits: counters.hits.load(Relaxed),
            misses: counters.misses.load(Relaxed),
            repairs: counters.repairs.load(Relaxed),
        }
    }
}

impl Default for Runtime {
    fn default() -> Self {
        Self::new(Config::default())
    }
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Runtime").finish_non_exhaustive()
    }
}
