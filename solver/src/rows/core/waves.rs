//! One wave: new nodes flow along the inclusions of a cycle, level by level.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::drafts::Offer;
use super::member::{Holdings, Member};
use super::returns::Return;
use super::{Cycles, Marks};
use crate::rows::bag::Bag;
use crate::rows::crew::Crew;
use crate::rows::kernels::prefetch;
use crate::rows::parallel::{hire_for, share_out};
use crate::rows::row::RowId;

/// The most members that take in their offers before any passes on what is new.
const BATCH: usize = 1024;
/// A member is loaded so many turns before its own.
const LOOKAHEAD: usize = 8;
/// About the nanoseconds of a turn, besides one for each node or word that is offered.
const TURN_COST: usize = 600;

/// A member whose turn it is, and afterwards what was new to it.
pub(super) struct Turn {
    position: u32,
    holdings: Holdings,
    /// With its size.
    new: Option<(Offer, usize)>,
}

impl Cycles {
    /// Takes in the news, and pushes new nodes along the inclusions until none is left.
    /// Returns whether any callee has had new ends, from which the search must then go on.
    pub(in crate::rows) fn wave(
        &mut self,
        root: u32,
        marks: Marks,
        crew: &mut Crew,
        pacer: &mut Pacer,
    ) -> Result<bool> {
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
            self.trickle(member, node, pacer)?;
        } else {
            self.flow(root, marks, crew, pacer)?;
        }
        let has_returns = !self.returns.is_empty();
        if !has_returns {
            self.drafts.clear();
        }
        Ok(has_returns)
    }

    fn flow(&mut self, root: u32, marks: Marks, crew: &mut Crew, pacer: &mut Pacer) -> Result<()> {
        self.drafts.expect(self.size(root));
        let store = &crew.own.algebra.store;
        for index in marks.gifts..self.gifts.len() {
            if let Some(&(member, row)) = self.gifts.get(index + LOOKAHEAD) {
                self.expect_offer(member);
                store.prefetch(row);
            }
            let (member, row) = self.gifts[index];
            self.offer(member, Offer::of_row(row), store.get(row).size());
            pacer.step(2)?;
        }
        self.gifts.truncate(marks.gifts);
        let inclusions = self.inclusions.len() - marks.inclusions;
        let weight = self.connect(marks, pacer)?;
        self.appraise(root, inclusions, weight);
        while !self.agenda.is_empty() {
            if self.is_due(root) {
                self.collapse(root, crew.own.algebra.threads, pacer)?;
                self.connect(marks, pacer)?;
            }
            self.members[root as usize].credit += self.take_in(crew, pacer)?;
            self.pass_on(pacer)?;
        }
        Ok(())
    }

    /// A wave whose only news is one node needs no order and no offers.
    fn trickle(&mut self, first: u32, node: u32, pacer: &mut Pacer) -> Result<()> {
        let mut reached = Some(first);
        while let Some(position) = reached {
            let position = self.find(position);
            let member = &mut self.members[position as usize];
            reached = None;
            if member.holdings.known_mut().insert(node, self.sizing) {
                let ends = Offer::of_row(RowId::single(node));
                (member.watchers.iter())
                    .for_each(|&watcher| self.returns.push(Return::new(ends, watcher)));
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
        if std::mem::replace(&mut self.open[position as usize].offer, offer) == offer {
            return;
        }
        let member = &mut self.members[position as usize];
        if member.holdings.offers.is_empty() {
            self.agenda.push(position);
        }
        member.holdings.offers.push(offer);
        member.holdings.weight += size;
    }

    /// Starts to load what an offer to a member will read.
    #[inline]
    fn expect_offer(&self, position: u32) {
        prefetch(&self.open[position as usize]);
        prefetch(&self.members[position as usize].holdings);
    }

    /// Starts to load what making the next few `inclusions` will read.
    #[inline]
    fn expect_links(&self, inclusions: &[(u32, u32)]) {
        if let Some(&(used, user)) = inclusions.get(2 * LOOKAHEAD) {
            self.expect_offer(used);
            self.expect_offer(user);
            prefetch(&self.members[used as usize].includers);
        }
        if let Some(&(used, _)) = inclusions.get(LOOKAHEAD) {
            let member = &self.members[self.open[used as usize].parent as usize];
            prefetch(member.includers.as_ptr_range().end);
            if let Some(known) = &member.holdings.known {
                self.drafts.expect_share(known);
            }
        }
    }

    /// Makes the new links, and sends along each all that its member knows already. Returns the sum
    /// of the sizes of what it has offered.
    fn connect(&mut self, marks: Marks, pacer: &mut Pacer) -> Result<usize> {
        let mut weight = 0;
        for index in marks.inclusions..self.inclusions.len() {
            self.expect_links(&self.inclusions[index..]);
            let (used, user) = self.inclusions[index];
            let (used, user) = (self.find(used), self.find(user));
            pacer.step(4)?;
            if used == user {
                continue;
            }
            let member = &mut self.members[used as usize];
            member.includers.push(user);
            if let Some(known) = &member.holdings.known {
                let (offer, size) = (self.drafts.share(known), known.size());
                self.offer(user, offer, size);
                weight += size;
            }
        }
        self.inclusions.truncate(marks.inclusions);
        for index in marks.watches..self.watches.len() {
            let (used, watcher) = self.watches[index];
            let used = self.find(used);
            let member = &mut self.members[used as usize];
            member.watchers.push(watcher);
            pacer.step(4)?;
            if let Some(known) = &member.holdings.known {
                self.returns
                    .push(Return::new(self.drafts.share(known), watcher));
            }
        }
        self.watches.truncate(marks.watches);
        Ok(weight)
    }

    /// Has members of the lowest level on the agenda take in their offers. Returns the work that took.
    fn take_in(&mut self, crew: &Crew, pacer: &mut Pacer) -> Result<usize> {
        let mut work = 0;
        self.agenda.pop(BATCH, &mut self.due);
        for (index, &position) in self.due.iter().enumerate() {
            if let Some(&later) = self.due.get(index + LOOKAHEAD) {
                self.expect_offer(later);
            }
            self.open[position as usize].offer = Offer::NONE;
            let holdings = std::mem::take(&mut self.members[position as usize].holdings);
            work += 1 + holdings.weight;
            self.turns.push(Turn {
                position,
                holdings,
                new: None,
            });
        }
        self.due.clear();
        let (sizing, algebra) = (self.sizing, &crew.own.algebra);
        let sets = (&self.drafts, &algebra.store);
        let take_in = |turns: &mut [Turn], sum: &mut Bag, pacer: &mut Pacer| {
            turns.iter_mut().try_for_each(|turn| {
                let new = turn.holdings.take_in(sum, sizing, sets, pacer)?;
                turn.new = new.map(|new| (new, sets.0.size(new)));
                pacer.step(8 + turn.holdings.size())
            })
        };
        let count = self.turns.len();
        let helpers = hire_for(work + TURN_COST * count, count, algebra.threads);
        if helpers.is_empty() {
            take_in(&mut self.turns, &mut self.sums[0], pacer)?;
        } else {
            self.sums.resize_with(algebra.threads, Bag::default);
            let (own, others) = self.sums.split_at_mut(1);
            share_out(
                &mut self.turns,
                helpers,
                (&mut own[0], others),
                pacer,
                take_in,
            )?;
        }
        for turn in &mut self.turns {
            self.members[turn.position as usize].holdings.known = turn.holdings.known.take();
        }
        Ok(work)
    }

    /// Starts to load what passing on the next few `news` will read.
    #[inline]
    fn expect(&self, news: &[(u64, usize)]) {
        let member = |ahead: usize| Some(&self.members[news.get(ahead)?.0 as u32 as usize]);
        let includers = |ahead| member(ahead).map_or(&[][..], |member| &member.includers);
        if let Some(member) = member(LOOKAHEAD) {
            prefetch(&member.includers);
            prefetch(&member.watchers);
        }
        prefetch(includers(4).as_ptr());
        for &user in includers(2).iter().take(8) {
            self.expect_offer(user);
        }
    }

    /// Passes on what was new to them.
    fn pass_on(&mut self, pacer: &mut Pacer) -> Result<()> {
        let mut news: Vec<_> = (self.turns.drain(..))
            .filter_map(|turn| turn.new.map(|(new, size)| (new.pack(turn.position), size)))
            .collect();
        // Equal offers then follow each other, and are weeded out.
        news.sort_unstable_by_key(|new| new.0);
        for (index, &(packed, size)) in news.iter().enumerate() {
            let (new, position) = Offer::unpack(packed);
            self.expect(&news[index..]);
            let member = &mut self.members[position as usize];
            let watchers = member.watchers.iter();
            self.returns
                .extend(watchers.map(|&watcher| Return::new(new, watcher)));
            pacer.step(1 + member.watchers.len())?;
            let includers = std::mem::take(&mut member.includers);
            includers
                .iter()
                .for_each(|&user| self.offer(user, new, size));
            pacer.step(2 * includers.len())?;
            self.members[position as usize].includers = includers;
        }
        Ok(())
    }
}
