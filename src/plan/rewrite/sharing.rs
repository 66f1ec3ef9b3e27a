//! The pass that spreads an aggregation of many matches over threads.

use cfpq_store::graph::Graph;

use super::rows::MAX_STEPS;
use super::sizes::most_records;
use crate::plan::*;

/// About how many records a portion should come to.
const PORTION: f64 = 32_768.0;

/// Handing a record to a thread must cost little beside making so many of it.
const LEAST_GROWTH: f64 = 8.0;

/// Fills [`Aggregate::sharing`].
pub(super) fn share_aggregations(pipeline: &mut Pipeline, graph: &Graph) {
    for index in 0..pipeline.steps.len().min(MAX_STEPS) {
        let (before, after) = pipeline.steps.split_at_mut(index);
        let step = &mut after[0];
        if is_portable(&step.op)
            && let Op::Aggregate(aggregate) = &mut step.op
            && !aggregate.is_weighted
            && (aggregate.aggregations.iter())
                .all(|(_, call)| !call.distinct && call.function.adds_up())
        {
            aggregate.sharing = sharing(before, graph);
            step.detail += aggregate.sharing.map_or("", |_| " in portions");
        }
    }
}

fn sharing(steps: &[Step], graph: &Graph) -> Option<Sharing> {
    let is_plain = |step: &&Step| {
        matches!(step.op, Op::Expand(_) | Op::Filter(_) | Op::Project(_)) && is_portable(&step.op)
    };
    let count = steps.iter().rev().take_while(is_plain).count();
    let (before, shared) = steps.split_at(steps.len() - count);
    let growth = most_records(shared, 1.0, graph).0;
    let records = most_records(before, 1.0, graph).1 * growth;
    (growth >= LEAST_GROWTH && records >= 2.0 * PORTION).then(|| Sharing {
        steps: count,
        portion: (PORTION / growth).ceil() as usize,
    })
}

/// Whether its expressions need no more than the graph and the parameters.
fn is_portable(op: &Op) -> bool {
    op.is_deterministic() && !op.has_subquery()
}
