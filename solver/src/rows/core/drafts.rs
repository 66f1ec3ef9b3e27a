//! The sets that flow in one wave.
//!
//! Most members of a large cycle learn what many others do. So equal sets get one number, by which
//! a member drops the repeats among its offers, and members that knew the same and learn the same
//! go on sharing one set. Both are found through tables that may forget, which threads use without
//! a lock: a miss only costs time.

use std::hash::{BuildHasher, Hash};
use std::sync::atomic::{AtomicU32, Ordering::*};
use std::sync::{Arc, Weak};

use cfpq_store::error::Result;
use foldhash::fast::FixedState;

use crate::rows::bag::{Bag, Sizing};
use crate::rows::kernels::prefetch;
use crate::rows::row::RowId;
use crate::rows::store::Store;

/// A set of nodes that is not empty: a row's id or, in the numbers that are none, a draft's place.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Offer(u32);

impl Offer {
    /// It differs from every offer.
    pub(super) const NONE: Self = Self(0);

    pub(super) fn of_row(row: RowId) -> Self {
        Self(row.0)
    }

    /// With a position, as one number, which is quick to sort by.
    #[inline]
    pub(super) fn pack(self, position: u32) -> u64 {
        u64::from(self.0) << 32 | u64::from(position)
    }

    #[inline]
    pub(super) fn unpack(packed: u64) -> (Self, u32) {
        (Self((packed >> 32) as u32), packed as u32)
    }

    #[inline]
    fn draft(self) -> Option<usize> {
        let place = self.0.wrapping_sub(RowId::STORED_LIMIT);
        (place < RowId::STORED_LIMIT).then_some(place as usize)
    }
}

struct Draft {
    /// It is tidy.
    bag: Arc<Bag>,
    /// Its id, if it has been interned, or else 0.
    row: AtomicU32,
}

/// That `to` is `from` with the nodes of `by`. The weak pointer keeps the address from being reused.
struct Growth {
    from: Weak<Bag>,
    by: Offer,
    to: Weak<Bag>,
}

/// A list with an index that has, for each hash, the last entry that was added under it.
struct Recent<T> {
    entries: boxcar::Vec<T>,
    places: Vec<AtomicU32>,
}

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self {
            entries: boxcar::Vec::new(),
            places: vec![AtomicU32::new(0)],
        }
    }
}

impl<T> Recent<T> {
    /// The index is left as it is, since whatever it leads to is checked.
    #[inline]
    fn clear(&mut self) {
        if !self.entries.is_empty() {
            self.entries = boxcar::Vec::new();
        }
    }

    fn expect(&mut self, expected: usize) {
        if self.places.len() < 2 * expected {
            (self.places).resize_with((2 * expected).next_power_of_two(), Default::default);
        }
    }

    #[inline]
    fn slot(&self, key: impl Hash) -> &AtomicU32 {
        &self.places[FixedState::default().hash_one(key) as usize & (self.places.len() - 1)]
    }

    #[inline]
    fn get(&self, slot: &AtomicU32) -> Option<(usize, &T)> {
        let place = slot.load(Relaxed) as usize;
        Some((place, self.entries.get(place)?))
    }

    #[inline]
    fn add(&self, slot: &AtomicU32, entry: T) -> usize {
        let place = self.entries.push(entry);
        slot.store(place as u32, Relaxed);
        place
    }
}

#[derive(Default)]
pub(in crate::rows) struct Drafts {
    sets: Recent<Draft>,
    growths: Recent<Growth>,
}

impl Drafts {
    /// Makes room for the sets of so many members.
    pub(super) fn expect(&mut self, members: usize) {
        self.sets.expect(members);
        self.growths.expect(members);
    }

    /// No offer may be left.
    #[inline]
    pub(super) fn clear(&mut self) {
        self.sets.clear();
        self.growths.clear();
    }

    #[inline]
    pub(super) fn bag(&self, offer: Offer) -> Option<&Arc<Bag>> {
        Some(&self.sets.entries[offer.draft()?].bag)
    }

