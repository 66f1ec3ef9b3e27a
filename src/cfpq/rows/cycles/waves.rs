//! One wave: new nodes flow along the inclusions of a cycle, level by level.

use std::cmp::Reverse;

use super::member::{Holdings, Member, Offer};
use super::{Cycles, Marks, Resume};
use crate::cfpq::rows::bag::Bag;
use crate::cfpq::rows::parallel::for_each;
use crate::cfpq::rows::row::RowId;
use crate::cfpq::rows::store::Store;
use crate::error::Result;
use crate::guard::Pacer;

/// The most members that take in their offers before any passes on what is new.
const BATCH: usize = 2048;

/// Hears of each watcher, and the new ends that it must go on from.
pub(in crate::cfpq::rows) trait Fire: FnMut(u32, RowId, Resume) {}

impl<F: FnMut(u32, RowId, Resume)> Fire for F {}

/// A member whose turn it is, and afterwards what was new to it.
pub(super) struct Turn {
    position: u32,
    holdings: Holdings,
    new: Option<Offer>,
}

impl Cycles {
    /// Takes in the news, and pushes new nodes along the inclusions until none is left.
    pub(in crate::cfpq::rows) fn wave(
        &mut self,
        root: u32,
        marks: Marks,
        store: &mut Store,
        pacer: &mut Pacer,
        fire: &mut impl Fire,
    ) -> Result<()> {
        self.open[root as usize].needs_waves = true;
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
            self.offer(member, Offer::Row(row), store.get(row).size());
            pacer.step(2)?;
        }
        self.gifts.truncate(marks.gifts);
        self.appraise(root, marks);
        loop {
            if self.is_due(root) {
                self.collapse(root, marks, pacer)?;
            }
            self.connect(marks, store, pacer, fire)?;
            while !self.is_due(root) {
                if self.queue.is_empty() {
                    return Ok(());
                }
                self.members[root as usize].credit += self.take_in(store, pacer)?;
                self.pass_on(store, pacer, fire)?;
            }
        }
    }

    /// A wave whose only news is one node needs no order and no offers.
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
            if member.holdings.known_mut().insert(node, self.sizing) {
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

    #[inline]
    fn offer(&mut self, position: u32, offer: Offer, size: usize) {
        let position = self.find(position);
        let member = &mut self.members[position as usize];
        if member.holdings.offers.is_empty() {
            self.queue.push(Reverse((member.level, position)));
        }
        member.holdings.offers.push(offer);
        member.holdings.weight += size;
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
            let (used, user) = (self.find(used), self.find(user));
            pacer.step(4)?;
            if used == user {
                continue;
            }
            let member = &mut self.members[used as usize];
            member.includers.push(user);
            if let Some(known) = member.holdings.known.clone() {
                let size = known.size();
                self.offer(user, Offer::Bag(known), size);
            }
        }
        self.inclusions.truncate(marks.inclusions);
        for index in marks.watches..self.watches.len() {
            let (used, (user, resume)) = self.watches[index];
            let used = self.find(used);
            let member = &mut self.members[used as usize];
            member.watchers.push((user, resume));
            pacer.step(1 + member.holdings.size())?;
            if member.holdings.known.is_some() {
                fire(user, member.interned(store)?, resume);
            }
        }
        self.watches.truncate(marks.watches);
        Ok(())
    }

    /// Has members of the lowest queued level take in their offers. Returns the work that took.
    fn take_in(&mut self, store: &Store, pacer: &mut Pacer) -> Result<usize> {
        let (lowest, mut work) = (self.queue.peek().map(|first| first.0.0), 0);
        while let Some(&Reverse((level, position))) = self.queue.peek()
            && Some(level) == lowest
            && self.turns.len() < BATCH
        {
            self.queue.pop();
            let holdings = std::mem::take(&mut self.members[position as usize].holdings);
            work += 1 + holdings.weight;
            self.turns.push(Turn {
                position,
                holdings,
                new: None,
            });
        }
        let sizing = self.sizing;
        let take_in = |turn: &mut Turn, sum: &mut Bag, pacer: &mut Pacer| {
            turn.new = turn.holdings.take_in(sum, sizing, store, pacer)?;
            pacer.step(8 + turn.holdings.size())
        };
        let cost = (work + 300 * self.turns.len(), self.threads);
        for_each(&mut self.turns, &mut self.sum, cost, pacer, take_in)?;
        for turn in &mut self.turns {
            self.members[turn.position as usize].holdings.known = turn.holdings.known.take();
        }
        Ok(work)
    }

    /// Passes on what was new to them.
    fn pass_on(
        &mut self,
        store: &mut Store,
        pacer: &mut Pacer,
        fire: &mut impl Fire,
    ) -> Result<()> {
        while let Some(Turn { position, new, .. }) = self.turns.pop() {
            let (Some(new), index) = (new, position as usize) else {
                continue;
            };
            let (member, size) = (&mut self.members[index], new.size(store));
            member.row = None;
            if !member.watchers.is_empty() {
                let ends = new.interned(store)?;
                (member.watchers.iter()).for_each(|&(user, resume)| fire(user, ends, resume));
                pacer.step(size + member.watchers.len())?;
            }
            for includer in 0..member.includers.len() {
                self.offer(self.members[index].includers[includer], new.clone(), size);
                pacer.step(4)?;
            }
        }
        Ok(())
    }
}
