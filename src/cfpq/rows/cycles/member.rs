//! What a member of a cycle knows, and how it takes in what it is offered.
//!
//! An offer is a pointer, and the member unites its offers when its turn comes. So a set that goes
//! to many members is only read, and members whose turn it is can be dealt with on any thread.

use std::sync::Arc;

use super::Resume;
use crate::cfpq::rows::bag::{Bag, Sizing};
use crate::cfpq::rows::row::RowId;
use crate::cfpq::rows::store::Store;
use crate::error::Result;
use crate::guard::Pacer;

/// A set of nodes that is not empty.
#[derive(Clone)]
pub(super) enum Offer {
    Row(RowId),
    /// It is tidy.
    Bag(Arc<Bag>),
}

impl Offer {
    fn identity(&self) -> (bool, usize) {
        match self {
            Self::Row(row) => (false, row.0 as usize),
            Self::Bag(bag) => (true, Arc::as_ptr(bag).addr()),
        }
    }

    /// The nodes or words that hold it.
    #[inline]
    pub(super) fn size(&self, store: &Store) -> usize {
        match self {
            Self::Row(row) => store.get(*row).size(),
            Self::Bag(bag) => bag.size(),
        }
    }

    pub(super) fn interned(&self, store: &mut Store) -> Result<RowId> {
        match self {
            Self::Row(row) => Ok(*row),
            Self::Bag(bag) => store.intern(bag.row()),
        }
    }
}

#[derive(Default)]
pub(super) struct Holdings {
    /// What it has passed on. Others may share it, until it grows.
    pub known: Option<Arc<Bag>>,
    /// What it has been offered since, and the sum of the sizes.
    pub offers: Vec<Offer>,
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
    ///
    /// It leaves the offers for one thread to drop: their counts would be fought over.
    pub(super) fn take_in(
        &mut self,
        sum: &mut Bag,
        sizing: Sizing,
        store: &Store,
        pacer: &mut Pacer,
    ) -> Result<Option<Offer>> {
        self.offers.sort_unstable_by_key(Offer::identity);
        let offers = self.offers.chunk_by(|a, b| a.identity() == b.identity());
        let mut offers = offers.map(|copies| &copies[0]);
        let first_two = (offers.next(), offers.next());
        match (&self.known, first_two) {
            (None, (Some(offer @ Offer::Bag(only)), None)) => {
                self.known = Some(only.clone());
                return Ok(Some(offer.clone()));
            }
            (Some(known), (Some(Offer::Bag(only)), None)) if Arc::ptr_eq(known, only) => {
                return Ok(None);
            }
            _ => {}
        }
        sum.clear();
        for offer in first_two.0.into_iter().chain(first_two.1).chain(offers) {
            match offer {
                Offer::Row(row) => sum.add(store.get(*row), sizing.for_scratch()),
                Offer::Bag(bag) => sum.add_bag(bag, sizing.for_scratch()),
            }
            pacer.step(offer.size(store))?;
        }
        sum.tidy();
        if let Some(known) = &self.known {
            sum.subtract(known);
        }
        sum.thin(sizing);
        let new = match sum.as_list() {
            Some([]) => return Ok(None),
            Some(&[node]) => Offer::Row(RowId::single(node)),
            _ => Offer::Bag(Arc::new(sum.clone())),
        };
        match (&self.known, &new) {
            (None, Offer::Bag(bag)) => self.known = Some(bag.clone()),
            _ => self.known_mut().add_new(sum, sizing),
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
    /// What it knows, if that has been interned.
    pub row: Option<RowId>,
    pub includers: Vec<u32>,
    pub watchers: Vec<(u32, Resume)>,
    /// Lower levels flow into higher ones, but for inclusions that are newer than the levels.
    pub level: u32,
    /// For a root: the work done since the last collapse, what another would cost, and whether
    /// there are new inclusions for it to look at.
    pub credit: usize,
    pub price: usize,
    pub stale: bool,
}

impl Member {
    pub(super) fn interned(&mut self, store: &mut Store) -> Result<RowId> {
        match (self.row, &self.holdings.known) {
            (Some(row), _) => Ok(row),
            (None, Some(known)) => Ok(*self.row.insert(store.intern(known.row())?)),
            (None, None) => Ok(RowId::EMPTY),
        }
    }
}
