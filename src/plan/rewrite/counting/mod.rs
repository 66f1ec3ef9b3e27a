//! The pass that counts the matches of the part of a pattern that an aggregation does not read.

mod shape;

use cfpq_store::graph::Graph;
use shape::{Matched, Shape};

use super::filters::is_node_test;
use super::leading_filters;
use super::rows::{MAX_STEPS, accept_weights, needed_from};
use super::seeks::scan_by_label;
use super::sizes::{growth, most_records};
use crate::plan::condition::required_labels;
use crate::plan::*;

/// A census sets up tables as large as the graph, so it must save a record for so many nodes.
const NODES_PER_RECORD: f64 = 16.0;

/// So many relationships cost it as much as a node does.
const EDGES_PER_NODE: f64 = 8.0;

/// Fewer records are over in microseconds. A longer pattern from all nodes is still counted, as its
/// averages say little of a graph with hubs.
const FEW_RECORDS: f64 = 1024.0;

/// The ends of a shorter row are compared more quickly as records.
const SHORT_ROW: f64 = 4.0;

/// Replaces the last relationships before an aggregation, and their filters.
pub(super) fn count_matches(pipeline: &mut Pipeline, graph: &Graph) {
    if pipeline.steps.len() > MAX_STEPS {
        return;
    }
    for index in (0..pipeline.steps.len()).rev() {
        count_optional(pipeline, index, graph);
    }
    (0..pipeline.steps.len()).find_map(|start| count_from(pipeline, start, graph));
}

fn count_from(pipeline: &mut Pipeline, start: usize, graph: &Graph) -> Option<()> {
    let (before, after) = pipeline.steps.split_at(start);
    matches!(after[0].op, Op::Expand(_)).then_some(())?;
    let matched = matched_by(before);
    let (mut shape, length) = Shape::of(after, &matched);
    pays(before, &after[..length], graph).then_some(())?;
    let (needed, mut replaced) = (needed_from(pipeline, start + length), start..start + length);
    let mut steps = Vec::new();
    let first = leading_filters(before).count();
    let scan = whole_scan(&before[first..], shape.link_count(), graph)
        .filter(|it| !needed.contains(&it.0));
    let root = match Vec::from_iter(needed.iter().filter(|slot| shape.binds(**slot)))[..] {
        [] => scan.as_ref().and_then(|scan| shape.centre_for(scan.0)),
        // The pattern is matched from the one node that is read.
        [&read] if scan.is_some() && shape.nodes.contains(&read) => Some(read),
        _ => return None,
    };
    if let Some((root, (old, tests))) = root.zip(scan) {
        steps.push(scan_of(root, after));
        let tests = shape.turn(old, tests, root).into_iter();
        steps.extend(tests.map(|test| Op::Filter(test).into()));
        replaced.start = first;
    }
    steps.push(step_for(shape.into_census(None), &after[..length]));
    accept_weights(pipeline, replaced.end).then_some(())?;
    pipeline.steps.splice(replaced, steps);
    scan_by_label(pipeline, graph);
    Some(())
}

/// Replaces an `OPTIONAL MATCH` whose variables are at most counted.
fn count_optional(pipeline: &mut Pipeline, index: usize, graph: &Graph) -> Option<()> {
    let (before, after) = pipeline.steps.split_at(index);
    let Op::Optional(body) = &after[0].op else {
        return None;
    };
    let matched = matched_by(before);
    let (shape, length) = Shape::of(&body.steps, &matched);
    (length == body.steps.len() && pays(before, &body.steps, graph)).then_some(())?;
    let needed = needed_from(pipeline, index + 1);
    let mut counted = Vec::from_iter(needed.into_iter().filter(|slot| shape.binds(*slot)));
    counted.sort_unstable();
    (counted
        .iter()
        .all(|slot| is_only_counted(*slot, &after[1..])))
    .then_some(())?;
    let step = step_for(shape.into_census(Some(counted)), &body.steps);
    accept_weights(pipeline, index + 1).then(|| pipeline.steps[index] = step)
}

/// Whether the first step to read `slot` is an aggregation that only asks how often it is not null.
fn is_only_counted(slot: Slot, steps: &[Step]) -> bool {
    let reader = steps.iter().find(|step| step.op.reads().contains(&slot));
    let Some(Op::Aggregate(aggregate)) = reader.map(|step| &step.op) else {
        return false;
    };
    let count = Aggregation {
        function: Aggregator::Count,
        distinct: false,
        arguments: vec![slot.into()],
    };
    let calls = aggregate.aggregations.iter().map(|call| &call.1);
    (calls.filter(|call| **call != count))
        .flat_map(|call| &call.arguments)
        .chain(aggregate.keys.iter().map(|key| &key.1))
        .all(|expr| !expr.reads().contains(&slot))
}

