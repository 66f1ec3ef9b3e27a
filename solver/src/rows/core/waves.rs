//! Solving a cycle that runs through a call.
//!
//! Each new end of a callee makes new inclusions, so such a cycle is solved in waves (Pereira and
//! Berlin's wave propagation, from points-to analysis). A wave carries only new nodes along the
//! inclusions, level by level. Then the callers of each member that has gained nodes go on from those:
//! these are the wave's *returns*. The search follows them up, and what it finds is the news for the
//! next wave. The cycle is solved when a wave has no returns.

use std::mem::take;
use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::drafts::Drafts;
use super::equations::Equations;
use super::merging;
use crate::machine::Machine;
use crate::rows::accelerators::trickles::Trickles;
use crate::rows::sets::RowId;
use crate::rows::state::{Caller, Holdings, Marks, Members, News, Offer, Resume, Task, Unknown};
use crate::rows::threads::crew::Crew;
use crate::rows::threads::pool::Threads;
use crate::rows::tuning::Mechanism::{SharedPasses, SharedReturns, SharedTurns};

/// About the nanoseconds of a turn, of a return and of interning a set, besides those for its size.
const TURN_COST: usize = 600;
const RETURN_COST: usize = 100;
const INTERNING_COST: usize = 50;

/// A member whose turn it is, and afterwards what was new to it, with the size of that.
struct Turn {
    position: u32,
    holdings: Holdings,
    gain: Option<(Offer, usize)>,
}

/// That a caller must go on from some ends of its callee, and afterwards what it includes for that.
struct Return {
    cause: (Offer, Resume),
    caller: u32,
    includes: (RowId, Unknown),
}

impl Return {
    #[inline]
    fn new(ends: Offer, (caller, resume): Caller) -> Self {
        Self {
            cause: (ends, resume),
            caller,
            includes: (RowId::EMPTY, Unknown::NONE),
        }
    }
}

pub struct Waves {
    pub news: News,
    members: Members,
    drafts: Drafts,
    turns: Vec<Turn>,
    returns: Vec<Return>,
    trickles: Trickles,
    crew: Crew<Equations>,
}

impl Waves {
    pub fn new(bound: usize, threads: Threads) -> Self {
        Self {
            news: News::default(),
            members: Members::new(bound),
            drafts: Drafts::default(),
            turns: Vec::new(),
            returns: Vec::new(),
            trickles: Trickles::default(),
            crew: Crew::new(threads),
        }
    }

    /// Runs a wave in the cycle at `root`, whose news begins at `marks`. Returns whether it had
    /// returns, which have then become gifts and tasks.
    #[inline]
    pub fn run(
        &mut self,
        machine: &Machine,
        root: u32,
        marks: Marks,
        own: &mut Equations,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        (self.members).fit(own.work.unknowns.open_count(), pacer.guard())?;
        let (memo, news) = (&own.work.memo, (&mut self.news, marks));
        let note = |ends, caller| self.returns.push(Return::new(ends, caller));
        if !(self.trickles).run(memo, &mut self.members, news, pacer, note)? {
            self.flow(machine, root, marks, own, pacer)?;
        }
        let has_returns = !self.returns.is_empty();
        self.follow_returns(machine, own, pacer)?;
        self.drafts.clear(&own.work.memo);
        Ok(has_returns)
    }

    /// Turns the news into offers, and gives members their turns until none has an offer left.
    fn flow(
        &mut self,
        machine: &Machine,
        root: u32,
        marks: Marks,
        own: &mut Equations,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let memo = &own.work.memo;
        self.drafts.equal.expect(memo, self.members.count(root));
        for (member, row) in self.news.gifts.drain(marks.gifts..) {
            (self.members).offer(member, Offer::of_row(row), own.work.rows.get(row).size());
            pacer.step(2)?;
        }
        let inclusions = self.news.inclusions.len() - marks.inclusions;
        let offered = self.link(marks, pacer)?;
        merging::book(memo, &mut self.members[root], inclusions, offered);
        while !self.members.agenda.is_empty() {
            if merging::is_due(&own.work.memo, &self.members, root) {
                let cycle = (&mut self.members, root, &mut self.news);
                merging::merge_and_order(machine, cycle, (&mut self.crew, own), pacer)?;
                self.link(marks, pacer)?;
            }
            self.members[root].work_since_merge += self.take_turns(machine, own, pacer)?;
            self.pass_on(pacer)?;
        }
        Ok(())
    }

    /// Makes the links that are news, and sends along each all that its member knows already.
    /// Returns the sum of the sizes of what it has offered.
    fn link(&mut self, marks: Marks, pacer: &mut Pacer) -> Result<usize> {
        let (members, mut offered) = (&mut self.members, 0);
        for (used, user) in self.news.inclusions.drain(marks.inclusions..) {
            pacer.step(4)?;
            let (used, user) = (members.leader(used), members.leader(user));
            if used == user || members[used].includers.last() == Some(&user) {
                continue;
            }
            members[used].includers.push(user);
            if let Some(known) = &members[used].holdings.known {
                let (offer, size) = (self.drafts.share(known), known.size());
                members.offer(user, offer, size);
                offered += size;
            }
        }
        for (callee, caller) in self.news.calls.drain(marks.calls..) {
            pacer.step(4)?;
            let callee = members.leader(callee);
            members[callee].callers.push(caller);
            if let Some(known) = &members[callee].holdings.known {
                (self.returns).push(Return::new(self.drafts.share(known), caller));
            }
        }
        Ok(offered)
    }

