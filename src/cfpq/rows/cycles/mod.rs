//! Unknowns that need each other.
//!
//! Where a cycle runs through a call, each new end of the callee makes new inclusions, so the
//! cycle is solved in waves (Pereira and Berlin's wave propagation, from points-to analysis). A
//! wave pushes only new nodes along the inclusions, in topological order, and then hands the new
//! ends of the callees back to the search, which may find more members.
//!
//! Open unknowns are named by their position on Tarjan's stack. A cycle is all from one position,
//! its root, on.

mod collapse;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::bag::{Bag, Sizing};
use super::row::RowId;
use super::store::Store;
use super::unknowns::{Unknown, Unknowns};
use crate::cfpq::machine::{CallId, StateId};
use crate::error::Result;
use crate::guard::Pacer;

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
    /// Whether waves have begun with it as the root.
    leads: bool,
}

#[derive(Default)]
struct Member {
    /// What it has passed on.
    known: Bag,
    /// What it has been offered since.
    offered: Bag,
    /// `known`, if that has been interned.
    row: Option<RowId>,
    includers: Vec<u32>,
    watchers: Vec<(u32, Resume)>,
    /// Lower ranks flow into higher ones, but for inclusions that are newer than the ranks.
    rank: u32,
    /// For a root: the work done since the last collapse, what another would cost, and whether
    /// there are new inclusions for it to look at.
    credit: usize,
    price: usize,
    stale: bool,
}

pub(super) struct Cycles {
    open: Vec<Open>,
    /// By position. Only cycles with calls have any.
    members: Vec<Member>,
    /// The news since the last wave: rows for a member, (included, includer), and calls of members.
    gifts: Vec<(u32, RowId)>,
    inclusions: Vec<(u32, u32)>,
    watches: Vec<(u32, (u32, Resume))>,
    /// The members whose `offered` is not clear.
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    new: Bag,
    trickling: Vec<u32>,
    sizing: Sizing,
}

/// Hears of each watcher, and the new ends that it must go on from.
pub(super) trait Fire: FnMut(u32, RowId, Resume) {}

impl<F: FnMut(u32, RowId, Resume)> Fire for F {}

