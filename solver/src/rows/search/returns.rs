//! Going on from the returns of a wave.
//!
//! Any thread can work out what a return needs, but only the search can open unknowns. So where
//! there are many, it searches on from some while its assistants work out the others.

use std::mem::take;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::{Allowance, Halt, Search};
use crate::machine::Machine;
use crate::rows::crew::{enlist, settle};
use crate::rows::helpers::Helper;
use crate::rows::parallel::hire_for;
use crate::rows::pipeline::{Block, pipeline};

impl Search {
    /// Returns false if the allowance ran out. `floor` is that of the run that calls it.
    #[inline]
    pub(super) fn go_on(
        &mut self,
        machine: &Machine,
        allowance: Option<Allowance>,
        floor: usize,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        let (nanoseconds, count) = self.cycles.sort_returns();
        // A pipeline runs the search within itself. None is begun in another, to bound the stack.
        let threads = if floor == 0 {
            self.own.algebra.threads
        } else {
            1
        };
        let helpers = hire_for(nanoseconds, count, threads);
        if helpers.is_empty() {
            return self
                .cycles
                .go_on(machine, &mut self.own, pacer)
                .map(|()| true);
        }
        self.go_on_with(helpers, machine, allowance, pacer)
    }

    #[inline(never)]
    fn go_on_with(
        &mut self,
        helpers: Vec<Helper>,
        machine: &Machine,
        allowance: Option<Allowance>,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        // The search may meet other cycles, whose waves then have their own of all these.
        let (mut returns, drafts) = self.cycles.lend_returns();
        let mut assistants = take(&mut self.assistants);
        enlist(&mut assistants, helpers.len(), machine, &self.own);
        let (floor, mut is_allowed) = (self.frames.len(), true);
        pipeline(
            &mut returns,
            (helpers, &mut assistants),
            pacer,
            |returns, assistant, pacer| drafts.find_needs(returns, machine, assistant, pacer),
            |Block { items, is_ready }, pacer| {
                if !is_allowed {
                    return Ok(());
                }
                if !is_ready {
                    drafts.find_needs(items, machine, &mut self.own, pacer)?;
                }
                self.cycles.post(items, &mut self.own);
                let halt = self.run(machine, allowance, u64::MAX, floor, pacer)?;
                is_allowed = matches!(halt, Halt::Solved);
                Ok(())
            },
        )?;
        settle(&mut assistants, &mut self.own);
        self.assistants = assistants;
        self.cycles.restore(returns, drafts);
        Ok(is_allowed)
    }
}
