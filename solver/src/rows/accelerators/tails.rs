//! Taking steps from a whole row at once.
//!
//! A state is in a *tail* if only a few steps, and no call or loop, can follow it. Its unknowns can
//! be in no cycle, so they need no search, and no unknown for each node of their row.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::{bases, flat_copies};
use crate::machine::{Machine, StateId, Step};
use crate::rows::raw::cpu::vectorised;
use crate::rows::sets::{Row, RowId, SetBuilder};
use crate::rows::state::{Unknown, Workspace};
use crate::rows::tuning::Mechanism;

#[derive(Default)]
pub struct Tails {
    /// Scratch: the nodes of a row that its base lacks.
    rest: Vec<u32>,
}

impl Tails {
    /// The row of an unknown, if its state is in a tail.
    #[inline]
    pub fn solve(
        &mut self,
        work: &mut Workspace,
        machine: &Machine,
        unknown: Unknown,
        pacer: &mut Pacer,
    ) -> Result<Option<RowId>> {
        match machine[unknown.state].is_tail && work.memo.uses(Mechanism::Tails) {
            true => self.follow(work, machine, unknown, pacer).map(Some),
            false => Ok(None),
        }
    }

    /// The machine bounds the length of a tail, and so the depth of this recursion.
    fn follow(
        &mut self,
        work: &mut Workspace,
        machine: &Machine,
        unknown: Unknown,
        pacer: &mut Pacer,
    ) -> Result<RowId> {
        if unknown.state == StateId::DONE || unknown.from == RowId::EMPTY {
            return Ok(unknown.from);
        }
        if let Some(row) = work.unknowns.finished(unknown) {
            return Ok(row);
        }
        let (state, parts) = (&machine[unknown.state], work.parts.len());
        if state.is_final {
            work.gather(unknown.from);
        }
        let len = work.rows.arena().len(unknown.from);
        for steps in state.steps.chunk_by(|a, b| a.1 == b.1) {
            let next = steps[0].1;
            let has_base = next == StateId::DONE
                && bases::start_from_base(work, unknown, &mut self.rest, pacer)?;
            work.effort.stepped += len as u64;
            for &(step, _) in steps {
                let lookups = if has_base { self.rest.len() } else { len };
                flat_copies::note_lookups(work, machine, step, lookups, pacer)?;
                let (step, row) = match has_base {
                    true => (&machine[step], Row::List(&self.rest)),
                    false => (&machine[step], work.rows.get(unknown.from)),
                };
                row.try_for_each_slice(step.occupied_rows(), |nodes| {
                    add_ends(&mut work.builder, step, nodes, pacer)
                })?;
            }
            let from = work.builder.finish(&mut work.rows)?;
            let row = self.follow(work, machine, Unknown { from, state: next }, pacer)?;
            work.gather(row);
        }
        let row = work.unite(parts, pacer)?;
        work.unknowns.finish(unknown, row);
        Ok(row)
    }
}

#[inline]
fn add_ends(builder: &mut SetBuilder, step: &Step, nodes: &[u32], pacer: &mut Pacer) -> Result<()> {
    if !step.is_plain() {
        for &node in nodes {
            step.for_each_run(node, pacer, |ends| builder.add_nodes(ends))?;
        }
        return Ok(());
    }
    let mut read = nodes.len();
    vectorised(
        #[inline(always)]
        || {
            step.for_each_row(
                nodes,
                #[inline(always)]
                |_, ends| {
                    builder.add_nodes(ends);
                    read += ends.len();
                },
            );
        },
    );
    pacer.step(read)
}
