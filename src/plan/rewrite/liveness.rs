//! Passes that follow from which slots are still needed after a step.

use cfpq_cypher::ast::Selector;
use cfpq_store::graph::Graph;
use foldhash::HashSet;

use crate::plan::*;

/// Shows `visit` each step, last first, with the slots needed after it. False removes the step.
fn walk_backwards(
    pipeline: &mut Pipeline,
    mut visit: impl FnMut(&mut Step, &HashSet<Slot>) -> bool,
) {
    let mut live: HashSet<_> = pipeline
        .outputs
        .iter()
        .copied()
        .chain(pipeline.row_number)
        .collect();
    pipeline.steps.reverse();
    pipeline.steps.retain_mut(|step| {
        match &mut step.op {
            Op::Optional(body) | Op::Call(body) => body.outputs.retain(|slot| live.contains(slot)),
            Op::Join(join) => {
                let keys: Vec<_> = join.keys.iter().flat_map(|key| key.0.reads()).collect();
                join.build
                    .outputs
                    .retain(|slot| live.contains(slot) || keys.contains(slot));
            }
            _ => {}
        }
        if !visit(step, &live) {
            return false;
        }
        live.extend(step.op.reads());
        for slot in step.op.binds() {
            live.remove(&slot);
        }
        true
    });
    pipeline.steps.reverse();
}

/// Builds no path that nothing reads.
pub(super) fn drop_unused_paths(pipeline: &mut Pipeline, _: &Graph) {
    walk_backwards(pipeline, |step, live| match &mut step.op {
        Op::Project(items) if !items.is_empty() => {
            let is_path = |expr: &Expr| matches!(expr, Expr::Path(_) | Expr::Rounds { .. });
            items.retain(|(slot, expr)| live.contains(slot) || !is_path(expr));
            !items.is_empty()
        }
        Op::Walks(walks) => {
            live.contains(&walks.path)
                || walks.conditions.is_some()
                || !matches!(
                    walks.selector,
                    Selector::Any | Selector::AnyWalk | Selector::AnyShortest
                )
        }
        _ => true,
    });
}

/// Fills [`Step::dead`], so that no step copies a column that has had its last use.
pub(super) fn mark_dead_slots(pipeline: &mut Pipeline, _: &Graph) {
    walk_backwards(pipeline, |step, live| {
        step.dead = step.op.reads();
        step.dead.extend(step.op.binds());
        step.dead.retain(|slot| !live.contains(slot));
        step.dead.sort_unstable();
        step.dead.dedup();
        true
    });
}
