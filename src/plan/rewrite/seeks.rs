//! Passes that narrow a scan by the filters that follow it.

use cfpq_store::graph::Graph;

use super::{leading_filters, remove_filters};
use crate::plan::condition::{Condition, Subject, required_labels};
use crate::plan::*;

/// Calls `narrow` with the position and the slot of each scan of nodes that has no seek yet.
fn for_each_full_scan(steps: &mut Vec<Step>, mut narrow: impl FnMut(&mut Vec<Step>, usize, Slot)) {
    let mut index = 0;
    while let Some(step) = steps.get(index) {
        if let Op::Scan(Scan {
            slot,
            entity: EntityKind::Node,
            seek: Seek::All,
            ..
        }) = step.op
        {
            narrow(steps, index, slot);
        }
        index += 1;
    }
}

fn scan_at(steps: &mut [Step], index: usize) -> &mut Scan {
    match &mut steps[index].op {
        Op::Scan(scan) => scan,
        _ => unreachable!("the position is that of a scan"),
    }
}

fn id_condition(predicate: &Expr, slot: Slot) -> Option<Condition<'_>> {
    Condition::of(predicate, slot).filter(|condition| condition.subject == Subject::Id)
}

pub(super) fn seek_nodes_by_id(pipeline: &mut Pipeline, _: &Graph) {
    for_each_full_scan(&mut pipeline.steps, |steps, index, slot| {
        let mut tests = Vec::new();
        remove_filters(steps, index + 1, |predicate| {
            id_condition(predicate, slot)
                .map(|condition| tests.push(condition.test()))
                .is_some()
        });
        if !tests.is_empty() {
            scan_at(steps, index).seek = Seek::Ids(tests);
        }
    });
}

/// The seek in an index of `name` that serves most of `conditions`, and whether it is exact.
fn index_seek(
    graph: &Graph,
    entity: EntityKind,
    name: &str,
    conditions: &[Condition],
) -> Option<(bool, Seek)> {
    let indexed = conditions
        .iter()
        .filter_map(|condition| match condition.subject {
            Subject::Property(key) if find_index(graph, entity, name, key).is_some() => {
                Some((condition.is_exact(), key))
            }
            _ => None,
        });
    let Some((exact, key)) = indexed.min_by_key(|(exact, _)| !exact) else {
        return conditions
            .iter()
            .find_map(|condition| match condition.subject {
                Subject::Distance(key, centre)
                    if find_index(graph, entity, name, key).is_some() =>
                {
                    let circle = [centre.clone(), condition.value.clone()];
                    Some((false, Seek::Near(key.clone(), circle)))
                }
                _ => None,
            });
    };
    let on_key = conditions
        .iter()
        .filter(|condition| condition.subject == Subject::Property(key));
    Some((
        exact,
        Seek::Index(key.clone(), on_key.map(Condition::test).collect()),
    ))
}

pub(super) fn seek_nodes_by_index(pipeline: &mut Pipeline, graph: &Graph) {
    for_each_full_scan(&mut pipeline.steps, |steps, index, slot| {
        let filters = leading_filters(&steps[index + 1..]);
        let conditions: Vec<_> = filters
            .clone()
            .filter_map(|p| Condition::of(p, slot))
            .collect();
        let labels = filters.flat_map(|predicate| required_labels(predicate, slot));
        let seeks = labels.filter_map(|label| {
            Some((
                label,
                index_seek(graph, EntityKind::Node, label, &conditions)?,
            ))
        });
        if let Some((label, (_, seek))) = seeks.min_by_key(|(_, (exact, _))| !exact) {
            let label = label.clone();
            scan_at(steps, index).seek = seek;
            take_label(steps, index, label);
        }
    });
}

/// Finds the relationship of `(a)-[r]-(b)` by its id or by an index, in place of scanning for `a`.
pub(super) fn seek_edges(pipeline: &mut Pipeline, graph: &Graph) {
    for_each_full_scan(&mut pipeline.steps, |steps, index, node| {
        let next = index + 1 + leading_filters(&steps[index + 1..]).count();
        let Some(Op::Expand(Expand {
            between,
            edge,
            follow,
        })) = steps.get(next).map(|step| &step.op)
        else {
            return;
        };
        if between.from != node || between.into {
            return;
        }
        let conditions =
            leading_filters(&steps[next + 1..]).filter_map(|p| Condition::of(p, *edge));
        let conditions: Vec<_> = conditions
            .filter(|c| {
                !c.reads()
                    .iter()
                    .any(|slot| [node, between.to].contains(slot))
            })
            .collect();
        let by_id = conditions
            .iter()
            .filter(|condition| condition.subject == Subject::Id);
        let by_id: Vec<_> = by_id.map(Condition::test).collect();
        let (name, seek) = match &follow.types[..] {
            _ if !by_id.is_empty() => (None, Seek::Ids(by_id)),
            [name] => match index_seek(graph, EntityKind::Relationship, name, &conditions) {
                Some((_, seek)) => (Some(name.clone()), seek),
                None => return,
            },
            _ => return,
        };
        let scan = Scan {
            slot: *edge,
            entity: EntityKind::Relationship,
            name,
            seek,
        };
        let ends = Ends {
            edge: *edge,
            from: node,
            to: between.to,
            follow: follow.clone(),
        };
        steps[index] = Step {
            detail: follow.variable.clone(),
            ..Op::Scan(scan).into()
        };
        steps[next].op = Op::Ends(ends);
        steps[index + 1..=next].rotate_right(1);
    });
}

/// Scans the smallest of the labels that a node must have.
pub(super) fn scan_by_label(pipeline: &mut Pipeline, graph: &Graph) {
    let size = |label: &&String| label_size(graph, label);
    let mut index = 0;
    while let Some(step) = pipeline.steps.get(index) {
        if let Op::Scan(Scan {
            slot,
            entity: EntityKind::Node,
            name: None,
            ..
        }) = step.op
        {
            let filters = leading_filters(&pipeline.steps[index + 1..]);
            let labels = filters.flat_map(|predicate| required_labels(predicate, slot));
            if let Some(label) = labels.min_by_key(size).cloned() {
                take_label(&mut pipeline.steps, index, label);
            }
        }
        index += 1;
    }
}

/// Tells a scan which relationships are followed from its nodes, as they may be far fewer. They
/// are listed at once, so it is no use to a scan that may stop early.
pub(super) fn scan_linked_nodes(pipeline: &mut Pipeline, _: &Graph) {
    for_each_full_scan(&mut pipeline.steps, |steps, index, slot| {
        let next = index + 1 + leading_filters(&steps[index + 1..]).count();
        if let Some(Op::Expand(expand)) = steps.get(next).map(|step| &step.op)
            && expand.between.from == slot
            && steps[index].demand == Demand::All
        {
            let follow = expand.follow.clone();
            scan_at(steps, index).seek = Seek::Linked(follow);
        }
    });
}

/// Has the scan at `index` test `label`, in place of a filter.
fn take_label(steps: &mut Vec<Step>, index: usize, label: String) {
    let slot = scan_at(steps, index).slot;
    remove_filters(steps, index + 1, |predicate| {
        required_labels(predicate, slot) == [label.as_str()]
    });
    scan_at(steps, index).name = Some(label);
}
