//! What follows from the new ends that a wave has given to callees.

use super::drafts::Offer;
use super::{Cycles, Resume};
use crate::cfpq::machine::StateId;
use crate::cfpq::rows::crew::Crew;
use crate::cfpq::rows::equations::Task;
use crate::cfpq::rows::row::RowId;
use crate::cfpq::rows::unknowns::Unknown;
use crate::error::Result;
use crate::guard::Pacer;

/// That a member must go on from some ends of its callee, and afterwards what it needs for that.
pub(super) struct Return {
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

impl Cycles {
    /// Turns the wave's returns into gifts, and into tasks where there is more to search.
    #[inline]
    pub(super) fn go_on(&mut self, crew: &mut Crew, pacer: &mut Pacer) -> Result<()> {
        let (drafts, machine) = (&self.drafts, crew.machine);
        self.returns.sort_unstable_by_key(Return::cause);
        let causes = self.returns.chunk_by(|a, b| a.cause() == b.cause());
        let cost = causes.map(|same| 100 + 4 * drafts.size(same[0].ends)).sum();
        crew.for_each(&mut self.returns, cost, pacer, |returns, own, pacer| {
            for same in returns.chunk_by_mut(|a, b| a.cause() == b.cause()) {
                let (ends, resume) = same[0].cause();
                pacer.step(same.len() + drafts.size(ends))?;
                let ends = drafts.interned(ends, &mut own.algebra.store)?;
                let needs = own.go_on(machine, ends, resume, pacer)?;
                same.iter_mut().for_each(|one| one.needs = needs);
            }
            Ok(())
        })?;
        crew.own.visits += self.returns.len() as u64;
        for Return {
            user,
            needs: (known, rest),
            ..
        } in self.returns.drain(..)
        {
            if known != RowId::EMPTY {
                self.gifts.push((user, known));
            }
            if rest.from != RowId::EMPTY {
                crew.own.tasks.push(Task::Return(user, rest));
            }
        }
        Ok(())
    }
}
