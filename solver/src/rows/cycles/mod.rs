//! Unknowns that need each other.
//!
//! Where a cycle runs through a call, each new end of the callee makes new inclusions, so the
//! cycle is solved in waves (Pereira and Berlin's wave propagation, from points-to analysis). A
//! wave pushes only new nodes along the inclusions, level by level, and then goes on from the new
//! ends of the callees. The search takes over where that leads to unknowns that are not finished.
//!
//! Open unknowns are named by their position on Tarjan's stack. A cycle is all from one position,
//! its root, on.

#[path = "../state/agenda.rs"]
mod agenda;
#[path = "../core/merging.rs"]
mod collapse;
#[path = "../core/drafts.rs"]
mod drafts;
#[path = "../state/members.rs"]
mod member;
mod returns;
#[path = "../core/waves.rs"]
mod waves;

use std::sync::Arc;

use agenda::Agenda;
use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use drafts::{Drafts, Offer};
use member::Member;
use returns::Return;
use waves::Turn;

use super::bag::{Bag, Sizing};
use super::crew::Crew;
use super::row::RowId;
use super::unknowns::{Unknown, Unknowns};
use crate::machine::{CallId, StateId};

/// How a run goes on when a callee ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Resume {
    pub call: CallId,
    pub next: StateId,
    pub token: u64,
}

/// Where a frame's share of the news begins.
#[derive(Clone, Copy, Debug)]
pub(super) struct Marks {
    gifts: usize,
    inclusions: usize,
    watches: usize,
}

struct Open {
    unknown: Unknown,
    /// Towards the member that stands for all those that are known to equal this one.
    parent: u32,
    /// Who included it last. It weeds out most repeats before they are stored.
    includer: u32,
    /// What it was offered last, if its turn is still to come. It weeds out repeated offers.
    offer: Offer,
    /// Whether a cycle that has it needs waves: it is a callee, or has led some.
    needs_waves: bool,
}

pub(super) struct Cycles {
    open: Vec<Open>,
    /// By position. Only cycles with calls have any.
    members: Vec<Member>,
    /// The news since the last wave: rows for a member, (included, includer), and calls of members.
    gifts: Vec<(u32, RowId)>,
    inclusions: Vec<(u32, u32)>,
    watches: Vec<(u32, (u32, Resume))>,
    agenda: Agenda,
    /// Scratch: the members whose turn it is.
    due: Vec<u32>,
    turns: Vec<Turn>,
    drafts: Drafts,
    /// Scratch, for each thread.
    sums: Vec<Bag>,
    returns: Vec<Return>,
    trickling: Vec<u32>,
    sizing: Sizing,
}

impl Cycles {
    pub(super) fn new(bound: usize) -> Self {
        Self {
            open: Vec::new(),
            members: Vec::new(),
            gifts: Vec::new(),
            inclusions: Vec::new(),
            watches: Vec::new(),
            agenda: Agenda::default(),
            due: Vec::new(),
            turns: Vec::new(),
            drafts: Drafts::default(),
            sums: vec![Bag::default()],
            returns: Vec::new(),
            trickling: Vec::new(),
            sizing: Sizing::for_space(bound),
        }
    }

    /// Returns the position.
    #[inline]
    pub(super) fn open(&mut self, unknown: Unknown) -> u32 {
        let position = self.open.len() as u32;
        self.open.push(Open {
            unknown,
            parent: position,
            includer: position,
            offer: Offer::NONE,
            needs_waves: false,
        });
        position
    }

    #[inline]
    pub(super) fn holds(&self, position: u32, unknown: Unknown) -> bool {
        let open = self.open.get(position as usize);
        open.is_some_and(|open| open.unknown == unknown)
    }

    #[inline]
    pub(super) fn unknown(&self, position: u32) -> Unknown {
        self.open[position as usize].unknown
    }

    /// How many members the cycle at `root` has.
    #[inline]
    pub(super) fn size(&self, root: u32) -> usize {
        self.open.len() - root as usize
    }

