//! Passes that join the parts of a pattern by better means than making every pair and testing it.

use cfpq_store::graph::Graph;

use super::leading_filters;
use crate::plan::*;

/// Matches an independent pattern once, and joins it on the equalities that tie it to the records.
///
/// With no equality only a filtered scan is worth keeping, and only that is sure to be small.
pub(super) fn join_by_hash(pipeline: &mut Pipeline, _: &Graph) {
    if pipeline.between_writes {
        return;
    }
    let is_fed = !pipeline.imports.is_empty() || pipeline.row_number.is_some();
    let mut start = usize::from(!is_fed);
    while start < pipeline.steps.len() {
        if let Some(length) = joinable_length(&pipeline.steps[start..]) {
            let stretch: Vec<_> = pipeline.steps.drain(start..start + length).collect();
            pipeline.steps.splice(start..start, join(stretch));
        }
        start += 1;
    }
}

/// Whether `expr` has one value for a match of the slots `own`, whatever record it joins.
fn is_local(expr: &Expr, own: &[Slot]) -> bool {
    expr.is_deterministic() && expr.reads().iter().all(|slot| own.contains(slot))
}

/// Splits `local = outer`, in either order.
fn equality<'a>(predicate: &'a Expr, own: &[Slot]) -> Option<(&'a Expr, &'a Expr)> {
    let Expr::Binary(BinaryOp::Equal, left, right) = predicate else {
        return None;
    };
    [(&**left, &**right), (&**right, &**left)]
        .into_iter()
        .find(|(local, outer)| {
            let outer_reads = outer.reads();
            is_local(local, own)
                && !local.reads().is_empty()
                && outer.is_deterministic()
                && !outer_reads.is_empty()
                && !outer_reads.iter().any(|slot| own.contains(slot))
        })
}

/// How many of the first steps make up a pattern to join: a scan, expansions, and their filters.
fn joinable_length(steps: &[Step]) -> Option<usize> {
    let Op::Scan(scan) = &steps[0].op else {
        return None;
    };
    let mut own = Vec::new();
    let (mut length, mut filtered_scan) = (0, None);
    while let Some(step) = steps.get(length) {
        let continues = length == 0 || matches!(step.op, Op::Expand(_) | Op::Ends(_));
        if !continues || !step.op.reads().iter().all(|slot| own.contains(slot)) {
            break;
        }
        own.extend(step.op.binds());
        let filters = leading_filters(&steps[length + 1..]);
        let end = length + 1 + filters.clone().count();
        if filters
            .clone()
            .any(|predicate| equality(predicate, &own).is_some())
        {
            return Some(end);
        }
        if !filters.clone().all(Expr::is_deterministic) {
            break;
        }
        if length == 0 && scan.seek == Seek::All && filters.clone().any(|p| is_local(p, &own)) {
            filtered_scan = Some(end);
        }
        length = end;
    }
    filtered_scan
}

/// The join, and after it the filters that it cannot take.
fn join(stretch: Vec<Step>) -> Vec<Step> {
    let own: Vec<_> = stretch.iter().flat_map(|step| step.op.binds()).collect();
    let (mut steps, mut keys, mut after) = (Vec::new(), Vec::new(), Vec::new());
    for step in stretch {
        match &step.op {
            Op::Filter(predicate) if !is_local(predicate, &own) => {
                match equality(predicate, &own) {
                    Some((local, outer)) => keys.push((local.clone(), outer.clone())),
                    None => after.push(step),
                }
            }
            _ => steps.push(step),
        }
    }
    let build = Pipeline {
        steps,
        outputs: own,
        ..Default::default()
    };
    after.insert(0, Op::Join(Box::new(Join { build, keys })).into());
    after
}

/// Fills [`Expand::meets`], for a relationship whose far end closes a cycle in the next one.
pub(super) fn intersect_rows(pipeline: &mut Pipeline, graph: &Graph) {
    for index in 0..pipeline.steps.len() {
        let (before, after) = pipeline.steps.split_at_mut(index + 1);
        let (step, filters) = (&mut before[index], leading_filters(after));
        if let Op::Expand(expand) = &mut step.op
            && !expand.between.into
            && expand.shortcut.is_none()
            && let Some(Op::Expand(next)) = after.get(filters.clone().count()).map(|it| &it.op)
            && next.between.into
            && !(expand.follow.is_spread(graph) || next.follow.is_spread(graph))
            && filters.clone().all(Expr::is_deterministic)
        {
            let mut follow = next.follow.clone();
            let other = match [next.between.from, next.between.to].map(|it| it == expand.between.to)
            {
                [false, true] => next.between.from,
                [true, false] => {
                    follow.direction = follow.direction.reversed();
                    next.between.to
                }
                _ => continue,
            };
            expand.meets = Some(Box::new((other, follow)));
            step.detail += " intersected";
        }
    }
}
