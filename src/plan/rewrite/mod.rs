//! The passes that improve a plan. Most rewrite one pipeline, and are run on every pipeline, outer
//! ones first.

mod counting;
mod demand;
mod filters;
mod joins;
mod liveness;
mod order;
mod pruning;
mod rows;
mod seeks;
mod sharing;
mod sizes;
mod subcounts;

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;

use super::{Environment, Expr, Op, Pipeline, Plan, Step};

enum Pass {
    /// It only saves work, so it can be switched off.
    Optional(fn(&mut Pipeline, &Graph)),
    /// It decides whether some queries end, or the executor relies on it.
    Required(fn(&mut Pipeline, &Graph)),
    /// An optional one that makes subqueries, and so needs the whole plan.
    Whole(fn(&mut Plan)),
}

const PASSES: [Pass; 27] = [
    Pass::Whole(subcounts::count_optional_hops),
    Pass::Optional(filters::state_common_labels),
    Pass::Optional(filters::list_alternatives),
    Pass::Optional(filters::push_filters_down),
    Pass::Optional(seeks::seek_nodes_by_id),
    Pass::Optional(seeks::seek_nodes_by_index),
    Pass::Optional(seeks::seek_given_nodes),
    Pass::Optional(seeks::seek_edges),
    Pass::Optional(seeks::scan_by_label),
    Pass::Optional(demand::count_records),
    Pass::Optional(joins::join_by_hash),
    Pass::Optional(liveness::drop_unused_paths),
    Pass::Optional(filters::bound_trail_lengths),
    Pass::Optional(pruning::prune_trails),
    Pass::Required(filters::bound_walk_lengths),
    Pass::Optional(counting::count_matches),
    Pass::Optional(rows::keep_rows_whole),
    Pass::Optional(seeks::seek_far_ends),
    Pass::Optional(joins::intersect_rows),
    Pass::Required(liveness::mark_dead_slots),
    Pass::Optional(demand::reach_distinct_ends),
    Pass::Optional(demand::keep_top_of_sort),
    Pass::Optional(order::scan_in_order),
    Pass::Optional(demand::announce_demand),
    Pass::Optional(seeks::scan_linked_nodes),
    Pass::Required(demand::limit_walks),
    Pass::Optional(sharing::share_aggregations),
];

pub(super) fn rewrite(plan: &mut Plan, environment: Environment) -> Result<()> {
    for pass in PASSES {
        let pass = match pass {
            Pass::Optional(_) | Pass::Whole(_) if !environment.rewrites => continue,
            Pass::Whole(pass) => {
                pass(plan);
                continue;
            }
            Pass::Optional(pass) | Pass::Required(pass) => pass,
        };
        environment.guard.check()?;
        for_each_pipeline(plan, &mut |pipeline| pass(pipeline, environment.graph));
    }
    let mut count = 0;
    for_each_pipeline(plan, &mut |pipeline| {
        for step in &mut pipeline.steps {
            step.id = count;
            count += 1;
        }
    });
    plan.step_count = count;
    Ok(())
}

fn for_each_pipeline(plan: &mut Plan, visit: &mut dyn FnMut(&mut Pipeline)) {
    plan.root.walk_mut(visit);
    plan.subqueries
        .iter_mut()
        .for_each(|subquery| subquery.body.walk_mut(visit));
}

/// The predicates of the filters with which `steps` begins.
fn leading_filters(steps: &[Step]) -> impl Iterator<Item = &Expr> + Clone {
    steps.iter().map_while(|step| match &step.op {
        Op::Filter(predicate) => Some(predicate),
        _ => None,
    })
}

/// Removes those filters from `start` on, up to the next other step, that `taken` accepts.
fn remove_filters(steps: &mut Vec<Step>, start: usize, mut taken: impl FnMut(&Expr) -> bool) {
    let end = start + leading_filters(&steps[start..]).count();
    let is_taken = |step: &mut Step| matches!(&step.op, Op::Filter(predicate) if taken(predicate));
    steps.extract_if(start..end, is_taken).for_each(drop);
}
