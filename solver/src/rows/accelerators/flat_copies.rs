//! Telling a step how often its matrices are read. It copies them to flat arrays, for the rest of the
//! query, once that would have paid: see `machine/flat.rs`.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use crate::machine::{Machine, StepId};
use crate::rows::state::Workspace;
use crate::rows::tuning::Mechanism;

/// A lookup whose cache misses overlap with no other's costs as much as so many in a loop.
pub const LONE_LOOKUP: usize = 4;

/// Notes that the edges of so many nodes are about to be looked up for a step.
#[inline(always)]
pub fn note_lookups(
    work: &mut Workspace,
    machine: &Machine,
    step: StepId,
    count: usize,
    pacer: &mut Pacer,
) -> Result<()> {
    let lookups = &mut work.lookups[step.0 as usize];
    *lookups += count;
    let is_copied = || machine[step].occupied_rows().is_some();
    if *lookups < work.memo.tuning.lookups_per_report || is_copied() {
        return Ok(());
    }
    let lookups = std::mem::take(lookups);
    if work.memo.is_on(Mechanism::FlatCopies) {
        machine[step].charge(lookups, machine.sources, pacer)?;
    }
    if is_copied() {
        work.memo.note(Mechanism::FlatCopies);
    }
    Ok(())
}