fn step_for(census: Census, replaced: &[Step]) -> Step {
    let links = (replaced.iter()).filter(|step| matches!(step.op, Op::Expand(_)));
    let links = Vec::from_iter(links.map(|step| &*step.detail)).join(", ");
    let prefix = census.optional.as_ref().map_or("", |_| "optional ");
    Step {
        detail: format!("{prefix}{links}"),
        ..Op::Census(Box::new(census)).into()
    }
}

/// A scan for the node that one of `steps` leads to.
fn scan_of(slot: Slot, steps: &[Step]) -> Step {
    let binder = steps.iter().find(|step| step.op.binds().contains(&slot));
    let name = binder.and_then(|step| Some(step.detail.strip_suffix(')')?.rsplit_once('(')?.1));
    let scan = Scan {
        slot,
        entity: EntityKind::Node,
        name: None,
        seek: Seek::All,
    };
    Step {
        detail: name.unwrap_or_default().into(),
        ..Op::Scan(scan).into()
    }
}

/// The node and its tests, if `steps` are a scan that is no better a start than any other node.
fn whole_scan(steps: &[Step], links: usize, graph: &Graph) -> Option<(Slot, Vec<Expr>)> {
    let (Op::Scan(scan), rest) = (&steps.first()?.op, &steps[1..]) else {
        return None;
    };
    let mut tests: Vec<_> = leading_filters(rest).cloned().collect();
    // Two relationships cost one pass from any node, however few pass a test.
    let is_weak = |test: &Expr| links <= 2 || !required_labels(test, scan.slot).is_empty();
    let is_whole = scan.entity == EntityKind::Node
        && tests.len() == rest.len()
        && (tests.iter()).all(|test| is_node_test(test, scan.slot) && is_weak(test))
        && most_records(&steps[1..], growth(&steps[0].op, graph)?, graph).1 * NODES_PER_RECORD
            >= graph.node_count() as f64;
    let label = |name: &String| Expr::HasLabels(Box::new(scan.slot.into()), vec![name.clone()]);
    tests.extend(scan.name.iter().map(label));
    (is_whole && scan.seek == Seek::All).then_some((scan.slot, tests))
}

fn matched_by(steps: &[Step]) -> Matched {
    let mut matched = Matched::default();
    for step in steps {
        match &step.op {
            op if op.writes() => matched = Matched::default(),
            Op::Scan(scan) if scan.entity == EntityKind::Node => matched.nodes.extend([scan.slot]),
            Op::Expand(Expand { between, edge, .. }) => {
                matched.nodes.extend([between.from, between.to]);
                matched.edges.insert(*edge);
            }
            Op::Traverse(hop) => matched.nodes.extend([hop.between.from, hop.between.to]),
            _ => {}
        }
    }
    matched
}

/// Whether to count what `steps` would make of the records of `before`.
fn pays(before: &[Step], steps: &[Step], graph: &Graph) -> bool {
    let links = follows(steps).count();
    let degree = (follows(steps).map(|follow| follow.degree(graph))).fold(0.0, f64::max);
    let size = graph.node_count() as f64 * (1.0 + degree / EDGES_PER_NODE);
    let most = most_records(steps, most_records(before, 1.0, graph).1, graph).0;
    let first = before.get(leading_filters(before).count());
    let is_from_all =
        matches!(first.map(|step| &step.op), Some(Op::Scan(scan)) if scan.seek == Seek::All);
    let compares = |step: &Step| matches!(&step.op, Op::Filter(test) if test.reads().len() > 1);
    let is_worth_it = match follows(before).count() + links {
        1 => most >= FEW_RECORDS && (degree >= SHORT_ROW || !steps.iter().any(compares)),
        _ => most >= FEW_RECORDS || is_from_all,
    };
    links > 0
        && is_worth_it
        && most * NODES_PER_RECORD >= size
        && !follows(steps).any(|follow| follow.is_spread(graph))
}

fn follows(steps: &[Step]) -> impl Iterator<Item = &Follow> {
    steps.iter().filter_map(|step| match &step.op {
        Op::Expand(expand) => Some(&expand.follow),
        _ => None,
    })
}
