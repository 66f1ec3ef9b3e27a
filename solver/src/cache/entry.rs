//! One pattern's facts, with the parts of a snapshot for which they hold.

use std::sync::Arc;
use std::time::Duration;

use cfpq_store::error::Result;
use cfpq_store::graph::{Excerpt, Graph, Imprint};
use cfpq_store::guard::{Guard, record_allocation};
use parking_lot::Mutex;

use crate::grammar::Recipe;
use crate::rows::{Facts, suits_repair};
use crate::{Engine, Machine};

/// With more changed edges and nodes than this, no repair is tried.
const MAX_DRIFT: usize = 4096;
/// An outdated entry may keep as much of its snapshot alive as it has itself, within these bounds.
const PINNED_BYTES: [usize; 2] = [256 << 10, 8 << 20];

pub(super) struct Entry {
    pub engine: Engine,
    pub text: String,
    pub imprint: Imprint,
    /// For a pattern that can be repaired: what it has read, and the outline of its machine.
    footing: Option<(Excerpt, Vec<u32>)>,
    /// It is locked while they are being repaired.
    pub facts: Mutex<Arc<Facts>>,
    /// Those that derived the facts, for a profile to name.
    pub engines: Mutex<Vec<Engine>>,
}

impl Entry {
    pub fn new(engine: Engine, recipe: Recipe, machine: &Machine, facts: Arc<Facts>) -> Self {
        let aspects = Vec::from_iter(recipe.reads);
        let is_repairable = !recipe.looks_around && suits_repair(machine);
        let excerpt = is_repairable.then(|| Excerpt::new(&machine.graph, aspects.clone()));
        Self {
            engine,
            text: recipe.text,
            imprint: Imprint::new(&machine.graph, aspects),
            footing: excerpt
                .flatten()
                .map(|excerpt| (excerpt, machine.outline())),
            facts: Mutex::new(facts),
            engines: Mutex::default(),
        }
    }

    pub fn bytes(&self) -> usize {
        let outline = self
            .footing
            .as_ref()
            .map_or(0, |footing| size_of_val(&footing.1[..]));
        size_of::<Self>()
            + self.text.capacity()
            + self.imprint.bytes()
            + outline
            + self.facts.lock().bytes()
    }

    /// Waits for another query's repair, if one is running.
    pub fn wait_for_facts(&self, guard: &Guard) -> Result<Arc<Facts>> {
        loop {
            if let Some(facts) = self.facts.try_lock_for(Duration::from_millis(1)) {
                return Ok(facts.clone());
            }
            guard.check()?;
        }
    }

    /// What it keeps alive of its snapshot once `later` has replaced that, if it is worth keeping for
    /// a repair. It has `bytes` itself. This waits for nobody.
    pub fn pinned_bytes(&self, later: &Graph, bytes: usize) -> Option<usize> {
        let is_worth = self
            .facts
            .try_lock()
            .is_none_or(|facts| facts.is_worth_repair());
        let (excerpt, _) = self.footing.as_ref().filter(|_| is_worth)?;
        excerpt.bytes_beside(later, bytes.clamp(PINNED_BYTES[0], PINNED_BYTES[1]))
    }

    /// Its facts as they are in the machine's snapshot, with the number of unknowns that the repair
    /// has looked at. Rows of no more use may take `slack` bytes. The entry must have left the cache.
    pub fn repaired(
        self: &Arc<Self>,
        machine: &Machine,
        slack: usize,
        guard: &Guard,
    ) -> Option<(Facts, usize)> {
        let (excerpt, outline) = self.footing.as_ref()?;
        let drift =
            (*outline == machine.outline()).then(|| excerpt.drift(&machine.graph, MAX_DRIFT))??;
        let facts = self
            .wait_for_facts(guard)
            .ok()
            .filter(|facts| !facts.is_littered(slack))?;
        if Arc::strong_count(self) == 1 {
            // No other query has the entry, or can get it, so the facts need not be copied.
            *self.facts.lock() = Arc::new(Facts::new(machine, facts.tuning()));
        }
        let (before, mut facts) = (guard.used(), facts.into_own(guard)?);
        if let Some(visits) = facts.repair(machine, (excerpt, &drift), guard) {
            return Some((facts, visits));
        }
        // The query goes on as if it had never had them.
        Guard::unlimited().attend(|| drop(facts));
        record_allocation(before as isize - guard.used() as isize);
        None
    }
}
