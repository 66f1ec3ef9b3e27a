//! The pass that keeps a variable-length pattern off what its filters would refuse.

use cfpq_cypher::ast::Selector;
use cfpq_store::graph::Graph;

use super::rows::MAX_STEPS;
use crate::plan::condition::{argument, universal};
use crate::plan::*;

/// Fills [`Trails::edge_tests`] and [`Trails::node_tests`] from `all(...)` and its kin.
pub(super) fn prune_trails(pipeline: &mut Pipeline, _: &Graph) {
    if pipeline.steps.len() > MAX_STEPS {
        return;
    }
    for index in 0..pipeline.steps.len() {
        let (before, after) = pipeline.steps.split_at_mut(index + 1);
        let Op::Trails(trails) = &mut before[index].op else {
            continue;
        };
        // Its own list, and the paths that it is a part of.
        let mut wholes = vec![Expr::Slot(trails.edges)];
        let later = after.iter().map(|step| &step.op);
        for op in later.take_while(|op| op.is_record_wise() && trails.selector == Selector::All) {
            match op {
                Op::Project(items) => {
                    let is_whole = |expr: &Expr| matches!(expr, Expr::Path(parts) if parts.contains(&wholes[0]));
                    let paths: Vec<_> = items.iter().filter(|item| is_whole(&item.1)).collect();
                    wholes.extend(paths.iter().map(|path| Expr::Slot(path.0)));
                }
                Op::Filter(filter) => {
                    let Some((list, item, test)) = universal(filter, Slot::ITEM) else {
                        continue;
                    };
                    let test = if item == Slot::ITEM {
                        test
                    } else {
                        test.with(item, Slot::ITEM)
                    };
                    if test.reads() != [Slot::ITEM]
                        || !test.is_deterministic()
                        || test.has_subquery()
                    {
                        continue;
                    }
                    let is_of =
                        |function| argument(list, function).is_some_and(|w| wholes.contains(w));
                    if *list == wholes[0] || is_of("relationships") {
                        trails.edge_tests.push(test);
                    } else if is_of("nodes") {
                        trails.node_tests.push(test);
                    }
                }
                _ => {}
            }
        }
    }
}
