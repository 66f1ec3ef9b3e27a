//! The figures of `INFO graph`.

use std::ffi::CStr;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use cfpq_store::error::Error;

use crate::failure::{Failure, Result};
use crate::reply::Reply;
use crate::settings;

pub(crate) struct Counters {
    total: AtomicU64,
    failed: AtomicU64,
    timed_out: AtomicU64,
    out_of_memory: AtomicU64,
    cancelled: AtomicU64,
    plan_hits: AtomicU64,
    plan_misses: AtomicU64,
    pub(super) running: AtomicU64,
    pub(super) waiting: AtomicU64,
}

pub(crate) static COUNTERS: Counters = Counters {
    total: AtomicU64::new(0),
    failed: AtomicU64::new(0),
    timed_out: AtomicU64::new(0),
    out_of_memory: AtomicU64::new(0),
    cancelled: AtomicU64::new(0),
    plan_hits: AtomicU64::new(0),
    plan_misses: AtomicU64::new(0),
    running: AtomicU64::new(0),
    waiting: AtomicU64::new(0),
};

impl Counters {
    pub(crate) fn read(&self) -> [(&'static CStr, u64); 14] {
        let cache = settings::cache_usage();
        [
            (c"queries_total", self.total.load(Relaxed)),
            (c"queries_failed", self.failed.load(Relaxed)),
            (c"queries_timed_out", self.timed_out.load(Relaxed)),
            (c"queries_out_of_memory", self.out_of_memory.load(Relaxed)),
            (c"queries_cancelled", self.cancelled.load(Relaxed)),
            (c"queries_running", self.running.load(Relaxed)),
            (c"queries_waiting", self.waiting.load(Relaxed)),
            (c"plan_cache_hits", self.plan_hits.load(Relaxed)),
            (c"plan_cache_misses", self.plan_misses.load(Relaxed)),
            (c"cfpq_cache_hits", cache.hits),
            (c"cfpq_cache_misses", cache.misses),
            (c"cfpq_cache_repairs", cache.repairs),
            (c"cfpq_cache_entries", cache.entries),
            (c"cfpq_cache_bytes", cache.bytes),
        ]
    }

    pub(crate) fn waiting(&self) -> u64 {
        self.waiting.load(Relaxed)
    }

    pub(crate) fn count_plan(&self, cached: bool) {
        let counter = if cached {
            &self.plan_hits
        } else {
            &self.plan_misses
        };
        counter.fetch_add(1, Relaxed);
    }

    /// Counts the end of a job, and gives its reply.
    pub(crate) fn conclude(&self, result: Result<Reply>) -> Reply {
        let failure = result.as_ref().err();
        let cause = match failure {
            Some(Failure::Query(Error::Timeout)) => Some(&self.timed_out),
            Some(Failure::Query(Error::Memory)) => Some(&self.out_of_memory),
            Some(Failure::Query(Error::Cancelled)) => Some(&self.cancelled),
            _ => None,
        };
        let counters = [Some(&self.total), failure.map(|_| &self.failed), cause];
        for counter in counters.into_iter().flatten() {
            counter.fetch_add(1, Relaxed);
        }
        result.unwrap_or_else(Reply::from)
    }
}
