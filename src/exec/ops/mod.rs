//! An operator for each kind of step.

mod accumulator;
mod adjacency;
mod aggregate;
mod apply;
mod census;
mod correlated;
pub(super) mod expand;
pub(super) mod fan_out;
mod floats;
mod in_order;
mod intersect;
mod join;
mod load_csv;
mod lookup;
mod portions;
mod procedure;
mod reach;
pub(super) mod records;
mod scan;
mod sort;
mod strand;
mod trails;
mod unwind;
pub(super) mod waiting;
mod write;

pub(super) use correlated::Correlated;
use fan_out::FanOut;
pub(super) use sort::sorted_rows;

use super::hop;
use super::pipeline::BoxedOperator;
use crate::plan::{Demand, Op, Seek, Sharing, Step};

/// An operator for each step, but that an aggregation runs the steps that it shares by itself.
pub(super) fn operators(mut steps: &[Step]) -> Vec<(&Step, BoxedOperator<'_>)> {
    let mut operators: Vec<(_, BoxedOperator)> = Vec::with_capacity(steps.len());
    while let [before @ .., step] = steps {
        steps = before;
        if let Op::Aggregate(plan) = &step.op
            && let Some(Sharing {
                steps: count,
                portion,
            }) = plan.sharing
        {
            let shared;
            (steps, shared) = before.split_at(before.len() - count);
            operators.push((
                step,
                Box::new(portions::Portions::new(shared, plan, portion)),
            ));
        } else {
            operators.push((step, operator(step)));
        }
    }
    operators.reverse();
    operators
}

fn operator(step: &Step) -> BoxedOperator<'_> {
    let operator: BoxedOperator = match &step.op {
        Op::Scan(plan) if step.demand == Demand::Count && plan.seek == Seek::All => {
            scan::count(plan)
        }
        Op::Scan(plan) => Box::new(FanOut::new(step, scan::Scan::new(plan))),
        Op::Expand(plan) if plan.meets.is_some() => {
            Box::new(FanOut::new(step, intersect::Intersect::new(plan)))
        }
        Op::Expand(plan) => Box::new(FanOut::new(step, expand::Expand::new(plan, step))),
        Op::Ends(plan) => Box::new(FanOut::new(step, expand::Ends::new(plan))),
        Op::Trails(plan) => Box::new(FanOut::new(step, trails::Trails::new(plan, step))),
        Op::Select(plan) => Box::new(FanOut::new(step, trails::Select::new(plan))),
        Op::Traverse(plan) => hop::traverse(plan, step),
        Op::Walks(plan) => hop::walks(plan, step),
        Op::Census(plan) => Box::new(census::Census::new(plan)),
        Op::Filter(predicate) => records::filter(predicate, step),
        Op::Project(items) => records::project(items),
        Op::Unwind { list, item } => Box::new(FanOut::new(step, unwind::Unwind::new(list, *item))),
        Op::LoadCsv(plan) => Box::new(FanOut::new(step, load_csv::LoadCsv::new(plan))),
        Op::Aggregate(plan) => Box::new(aggregate::Aggregate::new(plan)),
        Op::Distinct(slots) => Box::new(records::Distinct::new(slots)),
        Op::Sort(plan) => Box::new(sort::Sort::new(plan)),
        Op::Skip(count) => Box::new(records::Skip::new(count)),
        Op::Limit(count) => Box::new(records::Limit::new(count)),
        Op::Optional(body) => Box::new(apply::Apply::new(body, true)),
        Op::Call(body) => Box::new(apply::Apply::new(body, false)),
        Op::Perform(body) => apply::perform(body),
        Op::Union { branches, outputs } => Box::new(apply::Union::new(branches, outputs)),
        Op::Join(plan) => Box::new(FanOut::new(step, join::Join::new(plan))),
        Op::Procedure(plan) => Box::new(procedure::Procedure::new(
            plan,
            step.demand == Demand::Count,
        )),
        Op::Create(creations) => write::create(creations),
        Op::Update(updates) => write::update(updates),
        Op::Delete(targets) => write::delete(targets),
        Op::Merge(plan) => write::merge(plan),
        Op::Foreach(plan) => write::foreach(plan),
    };
    if step.op.writes() {
        Box::new(write::Eager::new(operator, step))
    } else {
        operator
    }
}
