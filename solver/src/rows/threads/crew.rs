//! A search, and the threads that assist it with a large cycle.

use std::mem::take;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::equations::Equations;
use super::parallel::{hire_for, share_out};
use crate::machine::Machine;

pub(super) struct Crew<'a> {
    pub machine: &'a Machine,
    pub own: &'a mut Equations,
    pub assistants: &'a mut Vec<Equations>,
}

impl Crew<'_> {
    /// Calls `work` on blocks of the items, on as many threads as a job of about so many
    /// `nanoseconds` is worth.
    #[inline]
    pub(super) fn for_each<T: Send>(
        &mut self,
        items: &mut [T],
        nanoseconds: usize,
        pacer: &mut Pacer,
        work: impl Fn(&mut [T], &mut Equations, &mut Pacer) -> Result<()> + Sync,
    ) -> Result<()> {
        let helpers = hire_for(nanoseconds, items.len(), self.own.algebra.threads);
        if helpers.is_empty() {
            return work(items, self.own, pacer);
        }
        enlist(self.assistants, helpers.len(), self.machine, self.own);
        share_out(items, helpers, (self.own, self.assistants), pacer, work)?;
        settle(self.assistants, self.own);
        Ok(())
    }
}

/// Sees that there are so many assistants to `own`.
pub(super) fn enlist(
    assistants: &mut Vec<Equations>,
    count: usize,
    machine: &Machine,
    own: &Equations,
) {
    while assistants.len() < count {
        assistants.push(Equations::new(
            machine,
            own.algebra.store.facts().clone(),
            1,
        ));
    }
}

/// Books their work as `own`'s. Whether the engine gives up must not depend on who has done it.
pub(super) fn settle(assistants: &mut [Equations], own: &mut Equations) {
    for assistant in assistants {
        own.visits += take(&mut assistant.visits);
        own.algebra.work += take(&mut assistant.algebra.work);
        own.algebra.stepped += take(&mut assistant.algebra.stepped);
    }
}
