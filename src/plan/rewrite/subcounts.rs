//! Passes that let a hop in a nested pipeline be counted, with no record for each of its ends.

use super::rows::MAX_STEPS;
use crate::plan::*;

/// Turns `OPTIONAL MATCH ... count(x)` into `sum(COUNT { ... })`, where the pattern ends with a hop
/// and nothing else is read of it.
pub(super) fn count_optional_hops(plan: &mut Plan) {
    let (first, mut added) = (plan.subqueries.len(), Vec::new());
    super::for_each_pipeline(plan, &mut |pipeline| {
        for index in (1..pipeline.steps.len().min(MAX_STEPS)).rev() {
            let (before, after) = pipeline.steps.split_at_mut(index);
            if let (Op::Optional(body), Op::Aggregate(aggregate)) =
                (&mut before[index - 1].op, &mut after[0].op)
                && only_counts_hop(body, aggregate)
            {
                let mut body = std::mem::take(&mut **body);
                (body.outputs, body.usage) = (Vec::new(), Usage::Count);
                let call = &mut aggregate.aggregations[0].1;
                call.function = Aggregator::Sum;
                call.arguments = vec![Expr::Subquery {
                    id: SubqueryId(first + added.len()),
                    imports: body.imports.clone(),
                    link: None,
                    deterministic: true,
                }];
                let result = SubqueryResult::Count;
                added.push(Subquery { result, body });
                pipeline.steps.remove(index - 1);
            }
        }
    });
    plan.subqueries.append(&mut added);
}

fn only_counts_hop(body: &Pipeline, aggregate: &Aggregate) -> bool {
    let [(_, call)] = &aggregate.aggregations[..] else {
        return false;
    };
    let ops = || body.steps.iter().map(|step| &step.op);
    let is_matched = |slot: &Slot| ops().any(|op| op.matched_entities().contains(slot));
    let is_outer = |key: &Expr| !key.reads().iter().any(|slot| body.outputs.contains(slot));
    let last = ops().rfind(|op| !matches!(op, Op::Filter(_)));
    call.function == Aggregator::Count
        && !call.distinct
        && matches!(&call.arguments[..], [Expr::Slot(slot)] if is_matched(slot))
        && (aggregate.keys.iter()).all(|(_, key)| key.is_deterministic() && is_outer(key))
        && matches!(last, Some(Op::Traverse(hop)) if !hop.between.into)
        && body.row_number.is_some()
        && body.is_deterministic()
}

/// Has a pipeline whose records are only counted give the [weights](Slot::WEIGHT) of those that come
/// to the step `start`, and tells whether it can.
pub(super) fn give_weights(pipeline: &mut Pipeline, start: usize) -> bool {
    let passes_on = |step: &Step| {
        matches!(step.op, Op::Filter(_) | Op::Project(_)) && step.op.is_deterministic()
    };
    let can = pipeline.usage == Usage::Count && pipeline.steps[start..].iter().all(passes_on);
    if can {
        pipeline.outputs = vec![Slot::WEIGHT];
    }
    can
}
