//! The members of cycles that run through calls.
//!
//! A member is an open unknown, and is named by its position on the search's stack. A cycle is all
//! from one position, its *root*, on.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use smallvec::SmallVec;

use super::agenda::Agenda;
use super::workspace::Resume;
use crate::rows::sets::{GrowingSet, RowId, Sizing};

/// A member that goes on from the ends of another, and how.
pub type Caller = (u32, Resume);

/// What the search has found out about open unknowns since the last wave.
#[derive(Default)]
pub struct News {
    /// A member, and a finished row that is part of its own.
    pub gifts: Vec<(u32, RowId)>,
    /// A member, and one that includes it.
    pub inclusions: Vec<(u32, u32)>,
    /// A member, and one that calls it.
    pub calls: Vec<(u32, Caller)>,
}

/// How long the lists of news were at some time.
#[derive(Clone, Copy, Debug)]
pub struct Marks {
    pub gifts: usize,
    pub inclusions: usize,
    pub calls: usize,
}

impl News {
    #[inline]
    pub fn marks(&self) -> Marks {
        Marks {
            gifts: self.gifts.len(),
            inclusions: self.inclusions.len(),
            calls: self.calls.len(),
        }
    }
}

/// Some nodes for a member: a finished row, or a *draft*, which is a set that lasts for one wave.
/// It is only a number, so a set that goes to many members is not copied.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Offer(u32);

impl Offer {
    #[inline]
    pub fn of_row(row: RowId) -> Self {
        Self(row.number())
    }

    #[inline]
    pub fn of_draft(place: usize) -> Self {
        Self(RowId::SPARE + place as u32)
    }

    /// The row, or else the draft's place.
    #[inline(always)]
    pub fn row(self) -> Result<RowId, usize> {
        RowId::from_number(self.0).ok_or_else(|| (self.0 - RowId::SPARE) as usize)
    }
}

#[derive(Default)]
pub struct Holdings {
    /// The nodes that it has passed on. Other members may share the set.
    pub known: Option<Arc<GrowingSet>>,
    /// What it has been offered since, and the sum of the sizes.
    pub offers: SmallVec<[Offer; 4]>,
    pub weight: usize,
}

impl Holdings {
    pub fn size(&self) -> usize {
        self.known.as_ref().map_or(0, |known| known.size())
    }

    #[inline]
    pub fn known_mut(&mut self) -> &mut GrowingSet {
        Arc::make_mut(self.known.get_or_insert_default())
    }
}

#[derive(Default)]
pub struct Member {
    pub holdings: Holdings,
    pub includers: SmallVec<[u32; 4]>,
    pub callers: SmallVec<[Caller; 1]>,
    /// For a root: the work done since members were last merged, the inclusions in its cycle, and
    /// whether any of those is newer than that.
    pub work_since_merge: usize,
    pub inclusions: usize,
    pub may_merge: bool,
}

pub struct Members {
    /// By position, up to the top of the stack at the last wave.
    pub list: Vec<Member>,
    /// By position, a way towards the *leader*, which stands for all that were merged with it.
    pub leaders: Vec<u32>,
    pub agenda: Agenda,
    pub sizing: Sizing,
}

impl Members {
    /// For sets of nodes below `bound`.
    pub fn new(bound: usize) -> Self {
        Self {
            list: Vec::new(),
            leaders: Vec::new(),
            agenda: Agenda::default(),
            sizing: Sizing::for_space(bound),
        }
    }

    /// Sees that there is one for each of so many open unknowns.
    #[inline]
    pub fn fit(&mut self, open: usize, guard: &Guard) -> Result<()> {
        if open > self.list.len() {
            guard.reserve((open - self.list.len()) * size_of::<Member>())?;
            self.leaders.extend(self.list.len() as u32..open as u32);
            self.list.resize_with(open, Member::default);
        } else if open < self.list.len() {
            self.forget(open as u32);
        }
        Ok(())
    }

    /// Drops those from a position on.
    pub fn forget(&mut self, position: u32) {
        self.list.truncate(position as usize);
        self.leaders.truncate(position as usize);
        self.agenda.forget(position);
    }

    /// How many the cycle at `root` has.
    #[inline]
    pub fn count(&self, root: u32) -> usize {
        self.list.len() - root as usize
    }

    #[inline]
    pub fn leader(&mut self, mut position: u32) -> u32 {
        loop {
            let parent = self.leaders[position as usize];
            if parent == position {
                return position;
            }
            let grandparent = self.leaders[parent as usize];
            self.leaders[position as usize] = grandparent;
            position = grandparent;
        }
    }

    /// Gives a member an offer, held in `size` nodes or words, and sees that it gets a turn.
    #[inline]
    pub fn offer(&mut self, position: u32, offer: Offer, size: usize) {
        let position = self.leader(position);
        let holdings = &mut self.list[position as usize].holdings;
        match holdings.offers.last() {
            Some(&last) if last == offer => return,
            Some(_) => {}
            None => self.agenda.push(position),
        }
        holdings.offers.push(offer);
        holdings.weight += size;
    }
}

impl std::ops::Index<u32> for Members {
    type Output = Member;

    #[inline(always)]
    fn index(&self, position: u32) -> &Member {
        &self.list[position as usize]
    }
}

impl std::ops::IndexMut<u32> for Members {
    #[inline(always)]
    fn index_mut(&mut self, position: u32) -> &mut Member {
        &mut self.list[position as usize]
    }
}