    #[inline]
    pub(super) fn marks(&self) -> Marks {
        Marks {
            gifts: self.gifts.len(),
            inclusions: self.inclusions.len(),
            watches: self.watches.len(),
        }
    }

    #[inline]
    fn find(&mut self, mut position: u32) -> u32 {
        loop {
            let parent = self.open[position as usize].parent;
            if parent == position {
                return position;
            }
            let grandparent = self.open[parent as usize].parent;
            self.open[position as usize].parent = grandparent;
            position = grandparent;
        }
    }

    /// Notes that `user` includes `used`, or with `resume`, that it goes on from its ends.
    #[inline]
    pub(super) fn link(&mut self, used: u32, user: u32, resume: Option<Resume>) {
        let used = self.find(used);
        if let Some(resume) = resume {
            self.watches.push((used, (user, resume)));
        } else if std::mem::replace(&mut self.open[used as usize].includer, user) != user {
            self.inclusions.push((used, user));
        }
    }

    /// Notes that a member joined its cycle through a call. A watch alone would not tell, as there
    /// is none if another search finishes the callee before the caller looks again.
    pub(super) fn note_callee(&mut self, position: u32) {
        self.open[position as usize].needs_waves = true;
    }

    #[inline]
    pub(super) fn give(&mut self, member: u32, rows: impl Iterator<Item = RowId>) {
        self.gifts.extend(rows.map(|row| (member, row)));
    }

    /// Whether the cycle at `root` runs through a call.
    #[inline]
    pub(super) fn has_calls(&self, root: u32, marks: Marks) -> bool {
        self.watches.len() > marks.watches
            || self.open[root as usize..]
                .iter()
                .any(|open| open.needs_waves)
    }

    /// For a cycle without calls: moves the rows that its members were given to `parts`.
    #[inline]
    pub(super) fn take_back(&mut self, marks: Marks, parts: &mut Vec<RowId>) {
        parts.extend(self.gifts.drain(marks.gifts..).map(|(_, row)| row));
        self.inclusions.truncate(marks.inclusions);
    }

    #[inline]
    pub(super) fn finish_equal(&mut self, root: u32, row: RowId, unknowns: &mut Unknowns) {
        for open in self.open.drain(root as usize..) {
            unknowns.finish(open.unknown, row);
        }
    }

    /// Finishes a cycle whose last wave had no returns. Returns the root's row.
    pub(super) fn finish(
        &mut self,
        root: u32,
        crew: &mut Crew,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        let members = self.members.drain(root as usize..).zip(root..);
        let known =
            members.filter_map(|(member, at)| Some((member.holdings.known?, at, RowId::EMPTY)));
        let mut sets: Vec<_> = known.collect();
        sets.sort_unstable_by_key(|set| Arc::as_ptr(&set.0));
        let cost = sets.iter().map(|set| 50 + set.0.size()).sum();
        crew.for_each(&mut sets, cost, pacer, |sets, own, pacer| {
            for sharers in sets.chunk_by_mut(|a, b| Arc::ptr_eq(&a.0, &b.0)) {
                pacer.step(sharers.len() + sharers[0].0.size())?;
                let row = own.algebra.store.intern(sharers[0].0.row(), None)?;
                sharers.iter_mut().for_each(|set| set.2 = row);
            }
            Ok(())
        })?;
        let mut rows = vec![RowId::EMPTY; self.size(root)];
        sets.into_iter()
            .for_each(|(_, at, row)| rows[(at - root) as usize] = row);
        let mut row = RowId::EMPTY;
        for position in (root..self.open.len() as u32).rev() {
            row = rows[(self.find(position) - root) as usize];
            crew.own
                .unknowns
                .finish(self.open[position as usize].unknown, row);
            pacer.step(1)?;
        }
        self.open.truncate(root as usize);
        self.agenda.forget(root);
        Ok(row)
    }
}
