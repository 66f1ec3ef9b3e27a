//! Passes that tell a step how little of its output the later ones need.

use cfpq_cypher::ast::Selector;
use cfpq_store::graph::Graph;
use cfpq_store::value::Value;
use foldhash::{HashSet, HashSetExt};

use crate::plan::*;

/// Turns `count(x)` into `count(*)` where a pattern binds `x`, which therefore is never null.
pub(super) fn count_records(pipeline: &mut Pipeline, _: &Graph) {
    let mut matched = HashSet::new();
    for step in &mut pipeline.steps {
        match &mut step.op {
            Op::Scan(_) | Op::Expand(_) | Op::Ends(_) | Op::Trails(_) | Op::Traverse(_) => {
                matched.extend(step.op.binds());
            }
            Op::Aggregate(aggregate) => {
                for (_, call) in &mut aggregate.aggregations {
                    let is_matched =
                        matches!(&call.arguments[..], [Expr::Slot(slot)] if matched.contains(slot));
                    if call.function == Aggregator::Count && !call.distinct && is_matched {
                        call.arguments.clear();
                    }
                }
            }
            _ => {}
        }
    }
}

/// Whether a record that comes to `op` twice may change the result, given that of one that leaves it.
fn repeats_matter_before(op: &Op, after: bool) -> bool {
    match op {
        _ if op.writes() || !op.is_deterministic() => true,
        Op::Distinct(_) => false,
        Op::Aggregate(aggregate) => aggregate.aggregations.iter().any(|(_, call)| {
            !call.distinct && !matches!(call.function, Aggregator::Min | Aggregator::Max)
        }),
        Op::Skip(_) | Op::Limit(_) => true,
        _ => after,
    }
}

fn repeats_matter_after(pipeline: &Pipeline) -> bool {
    matches!(pipeline.usage, Usage::Records | Usage::Count)
}

/// Whether it matters how often a record comes to the step `start`.
pub(super) fn repeats_matter(pipeline: &Pipeline, start: usize) -> bool {
    let ops = pipeline.steps[start..].iter().map(|step| &step.op);
    ops.rfold(repeats_matter_after(pipeline), |after, op| {
        repeats_matter_before(op, after)
    })
}

/// Lets a variable-length pattern give each end once, where its relationships are not read and
/// repeated records would change nothing.
pub(super) fn reach_distinct_ends(pipeline: &mut Pipeline, _: &Graph) {
    let mut repeats_matter = repeats_matter_after(pipeline);
    for step in pipeline.steps.iter_mut().rev() {
        repeats_matter = repeats_matter_before(&step.op, repeats_matter);
        match &mut step.op {
            _ if repeats_matter => {}
            Op::Trails(trails) if step.dead.contains(&trails.edges) => {
                trails.distinct_ends = true;
                step.detail += " distinct ends";
            }
            Op::Select(group)
                if group.selector == Selector::All && step.dead.contains(&group.legs[0].edges) =>
            {
                group.selector = Selector::Any;
                step.detail += " distinct ends";
            }
            Op::Optional(_) | Op::Call(_) | Op::Union { .. } => {
                let inner = step.op.pipelines_mut().iter_mut();
                inner.for_each(|body| body.usage = Usage::DistinctRecords);
            }
            _ => {}
        }
    }
}

/// The terms of the number of records that a `SKIP` and a `LIMIT` at the start of `steps` read.
fn wanted_count(steps: &[Step]) -> Option<Vec<Expr>> {
    let mut ops = steps.iter().map(|step| &step.op);
    let terms = match (ops.next()?, ops.next()) {
        (Op::Limit(limit), _) => vec![limit.clone()],
        (Op::Skip(skip), Some(Op::Limit(limit))) => vec![skip.clone(), limit.clone()],
        _ => return None,
    };
    terms
        .iter()
        .all(|term| term.is_deterministic() && !term.has_subquery())
        .then_some(terms)
}

/// Has a sort keep only as many records as the `LIMIT` after it will pass.
pub(super) fn keep_top_of_sort(pipeline: &mut Pipeline, _: &Graph) {
    for index in 0..pipeline.steps.len() {
        let (before, after) = pipeline.steps.split_at_mut(index + 1);
        if let Op::Sort(sort) = &mut before[index].op {
            sort.top = wanted_count(after);
        }
    }
}

/// Fills [`Step::demand`].
pub(super) fn announce_demand(pipeline: &mut Pipeline, _: &Graph) {
    let one = || Demand::Few(vec![Expr::Constant(Value::Int(1))]);
    let mut demand = if pipeline.usage == Usage::Existence {
        Demand::First
    } else {
        Demand::All
    };
    for index in (0..pipeline.steps.len()).rev() {
        pipeline.steps[index].demand = demand.clone();
        let step = &pipeline.steps[index];
        demand = match (&step.op, demand) {
            (
                Op::Aggregate(Aggregate {
                    keys,
                    aggregations,
                    is_weighted: false,
                    ..
                }),
                _,
            ) if keys.is_empty() && aggregations.iter().all(|call| call.1.arguments.is_empty()) => {
                Demand::Count
            }
            (Op::Skip(_) | Op::Limit(_), _) => {
                wanted_count(&pipeline.steps[index..]).map_or(Demand::All, Demand::Few)
            }
            (Op::Project(items), demand) if items.is_empty() => demand,
            (op, _) if op.writes() => Demand::All,
            (Op::Aggregate(_) | Op::Sort(_), _) | (_, Demand::Count) => Demand::All,
            (_, Demand::First) => one(),
            (_, demand) => demand,
        };
    }
}

/// Fills [`Walks::limited`]. Only steps that pass every record on may stand before the limit.
pub(super) fn limit_walks(pipeline: &mut Pipeline, _: &Graph) {
    let mut limited = pipeline.usage == Usage::Existence;
    for step in pipeline.steps.iter_mut().rev() {
        match &mut step.op {
            Op::Limit(_) => limited = true,
            Op::Walks(walks) => {
                walks.limited = limited;
                limited &= walks.lengths.is_empty() && walks.conditions.is_none();
            }
            Op::Project(_) | Op::Skip(_) | Op::Optional(_) => {}
            _ => limited = false,
        }
    }
}
