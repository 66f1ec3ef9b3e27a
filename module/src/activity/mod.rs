//! The jobs that are running or waiting, and the ways to stop one.
//!
//! A job stops itself when its guard says so, but freeing gigabytes on the way out takes a while.
//! So the list holds each job's client until the job claims it, to commit or to answer. If a job
//! that must stop is slow about it, the [`alarm`] answers first, and the claim fails.

mod alarm;
mod counters;

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use cfpq_store::error::Error;
use cfpq_store::guard::Guard;
pub(super) use counters::COUNTERS;
use parking_lot::Mutex;

use super::api::{BlockedId, ClientId, Waiter};
use super::failure::{Failure, Result};

/// How long a job has to answer by itself, once it must stop.
const GRACE: Duration = Duration::from_millis(10);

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
    /// There until the job claims it, or the alarm answers it.
    client: Option<Waiter>,
    /// There while the job runs.
    guard: Option<Arc<Guard>>,
    since: Instant,
    only_reads: bool,
    /// Bytes that do not count against the limit for all jobs together.
    allowance: usize,
    abandoned: bool,
    /// Why the job must stop, unless it is for its own guard's limits.
    stop: Option<Error>,
    answer_by: Option<Instant>,
}

impl Entry {
    fn stop(&mut self, cause: Error) {
        if self.stop.is_none() {
            self.stop = Some(cause);
            if let Some(guard) = &self.guard {
                guard.cancel();
            }
            self.expire_in(Some(Duration::ZERO));
        }
    }

    /// A write goes on without its client, as any command of Redis would.
    fn stop_if_pointless(&mut self) {
        if self.only_reads && self.abandoned {
            self.stop(Error::Cancelled);
        }
    }

    fn expire_in(&mut self, time: Option<Duration>) {
        self.answer_by = time.and_then(|time| Instant::now().checked_add(time + GRACE));
        if let Some(time) = self.answer_by {
            alarm::set(time);
        }
    }

    fn gauge(&self) -> &'static AtomicU64 {
        match self.guard {
            Some(_) => &COUNTERS.running,
            None => &COUNTERS.waiting,
        }
    }

    fn set_guard(&mut self, guard: Option<Arc<Guard>>, timeout: Option<Duration>) {
        self.gauge().fetch_sub(1, Relaxed);
        (self.guard, self.since) = (guard, Instant::now());
        self.gauge().fetch_add(1, Relaxed);
        if self.stop.is_none() {
            self.expire_in(timeout);
        }
    }
}

impl Drop for Entry {
    fn drop(&mut self) {
        self.gauge().fetch_sub(1, Relaxed);
    }
}

static JOBS: Mutex<BTreeMap<u64, Entry>> = Mutex::new(BTreeMap::new());

/// A job's place in the list, and its right to its client.
pub(super) struct Ticket {
    id: u64,
    claimed: OnceCell<Option<Waiter>>,
}

impl Ticket {
    pub(super) fn new(description: Arc<Description>, client: Waiter) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let entry = Entry {
            description,
            client: Some(client),
            guard: None,
            since: Instant::now(),
            only_reads: false,
            allowance: 0,
            abandoned: false,
            stop: None,
            answer_by: None,
        };
        entry.gauge().fetch_add(1, Relaxed);
        let id = NEXT_ID.fetch_add(1, Relaxed);
        JOBS.lock().insert(id, entry);
        let claimed = OnceCell::new();
        Self { id, claimed }
    }

    /// Changes the job's entry, and tells why the job must stop, if it must.
    fn update(&self, change: impl FnOnce(&mut Entry)) -> Option<Error> {
        let mut jobs = JOBS.lock();
        let Some(entry) = jobs.get_mut(&self.id) else {
            return Some(Error::Cancelled);
        };
        change(entry);
        entry.stop.clone()
    }

    pub(super) fn mark_as_read(&self) {
        self.update(|entry| {
            entry.only_reads = true;
            entry.stop_if_pointless();
        });
    }

    pub(crate) fn allow(&self, bytes: usize) {
        self.update(|entry| entry.allowance = bytes);
    }

    /// Shows the job as running, and lets others stop it through its guard.
    pub(super) fn run<T>(
        &self,
        guard: &Arc<Guard>,
        timeout: Option<Duration>,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let result = match self.update(|entry| entry.set_guard(Some(guard.clone()), timeout)) {
            Some(cause) => Err(cause.into()),
            None => work(),
        };
        match (result, self.update(|entry| entry.set_guard(None, None))) {
            (Err(Failure::Query(Error::Cancelled)), Some(cause)) => Err(cause.into()),
            (result, _) => result,
        }
    }

    /// From now on only the job can answer its client. Fails if the client has its error already.
    pub(super) fn claim(&self) -> Result<&Waiter> {
        let take = || JOBS.lock().get_mut(&self.id)?.client.take();
        let client = self.claimed.get_or_init(take).as_ref();
        client.ok_or(Error::Cancelled.into())
    }

    /// Takes the job off the list. Returns its client, if that still needs an answer.
    pub(super) fn close(mut self) -> Option<Waiter> {
        self.claim().ok()?;
        self.claimed.take()?
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        JOBS.lock().remove(&self.id);
    }
}

/// Answers for the jobs that are overdue. Returns when the next one will be.
fn answer_overdue() -> Option<Instant> {
    let (mut jobs, now) = (JOBS.lock(), Instant::now());
    jobs.retain(|_, entry| {
        if entry.answer_by.take_if(|time| *time <= now).is_some()
            && let Some(client) = entry.client.take()
        {
            let cause = entry.stop.get_or_insert(Error::Timeout).clone();
            client.answer(COUNTERS.conclude(Err(cause.into())));
            // One that is only waiting will find at its turn that it has left the list.
            return entry.guard.is_some();
        }
        true
    });
    jobs.values().filter_map(|entry| entry.answer_by).min()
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
    // A tracked client that left a moment ago may still be listed under the same id.
    let has_left = |entry: &&mut Entry| entry.client.as_ref().map(Waiter::id) == Some(client);
    for entry in JOBS.lock().values_mut().filter(has_left) {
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
        let bytes = guard.attend(|| guard.used());
        Some((bytes.saturating_sub(entry.allowance), entry))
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
