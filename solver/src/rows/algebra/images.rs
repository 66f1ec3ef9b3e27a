//! Where steps lead from a whole row.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::{Algebra, NO_SUBSET};
use crate::machine::{Machine, StateId, Step, StepId};
use crate::rows::kernels::accelerated;
use crate::rows::parallel::gather;
use crate::rows::pile::Pile;
use crate::rows::row::{Row, RowId};

/// About the nanoseconds that looking up one node's edges takes.
const LOOKUP_COST: usize = 8;

/// Threads share a step's count of lookups, and so add to it seldom. Tests have few to add.
const LOOKUPS_PER_CHARGE: usize = if cfg!(test) { 8 } else { 256 };

impl Algebra {
    /// Notes that the rows of so many nodes are about to be looked up for a step.
    #[inline(always)]
    pub(in crate::rows) fn look_up(
        &mut self,
        machine: &Machine,
        step: StepId,
        count: usize,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let lookups = &mut self.lookups[step.0 as usize];
        *lookups += count;
        if *lookups < LOOKUPS_PER_CHARGE || machine[step].occupied_rows().is_some() {
            return Ok(());
        }
        machine[step].charge(std::mem::take(lookups), machine.bound, pacer)
    }

    /// The nodes to which any of the steps leads from the row.
    pub(in crate::rows) fn image(
        &mut self,
        machine: &Machine,
        row: RowId,
        steps: &[(StepId, StateId)],
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        self.pile_image(machine, Some(row), steps, pacer)?;
        self.pile.take(NO_SUBSET, &mut self.store)
    }

    /// The union of `known` and of the image of those nodes of the row that its `base` lacks.
    pub(in crate::rows) fn extend_image(
        &mut self,
        machine: &Machine,
        (row, base, known): (RowId, RowId, RowId),
        steps: &[(StepId, StateId)],
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        let [row, base, part] = [row, base, known].map(|id| self.store.get(id));
        row.without(base, &mut self.rest);
        accelerated(
            #[inline(always)]
            || self.pile.add(part),
        );
        let (len, work) = (part.len(), row.size() + part.size());
        self.stepped += base.len() as u64;
        pacer.step(work)?;
        self.pile_image(machine, None, steps, pacer)?;
        self.pile.take((len, known), &mut self.store)
    }

    /// Adds to the pile the image of a row, or else of `self.rest`.
    #[inline]
    fn pile_image(
        &mut self,
        machine: &Machine,
        row: Option<RowId>,
        steps: &[(StepId, StateId)],
        pacer: &mut Pacer,
    ) -> Result<()> {
        let len = row.map_or(self.rest.len(), |row| self.store.get(row).len());
        self.stepped += len as u64;
        for &(step, _) in steps {
            self.look_up(machine, step, len, pacer)?;
            let row = row.map_or(Row::List(&self.rest), |row| self.store.get(row));
            let step = &machine[step];
            let wanted = step.occupied_rows();
            let cost = (len * LOOKUP_COST, self.threads);
            gather(
                &mut self.pile,
                row.size(),
                cost,
                pacer,
                |range, pile, pacer| {
                    row.try_for_each_slice(range, wanted, |nodes| {
                        add_image(pile, step, nodes, pacer)
                    })
                },
            )?;
        }
        Ok(())
    }
}

#[inline]
fn add_image(pile: &mut Pile, step: &Step, nodes: &[u32], pacer: &mut Pacer) -> Result<()> {
    if !step.is_plain() {
        return nodes.iter().try_for_each(|&node| {
            step.for_each_run(node, pacer, |ends| pile.add_nodes(ends))
                .map(drop)
        });
    }
    let mut work = nodes.len();
    accelerated(
        #[inline(always)]
        || {
            step.for_each_row(
                nodes,
                #[inline(always)]
                |_, ends| {
                    pile.add_nodes(ends);
                    work += ends.len();
                },
            );
        },
    );
    pacer.step(work)
}