    /// Has members of the lowest level on the agenda take in their offers. Returns the work that took.
    fn take_turns(
        &mut self,
        machine: &Machine,
        own: &mut Equations,
        pacer: &mut Pacer,
    ) -> Result<usize> {
        let (members, turns, drafts) = (&mut self.members, &mut self.turns, &self.drafts);
        let due = members.agenda.pop(own.work.memo.tuning.turns_at_once);
        turns.extend(due.map(|position| Turn {
            position,
            holdings: take(&mut members.list[position as usize].holdings),
            gain: None,
        }));
        let work: usize = turns.iter().map(|turn| 1 + turn.holdings.weight).sum();
        let job = (SharedTurns, work + TURN_COST * turns.len());
        (self.crew).share(machine, job, turns, own, pacer, |turns, own, pacer| {
            for Turn { holdings, gain, .. } in turns {
                let new = drafts.take_in(holdings, own, members.sizing, pacer)?;
                *gain = new.map(|new| (new, drafts.size(new)));
                pacer.step(8 + holdings.size())?;
            }
            Ok(())
        })?;
        Ok(work)
    }

    /// Ends the turns: what each member has gained is offered to its includers and returned to its
    /// callers.
    fn pass_on(&mut self, pacer: &mut Pacer) -> Result<()> {
        let (members, mut gains) = (&mut self.members, Vec::with_capacity(self.turns.len()));
        for turn in self.turns.drain(..) {
            members[turn.position].holdings.known = turn.holdings.known;
            gains.extend(turn.gain.map(|(new, size)| (new, turn.position, size)));
        }
        // Equal offers then follow each other, and a member keeps only the first.
        gains.sort_unstable_by_key(|&(new, ..)| new);
        for (new, position, size) in gains {
            let includers = take(&mut members[position].includers);
            let callers = &members[position].callers;
            pacer.step(1 + callers.len() + 2 * includers.len())?;
            (self.returns).extend(callers.iter().map(|&caller| Return::new(new, caller)));
            (includers.iter()).for_each(|&user| members.offer(user, new, size));
            members[position].includers = includers;
        }
        Ok(())
    }

    /// Works out what each return includes, once for all that have the same cause. The finished part
    /// of that becomes a gift, and the rest a task.
    #[inline]
    fn follow_returns(
        &mut self,
        machine: &Machine,
        own: &mut Equations,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let (returns, drafts) = (&mut self.returns, &self.drafts);
        returns.sort_unstable_by_key(|one| one.cause);
        let is_same = |a: &Return, b: &Return| a.cause == b.cause;
        let cost = |same: &[Return]| RETURN_COST + 4 * drafts.size(same[0].cause.0);
        let job = (SharedReturns, returns.chunk_by(is_same).map(cost).sum());
        (self.crew).share(machine, job, returns, own, pacer, |returns, own, pacer| {
            for same in returns.chunk_by_mut(is_same) {
                let (ends, resume) = same[0].cause;
                pacer.step(same.len() + drafts.size(ends))?;
                let ends = drafts.interned(ends, &mut own.work.rows)?;
                let includes = own.after_return(machine, ends, resume, pacer)?;
                same.iter_mut().for_each(|one| one.includes = includes);
            }
            Ok(())
        })?;
        own.work.effort.visits += returns.len() as u64;
        for one in returns.drain(..) {
            let (caller, (finished, rest)) = (one.caller, one.includes);
            if finished != RowId::EMPTY {
                self.news.gifts.push((caller, finished));
            }
            if rest.from != RowId::EMPTY {
                own.work.tasks.push(Task::Return(caller, rest));
            }
        }
        Ok(())
    }

    /// Finishes the members of a cycle whose last wave had no returns. Returns the root's row.
    pub fn finish(
        &mut self,
        machine: &Machine,
        root: u32,
        own: &mut Equations,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        let mut rows = vec![RowId::EMPTY; self.members.count(root)];
        let members = self.members.list.drain(root as usize..).zip(&mut rows);
        let mut sets: Vec<_> = members
            .filter_map(|(member, row)| Some((member.holdings.known?, row)))
            .collect();
        sets.sort_unstable_by_key(|(set, _)| Arc::as_ptr(set));
        let costs = sets.iter().map(|(set, _)| INTERNING_COST + set.size());
        let job = (SharedPasses, costs.sum());
        (self.crew).share(machine, job, &mut sets, own, pacer, |sets, own, pacer| {
            for sharers in sets.chunk_by_mut(|a, b| Arc::ptr_eq(&a.0, &b.0)) {
                pacer.step(sharers.len() + sharers[0].0.size())?;
                let row = own.work.rows.intern(sharers[0].0.row(), None)?;
                sharers.iter_mut().for_each(|(_, slot)| **slot = row);
            }
            Ok(())
        })?;
        let mut row = RowId::EMPTY;
        // A repair needs the callees of whatever is finished, so all are or none.
        pacer.step(rows.len())?;
        for position in (root..root + rows.len() as u32).rev() {
            row = rows[(self.members.leader(position) - root) as usize];
            own.work.unknowns.finish_last(row);
        }
        self.members.forget(root);
        Ok(row)
    }
}
