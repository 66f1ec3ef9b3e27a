//! Passes that narrow a scan by the filters that follow it.

use cfpq_store::graph::Graph;
use foldhash::HashSet;

use super::{leading_filters, remove_filters};
use crate::plan::condition::{Condition, Subject, is_plain_operand, required_labels};
use crate::plan::lookup::Owner;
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

/// Takes a node from the value that it must be, or from the list that it must be in, unless an id or an
/// index has found it.
pub(super) fn seek_given_nodes(pipeline: &mut Pipeline, _: &Graph) {
    for_each_full_scan(&mut pipeline.steps, |steps, index, slot| {
        let conditions =
            leading_filters(&steps[index + 1..]).filter_map(|p| Condition::of(p, slot));
        let given = conditions.filter(|condition| condition.names_given_nodes());
        if let Some(condition) = given.min_by_key(|condition| condition.op == BinaryOp::In) {
            scan_at(steps, index).seek = Seek::Among(condition.test());
        }
    });
}

/// The seek in the indexes of `owner` that serves `filters`, and whether it is exact.
fn index_seek<'e>(
    owner: Owner,
    filters: impl Iterator<Item = &'e Expr> + Clone,
) -> Option<(bool, Seek)> {
    if let Some(covers) = owner.covers(filters.clone()) {
        return Some((covers.is_exact(), Seek::Index(covers)));
    }
    let mut conditions = filters.filter_map(|filter| Condition::of(filter, owner.slot));
    conditions.find_map(|condition| match condition.subject {
        Subject::Distance(key, centre)
            if find_index(owner.graph, owner.entity, owner.name, key).is_some()
                && !condition
                    .reads()
                    .iter()
                    .any(|slot| owner.unbound.contains(slot)) =>
        {
            let circle = [centre.clone(), condition.value.clone()];
            Some((false, Seek::Near(key.clone(), circle)))
        }
        _ => None,
    })
}

/// The best seek for the node in `slot` by the filters with which `steps` begins, and its label.
fn node_seek(
    steps: &[Step],
    slot: Slot,
    unbound: &[Slot],
    graph: &Graph,
) -> Option<(String, Seek)> {
    let filters = leading_filters(steps);
    let labels = (filters.clone()).flat_map(|predicate| required_labels(predicate, slot));
    let seeks = labels.filter_map(|name| {
        let entity = EntityKind::Node;
        let owner = Owner {
            graph,
            entity,
            name,
            slot,
            unbound,
        };
        Some((name, index_seek(owner, filters.clone())?))
    });
    let (label, (_, seek)) = seeks.min_by_key(|(_, (exact, _))| !exact)?;
    Some((label.clone(), seek))
}

pub(super) fn seek_nodes_by_index(pipeline: &mut Pipeline, graph: &Graph) {
    for_each_full_scan(&mut pipeline.steps, |steps, index, slot| {
        if let Some((label, seek)) = node_seek(&steps[index + 1..], slot, &[], graph) {
            scan_at(steps, index).seek = seek;
            take_label(steps, index, label);
        }
    });
}

/// Fills [`Expand::shortcut`] and [`Trails::goals`].
pub(super) fn seek_far_ends(pipeline: &mut Pipeline, graph: &Graph) {
    for index in 0..pipeline.steps.len() {
        let (before, after) = pipeline.steps.split_at_mut(index + 1);
        let covers = |between: Between, link| match node_seek(after, between.to, &[link], graph) {
            Some((label, Seek::Index(covers))) if !between.into => Some((label, covers)),
            _ => None,
        };
        match &mut before[index].op {
            Op::Expand(expand) => {
                expand.shortcut = covers(expand.between, expand.edge).map(Box::new)
            }
            // They are evaluated for every record, even one that has no trail to test.
            Op::Trails(trails) => {
                let is_given = |value: &Expr| is_plain_operand(value, &HashSet::default());
                trails.goals = covers(trails.between, trails.edges)
                    .filter(|(_, covers)| covers.is_exact() && covers.values().all(is_given));
            }
            _ => {}
        }
    }
}

/// Finds the relationship of `(a)-[r]-(b)` by its id or by an index, in place of scanning for `a`.
pub(super) fn seek_edges(pipeline: &mut Pipeline, graph: &Graph) {
    for_each_full_scan(&mut pipeline.steps, |steps, index, node| {
        let next = index + 1 + leading_filters(&steps[index + 1..]).count();
        let Some(Op::Expand(Expand {
            between,
            edge,
            follow,
            ..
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
            [name] => {
                let (entity, slot, unbound) =
                    (EntityKind::Relationship, *edge, &[node, between.to]);
                let owner = Owner {
                    graph,
                    entity,
                    name,
                    slot,
                    unbound,
                };
                match index_seek(owner, leading_filters(&steps[next + 1..])) {
                    Some((_, seek)) => (Some(name.clone()), seek),
                    None => return,
                }
            }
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
