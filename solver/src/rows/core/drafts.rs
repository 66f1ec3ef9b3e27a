//! The sets that flow in one wave, and how a member takes in those that it is offered.
//!
//! Drafts are only added to and read, so members can take their turns on any thread.

use std::hash::Hash;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::*};

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::equations::Equations;
use crate::rows::accelerators::equal_sets::EqualSets;
use crate::rows::sets::{GrowingSet, RowId, RowInterner, Sizing};
use crate::rows::state::{Holdings, Memo, Offer};

struct Draft {
    /// It is tidy.
    set: Arc<GrowingSet>,
    /// The number of its row once it has been interned, and until then 0.
    row: AtomicU32,
}

#[derive(Default)]
pub struct Drafts {
    list: boxcar::Vec<Draft>,
    pub equal: EqualSets,
}

impl Drafts {
    /// No offer may be left.
    #[inline]
    pub fn clear(&mut self, memo: &Memo) {
        if !self.list.is_empty() {
            self.list = boxcar::Vec::new();
        }
        self.equal.clear(memo);
    }

    /// The set of an offer that is a draft.
    #[inline]
    fn set(&self, offer: Offer) -> Option<&Arc<GrowingSet>> {
        Some(&self.list[offer.row().err()?].set)
    }

    /// The nodes or words that hold an offer that is a draft or one node.
    #[inline]
    pub fn size(&self, offer: Offer) -> usize {
        self.set(offer).map_or(1, |set| set.size())
    }

    #[inline]
    pub fn interned(&self, offer: Offer, rows: &mut RowInterner) -> Result<RowId> {
        let draft = match offer.row() {
            Ok(row) => return Ok(row),
            Err(place) => &self.list[place],
        };
        if let Some(row) = RowId::from_number(draft.row.load(Acquire)) {
            return Ok(row);
        }
        let row = rows.intern(draft.set.row(), None)?;
        draft.row.store(row.number(), Release);
        Ok(row)
    }

    /// An offer of all that a member knows.
    #[inline]
    pub fn share(&self, known: &Arc<GrowingSet>) -> Offer {
        let is_same = |other: &Arc<GrowingSet>| Arc::ptr_eq(other, known);
        self.add(Arc::as_ptr(known), is_same, || known.clone())
    }

    /// An offer of the nodes of a tidy set, if it has any.
    #[inline]
    fn copy(&self, set: &GrowingSet) -> Option<Offer> {
        Some(match set.as_list() {
            Some([]) => return None,
            Some(&[node]) => Offer::of_row(RowId::single(node)),
            _ => self.add(set, |other| **other == *set, || Arc::new(set.clone())),
        })
    }

    #[inline]
    fn add(
        &self,
        key: impl Hash,
        is_same: impl Fn(&Arc<GrowingSet>) -> bool,
        make: impl FnOnce() -> Arc<GrowingSet>,
    ) -> Offer {
        let is_at = |place| (self.list.get(place)).is_some_and(|draft| is_same(&draft.set));
        let row = AtomicU32::new(0);
        let add = || self.list.push(Draft { set: make(), row });
        Offer::of_draft(self.equal.find_or_add(key, is_at, add))
    }

    /// A member's turn: adds its offers to what it knows, and returns what was new to it.
    pub fn take_in(
        &self,
        Holdings { known, offers, .. }: &mut Holdings,
        Equations { sum, work, .. }: &mut Equations,
        sizing: Sizing,
        pacer: &mut Pacer,
    ) -> Result<Option<Offer>> {
        offers.sort_unstable();
        offers.dedup();
        if let [only] = offers[..] {
            let is_all_new = match known {
                Some(known) => self.equal.follow(known, only),
                None => {
                    *known = self.set(only).cloned();
                    known.is_some()
                }
            };
            if is_all_new {
                return Ok(Some(only));
            }
        }
        sum.clear();
        for offer in &*offers {
            pacer.step(match offer.row() {
                Ok(row) => sum.add_row(work.rows.get(row), sizing.for_scratch()),
                Err(place) => sum.add_set(&self.list[place].set, sizing.for_scratch()),
            })?;
        }
        sum.tidy();
        if let Some(known) = known {
            sum.subtract(known);
        }
        sum.thin(sizing);
        let Some(new) = self.copy(sum) else {
            return Ok(None);
        };
        match known {
            Some(known) => self.equal.grow(known, new, sum, sizing),
            None => *known = Some((self.set(new)).map_or_else(|| sum.clone().into(), Arc::clone)),
        }
        Ok(Some(new))
    }
}
