//! The pass that reads the first records of a sort off an index.

use cfpq_store::graph::Graph;

use crate::plan::*;

/// Has the first scan go in the order of the first key of a sort under a `LIMIT`, so that the sort
/// can stop it. A pipeline with a sort is started with one record, so there is only one such order.
pub(super) fn scan_in_order(pipeline: &mut Pipeline, graph: &Graph) {
    let keeps_one = |step: &&Step| matches!(step.op, Op::Project(_) | Op::Filter(_));
    let first = pipeline.steps.iter().take_while(keeps_one).count();
    let Some((
        Step {
            op: Op::Scan(scan), ..
        },
        rest,
    )) = pipeline.steps[first..].split_first_mut()
    else {
        return;
    };
    let between = rest
        .iter()
        .take_while(|step| step.op.is_record_wise())
        .count();
    let (between, rest) = rest.split_at_mut(between);
    let Some(Op::Sort(sort)) = rest.first_mut().map(|step| &mut step.op) else {
        return;
    };
    let SortKey { slot, descending } = sort.keys[0];
    let projected = between.iter().find_map(|step| match &step.op {
        Op::Project(items) => items.iter().find(|item| item.0 == slot),
        _ => None,
    });
    let (Some((_, Expr::Property(subject, key))), Some(name)) = (projected, &scan.name) else {
        return;
    };
    let is_indexed = find_index(graph, EntityKind::Node, name, key).is_some();
    if sort.top.is_none()
        || **subject != scan.slot.into()
        || scan.entity != EntityKind::Node
        || !is_indexed
    {
        return;
    }
    let is_bound = |test: &Test| {
        use BinaryOp::*;
        matches!(test.0, Less | LessOrEqual | Greater | GreaterOrEqual)
    };
    let tests = match &scan.seek {
        Seek::All => Vec::new(),
        Seek::Index(Covers(covers)) => match &covers[..] {
            [cover]
                if cover.len() == 1
                    && cover[0].key == *key
                    && cover[0].tests.iter().all(is_bound) =>
            {
                cover[0].tests.clone()
            }
            _ => return,
        },
        _ => return,
    };
    let key = key.clone();
    scan.seek = Seek::Ordered(Lookup { key, tests }, descending);
    sort.is_presorted = true;
}
