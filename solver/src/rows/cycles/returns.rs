//! What follows from the new ends that a wave has given to callees.

use std::mem::take;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::drafts::{Drafts, Offer};
use super::{Cycles, Resume};
use crate::machine::{Machine, StateId};
use crate::rows::equations::{Equations, Task};
use crate::rows::row::RowId;
use crate::rows::unknowns::Unknown;

/// That a member must go on from some ends of its callee, and afterwards what it needs for that.
pub(in crate::rows) struct Return {
    ends: Offer,
    resume: Resume,
    user: u32,
    needs: (RowId, Unknown),
}

impl Return {
    #[inline]
    pub(super) fn new(ends: Offer, (user, resume): (u32, Resume)) -> Self {
        let (from, state) = (RowId::EMPTY, StateId::DONE);
        let needs = (from, Unknown { from, state });
        Self {
            ends,
            resume,
            user,
            needs,
        }
    }

    fn cause(&self) -> (Offer, Resume) {
        (self.ends, self.resume)
    }
}

impl Drafts {
    /// Works out what each of some sorted returns needs.
    #[inline]
    pub(in crate::rows) fn find_needs(
        &self,
        returns: &mut [Return],
        machine: &Machine,
        own: &mut Equations,
        pacer: &mut Pacer,
    ) -> Result<()> {
        for same in returns.chunk_by_mut(|a, b| a.cause() == b.cause()) {
            let (ends, resume) = same[0].cause();
            pacer.step(same.len() + self.size(ends))?;
            let ends = self.interned(ends, &mut own.algebra.store)?;
            let needs = own.go_on(machine, ends, resume, pacer)?;
            same.iter_mut().for_each(|one| one.needs = needs);
        }
        Ok(())
    }
}

impl Cycles {
    /// Puts like returns side by side. Returns about the nanoseconds that their needs take to find,
    /// and their number.
    #[inline]
    pub(in crate::rows) fn sort_returns(&mut self) -> (usize, usize) {
        self.returns.sort_unstable_by_key(Return::cause);
        let causes = self.returns.chunk_by(|a, b| a.cause() == b.cause());
        let costs = causes.map(|same| 100 + 4 * self.drafts.size(same[0].ends));
        (costs.sum(), self.returns.len())
    }

    /// Finds and posts the needs of the sorted returns, which ends their wave.
    #[inline]
    pub(in crate::rows) fn go_on(
        &mut self,
        machine: &Machine,
        own: &mut Equations,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let mut returns = take(&mut self.returns);
        self.drafts.find_needs(&mut returns, machine, own, pacer)?;
        self.post(&returns, own);
        returns.clear();
        self.returns = returns;
        self.drafts.clear();
        Ok(())
    }

    /// Turns needs into gifts, and into tasks where there is more to search.
    #[inline]
    pub(in crate::rows) fn post(&mut self, returns: &[Return], own: &mut Equations) {
        own.visits += returns.len() as u64;
        for &Return { user, needs, .. } in returns {
            let (known, rest) = needs;
            if known != RowId::EMPTY {
                self.gifts.push((user, known));
            }
            if rest.from != RowId::EMPTY {
                own.tasks.push(Task::Return(user, rest));
            }
        }
    }

    /// Takes out the returns with the sets that they name, so that other waves can run meanwhile.
    pub(in crate::rows) fn lend_returns(&mut self) -> (Vec<Return>, Drafts) {
        (take(&mut self.returns), take(&mut self.drafts))
    }

    /// Takes back the memory of returns that have been posted, which ends their wave.
    pub(in crate::rows) fn restore(&mut self, returns: Vec<Return>, drafts: Drafts) {
        (self.returns, self.drafts) = (returns, drafts);
        self.returns.clear();
        self.drafts.clear();
    }
}
