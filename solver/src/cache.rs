//! The facts that outlive their query: the cached index of the multiple-source papers.
//!
//! An entry is for one [`Recipe`], and for the very parts of a graph that it reads. So it can never
//! be stale, whatever snapshot a query has and whether or not a write commits. Dropping the
//! entries that a commit has outdated only frees their memory.
//!
//! All graphs share one budget, and the entry that was used longest ago goes first. What a running
//! query adds counts towards its own memory, and towards the budget once it ends.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use cfpq_store::graph::{Graph, Imprint};
use cfpq_store::guard::Guard;
use parking_lot::Mutex;

use super::budget::MAX_BUDGET;
use super::grammar::{Grammar, Recipe};
use super::rows::Facts;
use super::{Engine, Machine};

/// Each commit looks at all the entries of its graph.
const ENTRIES_PER_GRAPH: usize = 32;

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

struct Entry {
    engine: Engine,
    text: String,
    imprint: Imprint,
    facts: Mutex<Arc<Facts>>,
    /// Those that derived the facts, for a profile to name.
    engines: Mutex<Vec<Engine>>,
}

/// An entry in its place.
struct Held {
    entry: Arc<Entry>,
    bytes: usize,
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

    fn remove_of(&mut self, owner: u64, is_unwanted: impl Fn(&Held) -> bool) -> Vec<Held> {
        let unwanted = self.of(owner).filter(|(_, held)| is_unwanted(held));
        let numbers: Vec<u64> = unwanted.map(|(number, _)| number).collect();
        numbers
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

    /// Drops the entries that do not hold for `graph`.
    pub fn follow(&self, graph: &Graph) {
        let is_outdated = |held: &Held| !held.entry.imprint.matches(graph);
        (self.cache).evict(|entries| entries.remove_of(self.owner, is_outdated));
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        (self.cache).evict(|entries| entries.remove_of(self.owner, |_| true));
    }
}

/// A query's use of an entry.
pub(super) struct Lease {
    pub access: Access,
    entry: Arc<Entry>,
    /// Whether an earlier query made the entry.
    pub is_hit: bool,
}

impl Lease {
    /// `machine` must be the fast form of `grammar`. A new entry begins with the `fresh` facts.
    /// `None` if its facts are not to be kept.
    pub(super) fn new(
        access: Access,
        grammar: &Grammar,
        machine: &Machine,
        engine: Engine,
        fresh: &Arc<Facts>,
    ) -> Option<Self> {
        let Recipe { text, reads, .. } = Recipe::of(grammar)?;
        let is_same = |entry: &&Arc<Entry>| {
            entry.engine == engine && entry.text == text && entry.imprint.matches(&machine.graph)
        };
        let cache = &access.cache;
        let entries = cache.entries.lock();
        let found = entries
            .of(access.owner)
            .rev()
            .map(|(_, held)| &held.entry)
            .find(is_same)
            .cloned();
        drop(entries);
        let is_hit = found.is_some();
        let counter = if is_hit {
            &cache.counters.hits
        } else {
            &cache.counters.misses
        };
        counter.fetch_add(1, Relaxed);
        let entry = found.unwrap_or_else(|| {
            let entry = Arc::new(Entry {
                engine,
                text,
                imprint: Imprint::new(&machine.graph, reads.into_iter().collect()),
                facts: Mutex::new(fresh.clone()),
                engines: Mutex::default(),
            });
            // At once, so that queries that begin meanwhile share the work.
            cache.evict(|entries| {
                let held = Held {
                    entry: entry.clone(),
                    bytes: 0,
                };
                entries.insert(access.owner, held);
                let surplus = entries.of(access.owner).rev().nth(ENTRIES_PER_GRAPH);
                let surplus = surplus.map(|(number, _)| number);
                surplus
                    .and_then(|number| entries.remove(number))
                    .into_iter()
                    .collect()
            });
            entry
        });
        Some(Self {
            access,
            entry,
            is_hit,
        })
    }

    pub(super) fn facts(&self) -> Arc<Facts> {
        self.entry.facts.lock().clone()
    }

    /// Has the entry hold other facts for the same machine.
    pub(super) fn replace(&self, facts: Arc<Facts>) {
        *self.entry.facts.lock() = facts;
    }

    pub(super) fn engines(&self) -> &Mutex<Vec<Engine>> {
        &self.entry.engines
    }
}

/// Books what the entry has grown to, unless it has been dropped meanwhile.
impl Drop for Lease {
    fn drop(&mut self) {
        let (owner, capacity) = (self.access.owner, self.access.capacity);
        let entry = &self.entry;
        let bytes = size_of::<Entry>()
            + entry.text.capacity()
            + entry.imprint.bytes()
            + self.facts().bytes();
        self.access.cache.evict(|entries| {
            let mut removed = entries.remove_of(owner, |held| Arc::ptr_eq(&held.entry, entry));
            if let Some(held) = removed.pop_if(|_| bytes <= capacity.min(MAX_BUDGET)) {
                entries.insert(owner, Held { bytes, ..held });
            }
            removed.extend(entries.remove_beyond(capacity));
            removed
        });
    }
}
