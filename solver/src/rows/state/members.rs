//! What a member of a cycle knows, and how it takes in what it is offered.
//!
//! An offer is a number, and the member unites its offers when its turn comes. So a set that goes
//! to many members is only read, and members whose turn it is can be dealt with on any thread.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use smallvec::SmallVec;

use super::Resume;
use super::drafts::{Drafts, Offer};
use crate::rows::bag::{Bag, Sizing};
use crate::rows::store::Store;

#[derive(Default)]
pub(super) struct Holdings {
    /// What it has passed on. Others may share it.
    pub known: Option<Arc<Bag>>,
    /// What it has been offered since, and the sum of the sizes.
    pub offers: SmallVec<[Offer; 4]>,
    pub weight: usize,
}

impl Holdings {
    pub(super) fn size(&self) -> usize {
        self.known.as_ref().map_or(0, |known| known.size())
    }

    #[inline]
    pub(super) fn known_mut(&mut self) -> &mut Bag {
        Arc::make_mut(self.known.get_or_insert_default())
    }

    /// Adds the offers to what is known, and returns what was new. `sum` is scratch.
    pub(super) fn take_in(
        &mut self,
        sum: &mut Bag,
        sizing: Sizing,
        (drafts, store): (&Drafts, &Store),
        pacer: &mut Pacer,
    ) -> Result<Option<Offer>> {
        let mut offers = std::mem::take(&mut self.offers);
        offers.sort_unstable();
        offers.dedup();
        if let [only] = offers[..] {
            let is_all_new = match &mut self.known {
                Some(known) => drafts.follow(known, only),
                None => {
                    self.known = drafts.bag(only).cloned();
                    self.known.is_some()
                }
            };
            if is_all_new {
                return Ok(Some(only));
            }
        }
        sum.clear();
        for &offer in &offers {
            pacer.step(drafts.add_to(sum, offer, sizing.for_scratch(), store))?;
        }
        sum.tidy();
        if let Some(known) = &self.known {
            sum.subtract(known);
        }
        sum.thin(sizing);
        let Some(new) = drafts.copy(sum) else {
            return Ok(None);
        };
        match &mut self.known {
            Some(known) => drafts.grow(known, new, sum, sizing),
            None => {
                self.known = Some(
                    drafts
                        .bag(new)
                        .map_or_else(|| sum.clone().into(), Arc::clone),
                )
            }
        }
        Ok(Some(new))
    }

    /// Takes over all that another holds.
    pub(super) fn merge(&mut self, mut other: Self, sizing: Sizing) {
        self.offers.append(&mut other.offers);
        self.weight += other.weight;
        match (&self.known, other.known) {
            (_, None) => {}
            (None, known) => self.known = known,
            (Some(own), Some(known)) if Arc::ptr_eq(own, &known) => {}
            (Some(own), Some(known)) => {
                let mut new = Arc::unwrap_or_clone(known);
                new.subtract(own);
                self.known_mut().add_new(&new, sizing);
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Member {
    pub holdings: Holdings,
    pub includers: SmallVec<[u32; 4]>,
    pub watchers: SmallVec<[(u32, Resume); 1]>,
    /// For a root: the work done since the last collapse, what another would cost, and whether
    /// there are new inclusions for it to look at.
    pub credit: usize,
    pub price: usize,
    pub stale: bool,
}
