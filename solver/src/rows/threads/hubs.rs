//! Cutting the neighbours of a hub into slices.
//!
//! Every search that needs a hub's unknown would go through all its neighbours. A slice is an unknown
//! of its own, which one search finishes for all.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use crate::machine::StateId;
use crate::rows::state::{Task, Unknown, Workspace};
use crate::rows::tuning::Mechanism;

/// The unknowns of a state at some `nodes` are wanted. If those are very many, this takes them all
/// out, and pushes tasks that stand for them.
#[inline(always)]
pub fn slice(
    work: &mut Workspace,
    state: StateId,
    nodes: &mut Vec<u32>,
    pacer: &mut Pacer,
) -> Result<()> {
    let hub = work.memo.tuning.hub;
    if nodes.len() > hub && work.memo.uses(Mechanism::HubSlices) {
        for slice in nodes.chunks(hub / 4) {
            let from = work.row_of(slice, pacer)?;
            work.tasks.push(Task::Include(Unknown { from, state }));
        }
        nodes.clear();
    }
    Ok(())
}
