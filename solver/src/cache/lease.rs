//! A query's use of an entry.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use parking_lot::Mutex;

use super::entry::Entry;
use super::{Access, ENTRIES_PER_GRAPH, Held};
use crate::budget::MAX_BUDGET;
use crate::grammar::{Grammar, Recipe};
use crate::rows::Facts;
use crate::{Engine, Machine};

/// The rows that repairs leave behind may take this part of the cache, before the entry starts afresh.
const LITTER_SHARE: usize = 4;

pub(crate) struct Lease {
    pub access: Access,
    entry: Arc<Entry>,
    /// Whether an earlier query has left the facts.
    pub is_hit: bool,
    /// If this one has repaired them, how many unknowns it has looked at.
    pub repaired: Option<usize>,
}

impl Access {
    /// The entry for a recipe that holds for the machine's snapshot.
    fn find(&self, engine: Engine, text: &str, machine: &Machine) -> Option<Arc<Entry>> {
        let entries = self.cache.entries.lock();
        let mut all = entries.of(self.owner).rev().map(|(_, held)| &held.entry);
        let entry = all.find(|entry| entry.engine == engine && entry.text == text)?;
        entry.imprint.matches(&machine.graph).then(|| entry.clone())
    }

    /// Adds an entry, and returns the one for its recipe that was there. If that holds for the
    /// machine's snapshot too, it stays instead, and is the error.
    fn add(&self, entry: &Arc<Entry>, machine: &Machine) -> Result<Option<Arc<Entry>>, Arc<Entry>> {
        let mut outcome = Ok(None);
        self.cache.evict(|entries| {
            let is_other = |held: &mut Held| {
                held.entry.engine != entry.engine || held.entry.text != entry.text
            };
            match entries.retain_of(self.owner, is_other).pop() {
                Some(held) if held.entry.imprint.matches(&machine.graph) => {
                    outcome = Err(held.entry.clone());
                    entries.insert(self.owner, held);
                }
                earlier => {
                    outcome = Ok(earlier.map(|held| held.entry));
                    entries.insert(self.owner, Held::new(entry.clone(), 0));
                }
            }
            let surplus = entries.of(self.owner).rev().nth(ENTRIES_PER_GRAPH);
            let surplus = surplus.map(|(number, _)| number);
            Vec::from_iter(surplus.and_then(|number| entries.remove(number)))
        });
        outcome
    }
}

impl Lease {
    /// `machine` must be the fast form of `grammar`. A new entry begins with the `fresh` facts, unless
    /// those of an earlier one can be repaired. `None` if its facts are not to be kept.
    pub(crate) fn new(
        access: Access,
        grammar: &Grammar,
        machine: &Machine,
        engine: Engine,
        fresh: &Arc<Facts>,
        guard: &Guard,
    ) -> Result<Option<Self>> {
        let Some(recipe) = Recipe::of(grammar) else {
            return Ok(None);
        };
        if let Some(entry) = access.find(engine, &recipe.text, machine) {
            return Self::join(access, entry, guard).map(Some);
        }
        let entry = Arc::new(Entry::new(engine, recipe, machine, fresh.clone()));
        // It is added at once, so that queries that begin meanwhile wait for the repair, or share the
        // search.
        let mut facts = entry.facts.lock();
        let earlier = match access.add(&entry, machine) {
            Ok(earlier) => earlier,
            Err(equal) => return Self::join(access, equal, guard).map(Some),
        };
        let mut repaired = None;
        if let Some(earlier) = earlier {
            if let Some((mended, visits)) =
                earlier.repaired(machine, access.capacity / LITTER_SHARE, guard)
            {
                (*facts, repaired) = (Arc::new(mended), Some(visits));
                entry.engines.lock().clone_from(&earlier.engines.lock());
            }
            Guard::unlimited().attend(|| drop(earlier));
        }
        drop(facts);
        let (is_hit, counters) = (repaired.is_some(), &access.cache.counters);
        counters.repairs.fetch_add(is_hit.into(), Relaxed);
        [&counters.misses, &counters.hits][usize::from(is_hit)].fetch_add(1, Relaxed);
        Ok(Some(Self {
            access,
            entry,
            is_hit,
            repaired,
        }))
    }

    fn join(access: Access, entry: Arc<Entry>, guard: &Guard) -> Result<Self> {
        entry.wait_for_facts(guard)?;
        access.cache.counters.hits.fetch_add(1, Relaxed);
        Ok(Self {
            access,
            entry,
            is_hit: true,
            repaired: None,
        })
    }

    pub(crate) fn facts(&self) -> Arc<Facts> {
        self.entry.facts.lock().clone()
    }

    /// Has the entry hold other facts for the same machine.
    pub(crate) fn replace(&self, facts: Arc<Facts>) {
        *self.entry.facts.lock() = facts;
    }

    pub(crate) fn engines(&self) -> &Mutex<Vec<Engine>> {
        &self.entry.engines
    }
}

/// Books what the entry has grown to, unless it has been dropped meanwhile.
impl Drop for Lease {
    fn drop(&mut self) {
        let (owner, capacity) = (self.access.owner, self.access.capacity);
        let (entry, bytes) = (&self.entry, self.entry.bytes());
        self.access.cache.evict(|entries| {
            let mut removed = entries.retain_of(owner, |held| !Arc::ptr_eq(&held.entry, entry));
            if let Some(held) = removed.pop_if(|_| bytes <= capacity.min(MAX_BUDGET)) {
                let bytes = bytes + held.pinned;
                entries.insert(owner, Held { bytes, ..held });
            }
            removed.extend(entries.remove_beyond(capacity));
            removed
        });
    }
}