    /// Adds the nodes of an offer to `sum`, and returns how many nodes or words held them.
    #[inline]
    pub(super) fn add_to(
        &self,
        sum: &mut Bag,
        offer: Offer,
        sizing: Sizing,
        store: &Store,
    ) -> usize {
        if let Some(bag) = self.bag(offer) {
            sum.add_bag(bag, sizing);
            return bag.size();
        }
        let row = store.get(RowId(offer.0));
        sum.add(row, sizing);
        row.size()
    }

    /// The nodes or words that hold a new offer, which is a draft or one node.
    #[inline]
    pub(super) fn size(&self, offer: Offer) -> usize {
        self.bag(offer).map_or(1, |bag| bag.size())
    }

    pub(super) fn interned(&self, offer: Offer, store: &mut Store) -> Result<RowId> {
        let Some(place) = offer.draft() else {
            return Ok(RowId(offer.0));
        };
        let Draft { bag, row } = &self.sets.entries[place];
        if row.load(Acquire) == 0 {
            row.store(store.intern(bag.row(), None)?.0, Release);
        }
        Ok(RowId(row.load(Acquire)))
    }

    /// Starts to load what [`Self::share`] will read.
    #[inline]
    pub(super) fn expect_share(&self, known: &Arc<Bag>) {
        prefetch(Arc::as_ptr(known));
        prefetch(self.sets.slot(Arc::as_ptr(known)));
    }

    /// An offer of all that a member knows.
    #[inline]
    pub(super) fn share(&self, known: &Arc<Bag>) -> Offer {
        let is_same = |other: &Arc<Bag>| Arc::ptr_eq(other, known);
        self.find_or_add(Arc::as_ptr(known), is_same, || known.clone())
    }

    /// An offer of the nodes of a tidy bag, if it has any.
    #[inline]
    pub(super) fn copy(&self, bag: &Bag) -> Option<Offer> {
        Some(match bag.as_list() {
            Some([]) => return None,
            Some(&[node]) => Offer::of_row(RowId::single(node)),
            _ => self.find_or_add(bag, |other| **other == *bag, || Arc::new(bag.clone())),
        })
    }

    #[inline]
    fn find_or_add(
        &self,
        key: impl Hash,
        is_same: impl Fn(&Arc<Bag>) -> bool,
        make: impl FnOnce() -> Arc<Bag>,
    ) -> Offer {
        let slot = self.sets.slot(key);
        let place = match self.sets.get(slot) {
            Some((place, draft)) if is_same(&draft.bag) => place,
            _ => {
                let (bag, row) = (make(), AtomicU32::new(0));
                self.sets.add(slot, Draft { bag, row })
            }
        };
        Offer(RowId::STORED_LIMIT + place as u32)
    }

    /// Gives `known` the nodes of `by`, if another member that knew the same has been found to
    /// lack them all. Returns whether it did.
    #[inline]
    pub(super) fn follow(&self, known: &mut Arc<Bag>, by: Offer) -> bool {
        let from = Arc::as_ptr(known);
        let growth = self.growths.get(self.growths.slot((from, by)));
        let same = growth.filter(|(_, growth)| (growth.from.as_ptr(), growth.by) == (from, by));
        let to = same.and_then(|(_, growth)| growth.to.upgrade());
        to.map(|to| *known = to).is_some()
    }

    /// Gives `known` the nodes of `by`, which are those of `new`, and all of which it lacks.
    #[inline]
    pub(super) fn grow(&self, known: &mut Arc<Bag>, by: Offer, new: &Bag, sizing: Sizing) {
        if self.follow(known, by) {
            return;
        }
        let from = (Arc::strong_count(known) > 1).then(|| Arc::downgrade(known));
        Arc::make_mut(known).add_new(new, sizing);
        if let Some(from) = from {
            let (slot, to) = (
                self.growths.slot((from.as_ptr(), by)),
                Arc::downgrade(known),
            );
            self.growths.add(slot, Growth { from, by, to });
        }
    }
}
