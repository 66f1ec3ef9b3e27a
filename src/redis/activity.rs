//! The jobs that are running or waiting, the ways to stop one, and counts of how they ended.

use std::collections::BTreeMap;
use std::ffi::CStr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use parking_lot::Mutex;

use super::api::{BlockedId, ClientId};
use super::failure::{Failure, Result};
use super::pool::{self, Lane, Task};
use crate::error::Error;
use crate::guard::Guard;

pub(super) struct Counters {
    total: AtomicU64,
    failed: AtomicU64,
    timed_out: AtomicU64,
    out_of_memory: AtomicU64,
    cancelled: AtomicU64,
    plan_hits: AtomicU64,
    plan_misses: AtomicU64,
    running: AtomicU64,
    waiting: AtomicU64,
}

pub(super) static COUNTERS: Counters = Counters {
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
    pub(super) fn read(&self) -> [(&'static CStr, u64); 9] {
        [
            (c"queries_total", &self.total),
            (c"queries_failed", &self.failed),
            (c"queries_timed_out", &self.timed_out),
            (c"queries_out_of_memory", &self.out_of_memory),
            (c"queries_cancelled", &self.cancelled),
            (c"queries_running", &self.running),
            (c"queries_waiting", &self.waiting),
            (c"plan_cache_hits", &self.plan_hits),
            (c"plan_cache_misses", &self.plan_misses),
        ]
        .map(|(name, counter)| (name, counter.load(Relaxed)))
    }

    pub(super) fn waiting(&self) -> u64 {
        self.waiting.load(Relaxed)
    }

    pub(super) fn count_plan(&self, cached: bool) {
        let counter = if cached {
            &self.plan_hits
        } else {
            &self.plan_misses
        };
        counter.fetch_add(1, Relaxed);
    }

    pub(super) fn count_end(&self, failure: Option<&Failure>) {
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
    }
}

/// What `GRAPH.INFO` shows of a job.
pub(super) struct Description {
    pub client: ClientId,
    pub command: &'static str,
    pub key: Vec<u8>,
    /// Empty for a command that is not a query.
    pub query: String,
    pub received: SystemTime,
}

pub(super) struct Status {
    pub id: u64,
    pub description: Arc<Description>,
    pub running: bool,
    /// How long it has been running, or waiting.
    pub duration: Duration,
}

struct Entry {
    description: Arc<Description>,
    blocked: BlockedId,
    /// There while the job runs.
    guard: Option<Arc<Guard>>,
    /// The rest of the job, while it waits for its turn in a lane.
    parked: Option<Task>,
    since: Instant,
    only_reads: bool,
    abandoned: bool,
    /// Why the job must stop.
    stop: Option<Error>,
}

impl Entry {
    fn stop(&mut self, cause: Error) {
        self.stop.get_or_insert(cause);
        if let Some(guard) = &self.guard {
            guard.cancel();
        }
        // It will fail before it does any work, so it need not wait for its turn.
        if let Some(task) = self.parked.take() {
            pool::spawn(task);
        }
    }

    /// A write goes on without its client, as any command of Redis would.
    fn stop_if_pointless(&mut self) {
        if self.only_reads && self.abandoned {
            self.stop(Error::Cancelled);
        }
    }

    fn gauge(&self) -> &'static AtomicU64 {
        match self.guard {
            Some(_) => &COUNTERS.running,
            None => &COUNTERS.waiting,
        }
    }

    fn set_guard(&mut self, guard: Option<Arc<Guard>>) {
        self.gauge().fetch_sub(1, Relaxed);
        (self.guard, self.since) = (guard, Instant::now());
        self.gauge().fetch_add(1, Relaxed);
    }
}

static JOBS: Mutex<BTreeMap<u64, Entry>> = Mutex::new(BTreeMap::new());

/// A job's place in the list, from the blocking of its client until just before the reply.
pub(super) struct Ticket(u64);

impl Ticket {
    pub(super) fn new(description: Arc<Description>, blocked: BlockedId) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let entry = Entry {
            description,
            blocked,
            guard: None,
            parked: None,
            since: Instant::now(),
            only_reads: false,
            abandoned: false,
            stop: None,
        };
        entry.gauge().fetch_add(1, Relaxed);
        let id = NEXT_ID.fetch_add(1, Relaxed);
        JOBS.lock().insert(id, entry);
        Self(id)
    }

    fn update(&self, change: impl FnOnce(&mut Entry)) -> Option<Error> {
        let mut jobs = JOBS.lock();
        let entry = jobs.get_mut(&self.0)?;
        change(entry);
        entry.stop.clone()
    }

    pub(super) fn id(&self) -> u64 {
        self.0
    }

    /// Shows the job as running, and lets others stop it through its guard.
    pub(super) fn run<T>(&self, guard: &Arc<Guard>, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let result = match self.update(|entry| entry.set_guard(Some(guard.clone()))) {
            Some(cause) => Err(cause.into()),
            None => work(),
        };
        match (result, self.update(|entry| entry.set_guard(None))) {
            (Err(Failure::Query(Error::Cancelled)), Some(cause)) => Err(cause.into()),
            (result, _) => result,
        }
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let entry = JOBS.lock().remove(&self.0);
        if let Some(entry) = entry {
            entry.gauge().fetch_sub(1, Relaxed);
        }
    }
}

/// Runs the rest of a job when the lane has room for it, or as soon as the job is stopped.
pub(super) fn queue(id: u64, lane: &Lane, only_reads: bool, task: Task) {
    if let Some(entry) = JOBS.lock().get_mut(&id) {
        (entry.parked, entry.only_reads) = (Some(task), only_reads);
        entry.stop_if_pointless();
        if let Some(cause) = entry.stop.clone() {
            entry.stop(cause);
        }
    }
    lane.enter(move || {
        let task = JOBS.lock().get_mut(&id).and_then(|job| job.parked.take());
        if let Some(task) = task {
            task();
        }
    });
}

/// Oldest first.
pub(super) fn list() -> Vec<Status> {
    let status = |(&id, entry): (_, &Entry)| Status {
        id,
        description: entry.description.clone(),
        running: entry.guard.is_some(),
        duration: entry.since.elapsed(),
    };
    JOBS.lock().iter().map(status).collect()
}

pub(super) fn kill(id: u64) {
    if let Some(entry) = JOBS.lock().get_mut(&id) {
        entry.stop(Error::Cancelled);
    }
}

/// Notes that a blocked client has disconnected.
pub(super) fn abandon(client: BlockedId) {
    if let Some(entry) = JOBS
        .lock()
        .values_mut()
        .find(|entry| entry.blocked == client)
    {
        entry.abandoned = true;
        entry.stop_if_pointless();
    }
}

/// Stops the largest jobs, until the others together hold no more than `capacity` bytes.
pub(super) fn limit_memory(capacity: usize) {
    let mut jobs = JOBS.lock();
    let sizes = jobs.values_mut().filter_map(|entry| {
        let guard = entry.guard.as_ref()?;
        // Attending keeps what this thread has allocated off the job's count.
        Some((guard.attend(|| guard.used()), entry))
    });
    let mut sizes: Vec<_> = sizes.collect();
    sizes.sort_by_key(|&(bytes, _)| bytes);
    let mut total = 0;
    for (bytes, entry) in sizes {
        total += bytes;
        if total > capacity {
            entry.stop(Error::Memory);
        }
    }
}
