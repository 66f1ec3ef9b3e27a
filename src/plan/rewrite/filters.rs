//! Passes that let filters act early.

use cfpq_store::graph::Graph;
use foldhash::{HashMap, HashMapExt, HashSet, HashSetExt};

use super::leading_filters;
use crate::plan::condition::{Condition, Subject, cannot_fail};
use crate::plan::*;

/// Adds a filter for each label that every branch of an `OR` requires, so that a scan can use it.
pub(super) fn state_common_labels(pipeline: &mut Pipeline, _: &Graph) {
    for step in std::mem::take(&mut pipeline.steps) {
        if let Op::Filter(Expr::Logic(Connective::Or, branches)) = &step.op {
            // Only a first conjunct is sure to be evaluated, and so raises no new error.
            let first = &branches[0].conjuncts()[0];
            let is_common = branches
                .iter()
                .all(|branch| branch.conjuncts().contains(first));
            if is_common
                && matches!(first, Expr::HasLabels(node, _) if matches!(**node, Expr::Slot(_)))
            {
                pipeline.steps.push(Op::Filter(first.clone()).into());
            }
        }
        pipeline.steps.push(step);
    }
}

/// Turns `x = a OR x = b` into `x IN [a, b]`, which a seek can answer.
pub(super) fn list_alternatives(pipeline: &mut Pipeline, _: &Graph) {
    for step in &mut pipeline.steps {
        if let Op::Filter(predicate) = &mut step.op
            && let Some(membership) = as_membership(predicate)
        {
            *predicate = membership;
        }
    }
}

fn as_membership(predicate: &Expr) -> Option<Expr> {
    let Expr::Logic(Connective::Or, alternatives) = predicate else {
        return None;
    };
    let is_given = |expr: &Expr| matches!(expr, Expr::Constant(_) | Expr::Parameter(_));
    let (mut subject, mut values) = (None, Vec::new());
    for alternative in alternatives {
        let Expr::Binary(BinaryOp::Equal, left, right) = alternative else {
            return None;
        };
        let (tested, value) = if is_given(left) {
            (right, left)
        } else {
            (left, right)
        };
        if !is_given(value) || *subject.get_or_insert(tested) != tested {
            return None;
        }
        values.push((**value).clone());
    }
    let subject = subject.filter(|subject| only_compares(subject))?;
    Some(Expr::binary(
        BinaryOp::In,
        (**subject).clone(),
        Expr::List(values),
    ))
}

/// Moves each filter up to the step that binds the last slot it reads.
///
/// By a `WITH`, the user may have kept from a filter the records on which it raises an error. So
/// one that can fail stays behind the `WITH`, or if it only compares, behind the filters before that.
pub(super) fn push_filters_down(pipeline: &mut Pipeline, _: &Graph) {
    // Each group is a step and the filters after it. The first has no such step.
    let mut groups: Vec<Vec<Step>> = vec![Vec::new()];
    let (mut binders, mut entities) = (HashMap::new(), HashSet::new());
    let (mut barrier, mut projection) = (0, 0);
    // The last group that has a filter: of all, and of those before the last projection.
    let (mut filtered, mut guard) = (0, 0);
    for step in std::mem::take(&mut pipeline.steps) {
        let Op::Filter(predicate) = &step.op else {
            binders.extend(step.op.binds().into_iter().map(|slot| (slot, groups.len())));
            entities.extend(step.op.matched_entities());
            if !step.op.is_record_wise() {
                barrier = groups.len();
            } else if matches!(step.op, Op::Project(_)) {
                (projection, guard) = (groups.len(), filtered);
            }
            groups.push(vec![step]);
            continue;
        };
        let earliest = match predicate {
            _ if !predicate.is_deterministic() => groups.len() - 1,
            _ if cannot_fail(predicate, &entities) => barrier,
            _ if only_compares(predicate) => barrier.max(guard),
            _ => barrier.max(projection),
        };
        let needed = predicate
            .reads()
            .into_iter()
            .filter_map(|slot| binders.get(&slot).copied());
        let group = needed.fold(earliest, usize::max);
        filtered = filtered.max(group);
        groups[group].push(step);
    }
    pipeline.steps = groups.into_iter().flatten().collect();
}

