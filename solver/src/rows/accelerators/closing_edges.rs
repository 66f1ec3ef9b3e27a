//! Leaving a keyed call by the closing edges that have its key.
//!
//! The plain way goes through the callee's ends, and evaluates the key of each of their closing
//! edges. But a callee may have thousands of ends where a key has a handful of edges.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use crate::machine::{Call, Gate, Machine};
use crate::rows::sets::RowId;
use crate::rows::state::{Memo, Resume, Workspace};
use crate::rows::tuning::Mechanism;

/// Adds to the builder where the closing edges with the call's key lead from `ends`, if they are
/// indexed and few. Returns whether it did.
#[inline]
pub fn add_exits(
    work: &mut Workspace,
    machine: &Machine,
    ends: RowId,
    resume: Resume,
    pacer: &mut Pacer,
) -> Result<bool> {
    let ends = work.rows.get(ends);
    let most = ends.len() * work.memo.tuning.closing_walk_cost;
    let edges = machine[resume.call].closers.with_key(resume.token);
    let Some(edges) = edges.filter(|edges| edges.len() <= most) else {
        return Ok(false);
    };
    work.memo.note(Mechanism::ClosingEdges);
    for &(from, to) in edges {
        if ends.contains(from) {
            work.builder.add_nodes(&[to]);
        }
    }
    pacer.step(edges.len()).map(|()| true)
}

/// Notes that the plain way has looked at so many nodes and edges. The index is built once that has
/// cost as much.
pub fn note_walk(
    memo: &Memo,
    machine: &Machine,
    Call { gate, closers, .. }: &Call,
    walked: usize,
    pacer: &mut Pacer,
) -> Result<()> {
    match gate {
        Gate::Keys(sides) if memo.is_on(Mechanism::ClosingEdges) => {
            closers.charge(walked, &sides[1], &machine.graph, pacer)
        }
        _ => Ok(()),
    }
}
