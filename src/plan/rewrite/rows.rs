//! Passes that keep the ends of a hop together, in place of making a record of each.

use cfpq_store::graph::Graph;
use foldhash::HashSet;

use super::demand::repeats_matter;
use super::filters::is_node_test;
use super::leading_filters;
use super::subcounts::give_weights;
use crate::plan::*;

/// These passes read all later steps for each step, so a longer pipeline is left alone.
pub(super) const MAX_STEPS: usize = 256;

/// The slots that are needed from the step `start` on, and that are bound before it.
pub(super) fn needed_from(pipeline: &Pipeline, start: usize) -> HashSet<Slot> {
    let steps = || pipeline.steps[start..].iter().map(|step| &step.op);
    let outputs = pipeline.outputs.iter().copied().chain(pipeline.row_number);
    let mut needed: HashSet<_> = steps().flat_map(Op::reads).chain(outputs).collect();
    steps()
        .flat_map(Op::binds)
        .for_each(|slot| _ = needed.remove(&slot));
    needed
}

/// Makes the steps from `start` on take one record with a [weight](Slot::WEIGHT) for many equal
/// ones, and tells whether they can.
pub(super) fn accept_weights(pipeline: &mut Pipeline, start: usize) -> bool {
    let may_stop_early = pipeline.usage == Usage::Existence
        || (pipeline.steps[start..].iter()).any(|step| matches!(step.op, Op::Limit(_)));
    for step in &mut pipeline.steps[start..] {
        if !step.op.is_deterministic() {
            return false;
        }
        match &mut step.op {
            Op::Filter(_) | Op::Project(_) => {}
            Op::Distinct(_) => return !may_stop_early,
            Op::Census(census) => return !std::mem::replace(&mut census.is_weighted, true),
            Op::Aggregate(aggregate) if !aggregate.is_weighted => {
                aggregate.is_weighted = aggregate
                    .aggregations
                    .iter()
                    .all(|(_, call)| call.distinct || call.function.adds_up());
                return aggregate.is_weighted;
            }
            _ => return false,
        }
    }
    false
}

/// Whether only the number of records is wanted from the step `start` on, which a hop gives as it is.
fn only_counts(pipeline: &Pipeline, start: usize) -> bool {
    matches!(pipeline.steps.get(start).map(|step| &step.op), Some(Op::Aggregate(aggregate))
        if aggregate.keys.is_empty() && aggregate.aggregations.iter().all(|call| call.1.arguments.is_empty()))
}

/// Whether `filter` says that two nodes differ, or that their ids do.
fn says_apart(filter: &Expr, one: Slot, other: Slot) -> bool {
    let Expr::Binary(BinaryOp::NotEqual, left, right) = filter else {
        return false;
    };
    let sides = match (&**left, &**right) {
        (Expr::Id(left), Expr::Id(right)) => (&**left, &**right),
        sides => sides,
    };
    matches!(sides, (&Expr::Slot(a), &Expr::Slot(b)) if [(one, other), (other, one)].contains(&(a, b)))
}

/// Fills [`Traverse::keep`].
pub(super) fn keep_rows_whole(pipeline: &mut Pipeline, _: &Graph) {
    if pipeline.steps.len() > MAX_STEPS {
        return;
    }
    for index in (0..pipeline.steps.len()).rev() {
        let Op::Traverse(traverse) = &pipeline.steps[index].op else {
            continue;
        };
        let (between, next) = (traverse.between, index + 1);
        if between.into || only_counts(pipeline, next) {
            continue;
        }
        let filters: Vec<_> = leading_filters(&pipeline.steps[next..]).cloned().collect();
        let (mut tests, mut is_apart, mut is_taken) = (Vec::new(), false, Vec::new());
        let mut needed = needed_from(pipeline, next + filters.len());
        for filter in filters {
            is_taken.push(true);
            if says_apart(&filter, between.from, between.to) {
                is_apart = true;
            } else if is_node_test(&filter, between.to) {
                tests.push(filter);
            } else {
                needed.extend(filter.reads());
                is_taken
                    .last_mut()
                    .into_iter()
                    .for_each(|taken| *taken = false);
            }
        }
        let is_weighted = repeats_matter(pipeline, next);
        let keep = if !needed.contains(&between.to) {
            if pipeline.usage == Usage::Existence && tests.is_empty() && !is_weighted {
                continue;
            }
            Keep::Sources { tests, is_apart }
        } else {
            let is_shared = |slot: &Slot| *slot == between.to || pipeline.imports.contains(slot);
            if !needed_from(pipeline, next).iter().all(is_shared) {
                continue;
            }
            is_taken.clear();
            Keep::Ends
        };
        if is_weighted && !accept_weights(pipeline, next) && !give_weights(pipeline, next) {
            continue;
        }
        for at in (0..is_taken.len()).rev().filter(|at| is_taken[*at]) {
            pipeline.steps.remove(next + at);
        }
        let step = &mut pipeline.steps[index];
        step.detail += if keep == Keep::Ends {
            " equal rows once"
        } else {
            " counted by rows"
        };
        if let Op::Traverse(traverse) = &mut step.op {
            (traverse.keep, traverse.is_weighted) = (keep, is_weighted);
        }
    }
}