/// Whether it is about `node` alone, and may be evaluated for any node at all.
pub(super) fn is_node_test(predicate: &Expr, node: Slot) -> bool {
    let has_list_parameter = |part: &Expr| matches!(part, Expr::Binary(BinaryOp::In, _, list) if matches!(**list, Expr::Parameter(_)));
    predicate.reads() == [node]
        && cannot_fail(predicate, &HashSet::from_iter([node]))
        && !predicate.any(has_list_parameter)
}

/// Whether it only compares variables, their ids, labels and properties, and constants. It fails
/// on nothing but a value of the wrong type.
fn only_compares(predicate: &Expr) -> bool {
    !predicate.any(|part| match part {
        Expr::Constant(_)
        | Expr::Parameter(_)
        | Expr::Slot(_)
        | Expr::Logic(..)
        | Expr::List(_) => false,
        Expr::Id(inner) | Expr::Property(inner, _) | Expr::HasLabels(inner, _) => {
            !matches!(**inner, Expr::Slot(_))
        }
        Expr::Unary(op, _) => matches!(op, UnaryOp::Minus | UnaryOp::Plus),
        Expr::Binary(op, ..) => *op == BinaryOp::Matches,
        _ => true,
    })
}

/// The upper bounds that the filters with which `steps` begins put on the length of `path`.
fn length_bounds(steps: &[Step], path: Slot) -> impl Iterator<Item = Test> {
    let conditions = leading_filters(steps).filter_map(move |p| Condition::of(p, path));
    let bounds = conditions.filter(|condition| {
        condition.subject == Subject::Length
            && matches!(
                condition.op,
                BinaryOp::Less | BinaryOp::LessOrEqual | BinaryOp::Equal
            )
    });
    bounds.map(|condition| condition.test())
}

/// Ends a variable-length pattern at the length that the filters allow the whole of its path.
pub(super) fn bound_trail_lengths(pipeline: &mut Pipeline, _: &Graph) {
    // For each link of a path. The step that builds the path comes after the one that binds it.
    let mut bounds: HashMap<Slot, Test> = HashMap::new();
    for index in (0..pipeline.steps.len()).rev() {
        let (before, after) = pipeline.steps.split_at_mut(index + 1);
        match &mut before[index].op {
            Op::Project(items) => {
                for (path, expr) in items.iter().filter(|item| matches!(item.1, Expr::Path(_))) {
                    let given =
                        |test: &Test| matches!(test.1, Expr::Constant(_) | Expr::Parameter(_));
                    if let Some(bound) = length_bounds(after, *path).find(given) {
                        bounds.extend(expr.reads().into_iter().map(|link| (link, bound.clone())));
                    }
                }
            }
            Op::Trails(trails) => trails.ceiling = bounds.remove(&trails.edges),
            op if !op.is_record_wise() => bounds.clear(),
            _ => {}
        }
    }
}

/// Tells an enumeration of walks the bounds that the filters after it put on their length.
pub(super) fn bound_walk_lengths(pipeline: &mut Pipeline, _: &Graph) {
    for index in 0..pipeline.steps.len() {
        let (before, mut after) = pipeline.steps.split_at_mut(index + 1);
        let Op::Walks(walks) = &mut before[index].op else {
            continue;
        };
        // What a bound reads must be there before the walks are.
        let mut later = Vec::new();
        loop {
            let bounds = length_bounds(after, walks.path);
            let known = |test: &Test| !test.1.reads().iter().any(|slot| later.contains(slot));
            walks.lengths.extend(bounds.filter(known));
            let filters = leading_filters(after).count();
            match &mut after[filters..] {
                [next, rest @ ..] if matches!(next.op, Op::Walks(_) | Op::Project(_)) => {
                    later.extend(next.op.binds());
                    after = rest;
                }
                _ => break,
            }
        }
    }
}
