//! Holding equal sets once during a wave.
//!
//! Most members of a large cycle learn what many others do. So equal drafts get one number, by which
//! a member drops the repeats among its offers, and members that knew the same and learn the same
//! go on sharing one set. Both are found through hints that may be overwritten or stale, which
//! threads use without a lock: a hint is always checked, and a miss only costs time.

use std::hash::{BuildHasher, Hash};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Weak};

use foldhash::fast::FixedState;

use crate::rows::sets::{GrowingSet, Sizing};
use crate::rows::state::{Memo, Offer};
use crate::rows::tuning::Mechanism;

/// For each hash, the place in some list of the last item that was added under it.
#[derive(Default)]
struct Hints(Vec<AtomicU32>);

impl Hints {
    #[inline]
    fn slot(&self, key: impl Hash) -> Option<&AtomicU32> {
        let hash = FixedState::default().hash_one(key) as usize;
        self.0.get(hash & self.0.len().wrapping_sub(1))
    }
}

/// That `to` is `from` with the nodes of `by`. The weak pointer keeps the address from being reused.
struct Growth {
    from: Weak<GrowingSet>,
    by: Offer,
    to: Weak<GrowingSet>,
}

/// Until it has been told how many members to [expect](Self::expect), it finds nothing.
#[derive(Default)]
pub struct EqualSets {
    draft_hints: Hints,
    growth_hints: Hints,
    growths: boxcar::Vec<Growth>,
    has_found: AtomicBool,
}

impl EqualSets {
    #[inline]
    pub fn expect(&mut self, memo: &Memo, members: usize) {
        if self.draft_hints.0.len() < 2 * members && memo.is_on(Mechanism::EqualSets) {
            for hints in [&mut self.draft_hints, &mut self.growth_hints] {
                (hints.0).resize_with((2 * members).next_power_of_two(), Default::default);
            }
        }
    }

    /// Forgets the wave that has ended.
    #[inline]
    pub fn clear(&mut self, memo: &Memo) {
        if std::mem::take(self.has_found.get_mut()) {
            memo.note(Mechanism::EqualSets);
        }
        if !self.growths.is_empty() {
            self.growths = boxcar::Vec::new();
        }
    }

    /// The place of a draft: the last one under `key` if that `is_same`, or else one that is added.
    #[inline]
    pub fn find_or_add(
        &self,
        key: impl Hash,
        is_same: impl FnOnce(usize) -> bool,
        add: impl FnOnce() -> usize,
    ) -> usize {
        let Some(slot) = self.draft_hints.slot(key) else {
            return add();
        };
        let mut place = slot.load(Relaxed) as usize;
        if !is_same(place) {
            place = add();
            slot.store(place as u32, Relaxed);
        } else if !self.has_found.load(Relaxed) {
            self.has_found.store(true, Relaxed);
        }
        place
    }

    /// Gives `known` the nodes of `by`, if another member that knew the same has been found to lack
    /// them all. Returns whether it did.
    #[inline]
    pub fn follow(&self, known: &mut Arc<GrowingSet>, by: Offer) -> bool {
        let key = (Arc::as_ptr(known), by);
        let slot = self.growth_hints.slot(key);
        let growth = slot.and_then(|slot| self.growths.get(slot.load(Relaxed) as usize));
        let same = growth.filter(|growth| (growth.from.as_ptr(), growth.by) == key);
        let to = same.and_then(|growth| growth.to.upgrade());
        to.map(|to| *known = to).is_some()
    }

    /// Gives `known` the nodes of `by`, which are those of `new`, and all of which it lacks.
    #[inline]
    pub fn grow(&self, known: &mut Arc<GrowingSet>, by: Offer, new: &GrowingSet, sizing: Sizing) {
        if self.follow(known, by) {
            return;
        }
        let from = (Arc::strong_count(known) > 1).then(|| Arc::downgrade(known));
        Arc::make_mut(known).add_new(new, sizing);
        if let Some(from) = from
            && let Some(slot) = self.growth_hints.slot((from.as_ptr(), by))
        {
            let to = Arc::downgrade(known);
            slot.store(self.growths.push(Growth { from, by, to }) as u32, Relaxed);
        }
    }
}