impl Cycles {
    pub(super) fn new(bound: usize) -> Self {
        Self {
            open: Vec::new(),
            members: Vec::new(),
            gifts: Vec::new(),
            inclusions: Vec::new(),
            watches: Vec::new(),
            queue: BinaryHeap::new(),
            new: Bag::default(),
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
            leads: false,
        });
        position
    }

    #[inline]
    pub(super) fn holds(&self, position: u32, unknown: Unknown) -> bool {
        let open = self.open.get(position as usize);
        open.is_some_and(|open| open.unknown == unknown)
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

    #[inline]
    pub(super) fn give(&mut self, member: u32, rows: impl Iterator<Item = RowId>) {
        self.gifts.extend(rows.map(|row| (member, row)));
    }

    /// Whether the cycle at `root` runs through a call.
    #[inline]
    pub(super) fn has_calls(&self, root: u32, marks: Marks) -> bool {
        self.watches.len() > marks.watches
            || self.open[root as usize..].iter().any(|open| open.leads)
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

    /// Finishes a cycle whose last wave fired nothing. Returns the root's row.
    pub(super) fn finish(
        &mut self,
        root: u32,
        store: &mut Store,
        unknowns: &mut Unknowns,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        let mut row = RowId::EMPTY;
        for position in (root..self.open.len() as u32).rev() {
            let member = self.find(position) as usize;
            pacer.step(1 + self.members[member].known.size())?;
            row = self.members[member].interned(store)?;
            self.members[member].known = Bag::default();
            unknowns.finish(self.open[position as usize].unknown, row);
        }
        self.open.truncate(root as usize);
        self.members.truncate(root as usize);
        Ok(row)
    }

    /// Takes in the news, and pushes new nodes along the inclusions until none is left.
    pub(super) fn wave(
        &mut self,
        root: u32,
        marks: Marks,
        store: &mut Store,
        pacer: &mut Pacer,
        fire: &mut impl Fire,
    ) -> Result<()> {
        self.open[root as usize].leads = true;
        if self.members.len() < self.open.len() {
            pacer
                .guard()
                .reserve((self.open.len() - self.members.len()) * size_of::<Member>())?;
            self.members.resize_with(self.open.len(), Member::default);
        }
        if let [(member, row)] = self.gifts[marks.gifts..]
            && let Some(node) = row.as_single()
            && (marks.inclusions, marks.watches) == (self.inclusions.len(), self.watches.len())
        {
            self.gifts.pop();
            return self.trickle(member, node, pacer, fire);
        }
        for index in marks.gifts..self.gifts.len() {
            let (member, row) = self.gifts[index];
            let (row, sizing) = (store.get(row), self.sizing);
            self.offer(member).add(row, sizing);
            pacer.step(row.size())?;
        }
        self.gifts.truncate(marks.gifts);
        self.appraise(root, marks);
        loop {
            if self.is_due(root) {
                self.collapse(root, marks, pacer)?;
            }
            self.connect(marks, store, pacer, fire)?;
            while !self.is_due(root) {
                let Some(Reverse((_, member))) = self.queue.pop() else {
                    return Ok(());
                };
                let work = self.pass_on(member, store, pacer, fire)?;
                self.members[root as usize].credit += work;
            }
        }
    }

    /// A wave whose only news is one node needs no order and no bags.
    fn trickle(
        &mut self,
        first: u32,
        node: u32,
        pacer: &mut Pacer,
        fire: &mut impl Fire,
    ) -> Result<()> {
        let mut reached = Some(first);
        while let Some(position) = reached {
            let position = self.find(position);
            let member = &mut self.members[position as usize];
            reached = None;
            if member.known.insert(node, self.sizing) {
                member.row = None;
                let watchers = member.watchers.iter();
                watchers.for_each(|&(user, resume)| fire(user, RowId::single(node), resume));
                if let [next, others @ ..] = &member.includers[..] {
                    reached = Some(*next);
                    others.iter().for_each(|&other| self.trickling.push(other));
                }
                pacer.step(1 + member.includers.len())?;
            }
            reached = reached.or_else(|| self.trickling.pop());
        }
        Ok(())
    }

    /// Queues a member, and returns the bag to put something in.
    #[inline]
    fn offer(&mut self, position: u32) -> &mut Bag {
        let position = self.find(position);
        let member = &mut self.members[position as usize];
        if member.offered.is_clear() {
            self.queue.push(Reverse((member.rank, position)));
        }
        &mut member.offered
    }

    /// Makes the new links, and sends along each all that its member knows already.
    fn connect(
        &mut self,
        marks: Marks,
        store: &mut Store,
        pacer: &mut Pacer,
        fire: &mut impl Fire,
    ) -> Result<()> {
        for index in marks.inclusions..self.inclusions.len() {
            let (used, user) = self.inclusions[index];
            let (used, user) = (self.find(used) as usize, self.find(user));
            if used == user as usize {
                continue;
            }
            self.members[used].includers.push(user);
            pacer.step(1 + self.members[used].known.size())?;
            if !self.members[used].known.is_clear() {
                let (known, sizing) = (std::mem::take(&mut self.members[used].known), self.sizing);
                self.offer(user).add_bag(&known, sizing);
                self.members[used].known = known;
            }
        }
        self.inclusions.truncate(marks.inclusions);
        for index in marks.watches..self.watches.len() {
            let (used, (user, resume)) = self.watches[index];
            let used = self.find(used) as usize;
            self.members[used].watchers.push((user, resume));
            pacer.step(1 + self.members[used].known.size())?;
            if !self.members[used].known.is_clear() {
                fire(user, self.members[used].interned(store)?, resume);
            }
        }
        self.watches.truncate(marks.watches);
        Ok(())
    }

    /// Passes on what a member was offered and did not know. Returns the work that took.
    fn pass_on(
        &mut self,
        position: u32,
        store: &mut Store,
        pacer: &mut Pacer,
        fire: &mut impl Fire,
    ) -> Result<usize> {
        let (index, sizing) = (position as usize, self.sizing);
        let member = &mut self.members[index];
        let mut new = std::mem::replace(&mut member.offered, std::mem::take(&mut self.new));
        member.known.absorb(&mut new, sizing);
        let row = new.row();
        let mut work = 1 + new.size();
        pacer.step(work)?;
        if row.len() > 0 {
            member.row = None;
            if !member.watchers.is_empty() {
                let ends = store.intern(row)?;
                member
                    .watchers
                    .iter()
                    .for_each(|&(user, resume)| fire(user, ends, resume));
            }
            for includer in 0..member.includers.len() {
                self.offer(self.members[index].includers[includer])
                    .add(row, sizing);
                work += row.size();
                pacer.step(row.size())?;
            }
        }
        new.release();
        self.new = new;
        Ok(work)
    }
}

impl Member {
    fn interned(&mut self, store: &mut Store) -> Result<RowId> {
        match self.row {
            Some(row) => Ok(row),
            None => Ok(*self.row.insert(store.intern(self.known.row())?)),
        }
    }
}
