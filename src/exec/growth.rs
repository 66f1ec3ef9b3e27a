//! Telling a query that only takes data away, which a host that is out of memory can still run.

use crate::plan::{Change, Expr, Op, Pipeline};

pub(super) fn may_grow(pipeline: &Pipeline) -> bool {
    pipeline.steps.iter().any(|step| match &step.op {
        Op::Create(_) | Op::Merge(_) => true,
        Op::Update(updates) => !updates.iter().all(|update| only_removes(&update.change)),
        // Of the procedures that write, the one that drops takes a single argument.
        Op::Procedure(call) => call.signature.writes && call.arguments.len() > 1,
        op => op.pipelines().iter().any(may_grow),
    })
}

fn only_removes(change: &Change) -> bool {
    match change {
        Change::Property(_, value) => *value == Expr::NULL,
        Change::RemoveLabels(_) => true,
        Change::ReplaceProperties(_) | Change::AddProperties(_) | Change::AddLabels(_) => false,
    }
}
