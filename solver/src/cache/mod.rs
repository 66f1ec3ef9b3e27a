//! The facts that outlive their query: the cached index of the multiple-source papers.
//!
//! An entry is for one [`Recipe`], and for the very parts of a graph that it reads. So it can never
//! be stale, whatever snapshot a query has and whether or not a write commits. A query on another
//! snapshot replaces the entry, and repairs its facts if it can. Dropping the entries that a commit has
//! put beyond repair only frees their memory.
//!
//! All graphs share one budget, and the entry that was used longest ago goes first. What a running
//! query adds counts towards its own memory, and towards the budget once it ends.

mod entry;
mod lease;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use parking_lot::Mutex;

use entry::Entry;
pub(super) use lease::Lease;

/// Each commit looks at all the entries of its graph.
const ENTRIES_PER_GRAPH: usize = 32;
/// An outdated entry costs each commit a little, and goes if it is not read within so many.
const MAX_COMMITS_BEHIND: usize = 1000;

/// What a query needs to use the cache.
#[derive(Clone)]
pub struct Access {
    cache: Arc<Cache>,
    owner: u64,
    /// The budget, in bytes.
    pub(super) capacity: usize,
}

impl fmt::Debug for Access {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a cache of {} bytes", self.capacity)
    }
}

/// An entry in its place.
struct Held {
    entry: Arc<Entry>,
    /// With those that it keeps alive of a snapshot that has been replaced.
    bytes: usize,
    pinned: usize,
    commits_behind: usize,
}

impl Held {
    fn new(entry: Arc<Entry>, bytes: usize) -> Self {
        Self {
            entry,
            bytes,
            pinned: 0,
            commits_behind: 0,
        }
    }

    /// Books what a commit has left to the entry, or returns false if it should go.
    fn follow(&mut self, graph: &Graph) -> bool {
        if self.entry.imprint.matches(graph) {
            return true;
        }
        let own = self.bytes - self.pinned;
        self.commits_behind += 1;
        let pinned = self.entry.pinned_bytes(graph, own);
        pinned.inspect(|&pinned| (self.bytes, self.pinned) = (own + pinned, pinned));
        pinned.is_some() && self.commits_behind <= MAX_COMMITS_BEHIND
    }
}

/// Entries are numbered in the order of their last use.
#[derive(Default)]
struct Entries {
    by_owner: BTreeMap<(u64, u64), Held>,
    owners: BTreeMap<u64, u64>,
    clock: u64,
    bytes: usize,
}

/// They are read without the lock.
#[derive(Default)]
pub struct Counters {
    pub bytes: AtomicU64,
    pub entries: AtomicU64,
    pub hits: AtomicU64,
    pub misses: AtomicU64,
    /// The hits that took a repair.
    pub repairs: AtomicU64,
}

impl Entries {
    /// The oldest first, each with its number.
    fn of(&self, owner: u64) -> impl DoubleEndedIterator<Item = (u64, &Held)> {
        let entries = self.by_owner.range((owner, 0)..=(owner, u64::MAX));
        entries.map(|(&(_, number), held)| (number, held))
    }

    fn insert(&mut self, owner: u64, held: Held) {
        self.bytes += held.bytes;
        self.clock += 1;
        self.owners.insert(self.clock, owner);
        self.by_owner.insert((owner, self.clock), held);
    }

    fn remove(&mut self, number: u64) -> Option<Held> {
        let owner = self.owners.remove(&number)?;
        let held = self.by_owner.remove(&(owner, number))?;
        self.bytes -= held.bytes;
        Some(held)
    }

    /// Returns those that it has taken out. `keeps` may change an entry's bytes.
    fn retain_of(&mut self, owner: u64, mut keeps: impl FnMut(&mut Held) -> bool) -> Vec<Held> {
        let mut unwanted = Vec::new();
        for (&(_, number), held) in self.by_owner.range_mut((owner, 0)..=(owner, u64::MAX)) {
            self.bytes -= held.bytes;
            unwanted.extend((!keeps(held)).then_some(number));
            self.bytes += held.bytes;
        }
        unwanted
            .into_iter()
            .filter_map(|number| self.remove(number))
            .collect()
    }

    fn remove_beyond(&mut self, capacity: usize) -> Vec<Held> {
        let oldest = || {
            let is_over = self.bytes > capacity || capacity == 0;
            let (&number, _) = self.owners.first_key_value().filter(|_| is_over)?;
            self.remove(number)
        };
        std::iter::from_fn(oldest).collect()
    }
}

/// The entries of all the graphs of one host.
#[derive(Default)]
pub struct Cache {
    entries: Mutex<Entries>,
    pub counters: Counters,
    owners: AtomicU64,
}

impl Cache {
    /// Makes a change, and frees what it removes: outside the lock, and to no query's credit.
    fn evict(&self, change: impl FnOnce(&mut Entries) -> Vec<Held>) {
        let mut entries = self.entries.lock();
        let removed = change(&mut entries);
        self.counters.bytes.store(entries.bytes as u64, Relaxed);
        (self.counters.entries).store(entries.owners.len() as u64, Relaxed);
        drop(entries);
        if !removed.is_empty() {
            Guard::unlimited().attend(|| drop(removed));
        }
    }

    /// Drops entries until the others fit in `capacity` bytes.
    pub fn trim(&self, capacity: usize) {
        self.evict(|entries| entries.remove_beyond(capacity));
    }
}

/// One graph's share of the cache, which goes when this does.
pub struct Share {
    cache: Arc<Cache>,
    owner: u64,
}

impl Share {
    pub fn new(cache: Arc<Cache>) -> Self {
        let owner = cache.owners.fetch_add(1, Relaxed);
        Self { cache, owner }
    }

    pub fn access(&self, capacity: usize) -> Option<Access> {
        (capacity > 0).then(|| Access {
            cache: self.cache.clone(),
            owner: self.owner,
            capacity,
        })
    }

    pub fn bytes(&self) -> usize {
        let entries = self.cache.entries.lock();
        entries.of(self.owner).map(|(_, held)| held.bytes).sum()
    }

    /// Drops the entries that do not hold for `graph`, and are not worth repairing for it.
    pub fn follow(&self, graph: &Graph) {
        (self.cache).evict(|entries| entries.retain_of(self.owner, |held| held.follow(graph)));
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        (self.cache).evict(|entries| entries.retain_of(self.owner, |_| false));
    }
}
