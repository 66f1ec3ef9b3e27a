//! Reading the parts of nodes, relationships, maps and lists.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::graph::{self, Graph, KeyId};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;
use foldhash::HashMap;

use super::map_values;
use crate::exec::batch::Column;
use crate::exec::{Context, functions};

pub(super) fn property(
    subjects: &Column,
    key: &str,
    len: usize,
    cx: &mut Context,
) -> Result<Column> {
    let (graph, version) = (cx.store.graph(), cx.store.version());
    let id = graph.keys().id(key);
    Ok(match (subjects, id) {
        (Column::Nodes(nodes), Some(id)) => {
            if let Some(values) = cx.recurring.recall(nodes, id).filter(|_| version == 0) {
                return Ok(values);
            }
            let values = (cx
                .flat_columns
                .gather((graph, version), id, nodes, cx.guard)?)
            .unwrap_or_else(|| gather(graph.node_column(id), nodes));
            cx.recurring.offer(nodes, id, &values, cx.guard);
            values
        }
        (Column::Edges(edges), Some(id)) => gather(graph.edge_column(id), edges),
        (Column::Nodes(_) | Column::Edges(_), None) => Column::NULL,
        _ => {
            return map_values(subjects, len, cx.guard, |subject| {
                property_of(subject, key, id, graph)
            });
        }
    })
}

fn gather<Id: Copy + Into<u32>>(stored: &graph::Column, ids: &[Id]) -> Column {
    let (mut ints, mut floats) = (Vec::new(), Vec::new());
    match stored.get(ids[0].into()) {
        Value::Int(_) if stored.gather_ints(ids, &mut ints) => ints.into(),
        Value::Float(_) if stored.gather_floats(ids, &mut floats) => floats.into(),
        _ => ids
            .iter()
            .map(|id| stored.get((*id).into()))
            .collect::<Vec<_>>()
            .into(),
    }
}

/// `id` is that of `key`, if the graph knows it.
fn property_of(subject: &Value, key: &str, id: Option<KeyId>, graph: &Graph) -> Result<Value> {
    Ok(match subject {
        Value::Node(node) => id.map(|id| graph.node_column(id).get(node.0)).into(),
        Value::Edge(edge) => id.map(|id| graph.edge_column(id).get(edge.0)).into(),
        Value::Map(_) => subject.entry(key).cloned().into(),
        Value::Point(point) if key == "latitude" => f64::from(point.latitude).into(),
        Value::Point(point) if key == "longitude" => f64::from(point.longitude).into(),
        Value::Point(_) | Value::Null => Value::Null,
        Value::Temporal(temporal) => functions::temporal::component(temporal, key)?,
        other => return Err(other.mismatch("Map, Node, Edge, Null, or Point")),
    })
}

pub(super) fn index(subject: &Value, index: &Value, graph: &Graph) -> Result<Value> {
    match (subject, index) {
        (Value::Null, _) | (_, Value::Null) => Ok(Value::Null),
        (Value::List(items), Value::Int(position)) => {
            let position = if *position < 0 {
                position + items.len() as i64
            } else {
                *position
            };
            Ok(usize::try_from(position)
                .ok()
                .and_then(|position| items.get(position))
                .cloned()
                .into())
        }
        (Value::List(_), other) => Err(other.mismatch("Integer")),
        (Value::Map(_) | Value::Node(_) | Value::Edge(_), Value::String(key)) => {
            property_of(subject, key, graph.keys().id(key), graph)
        }
        (Value::Map(_) | Value::Node(_) | Value::Edge(_), other) => Err(other.mismatch("String")),
        (other, _) => Err(other.mismatch("Map, Node, Edge, List, or Null")),
    }
}

pub(super) fn slice(list: &Value, from: &Value, to: &Value) -> Result<Value> {
    let Some(items) = items_of(list)? else {
        return Ok(Value::Null);
    };
    let len = items.len() as i64;
    let position = |bound: &Value| match bound {
        Value::Int(at) => Ok(Some(
            (if *at < 0 { at + len } else { *at }).clamp(0, len) as usize
        )),
        Value::Null => Ok(None),
        other => Err(other.mismatch("Integer or Null")),
    };
    let range = position(from)?.zip(position(to)?);
    Ok(range
        .map(|(from, to)| Value::List(items[from..to.max(from)].into()))
        .into())
}

/// The items of a list, or `None` for null.
pub(in crate::exec) fn items_of(list: &Value) -> Result<Option<&[Value]>> {
    match list {
        Value::List(items) => Ok(Some(items)),
        Value::Null => Ok(None),
        other => Err(other.mismatch("List or Null")),
    }
}

/// The entries of a map, or the properties of a node or a relationship.
pub(in crate::exec) fn entries_of(value: &Value, graph: &Graph) -> Result<Vec<(Arc<str>, Value)>> {
    let named = |(key, value)| (graph.keys().name(key).clone(), value);
    match value {
        Value::Map(entries) => Ok(entries.to_vec()),
        Value::Node(node) => Ok(graph.node_properties(*node).map(named).collect()),
        Value::Edge(edge) => Ok(graph.edge_properties(*edge).map(named).collect()),
        other => Err(other.mismatch("Map, Node, or Edge")),
    }
}

pub(super) fn project(
    subject: &Value,
    parts: &[Value],
    graph: &Graph,
    guard: &Guard,
) -> Result<Value> {
    match subject {
        Value::Null => Ok(Value::Null),
        Value::Map(_) | Value::Node(_) | Value::Edge(_) => {
            let parts: Vec<_> = parts
                .iter()
                .map(|part| entries_of(part, graph))
                .collect::<Result<_>>()?;
            merge_entries(parts.into_iter().flatten(), guard)
        }
        other => Err(other.mismatch("Map, Node, Edge, or Null")),
    }
}

/// A map in which a repeated key keeps its first place and its last value.
pub(super) fn merge_entries(
    entries: impl Iterator<Item = (Arc<str>, Value)>,
    guard: &Guard,
) -> Result<Value> {
    let mut places = HashMap::default();
    let mut merged: Vec<(Arc<str>, Value)> = Vec::new();
    for (key, value) in entries {
        match *places.entry(key.clone()).or_insert(merged.len()) {
            place if place < merged.len() => merged[place].1 = value,
            _ => merged.push((key, value)),
        }
    }
    Value::map(merged, guard)
}

pub(super) fn has_labels(
    subjects: &Column,
    labels: &[String],
    len: usize,
    cx: &Context,
) -> Result<Column> {
    let graph = cx.graph();
    let sets = labels
        .iter()
        .map(|label| graph.labels().id(label).map(|id| graph.labelled(id)));
    let sets: Option<Vec<_>> = if labels.is_empty() {
        Some(vec![graph.nodes()])
    } else {
        sets.collect()
    };
    let has_all = |node: u32| {
        sets.as_ref()
            .is_some_and(|sets| sets.iter().all(|set| set.contains(node)))
    };
    if let (Column::Nodes(nodes), Some([set])) = (subjects, sets.as_deref()) {
        return Ok(Vec::from_iter(nodes.iter().map(|node| set.contains(node.0))).into());
    } else if let Column::Nodes(nodes) = subjects {
        return Ok(nodes
            .iter()
            .map(|node| has_all(node.0))
            .collect::<Vec<_>>()
            .into());
    }
    map_values(subjects, len, cx.guard, |subject| match subject {
        Value::Node(node) => Ok(has_all(node.0).into()),
        Value::Edge(edge) if !labels.is_empty() => {
            let kind = graph
                .edge(*edge)
                .map(|edge| &**graph.types().name(edge.kind));
            Ok(labels.iter().all(|label| Some(&**label) == kind).into())
        }
        Value::Null => Ok(Value::Null),
        other => Err(other.mismatch("Node or Null")),
    })
}

pub(super) fn id(entities: &Column, len: usize, guard: &Guard) -> Result<Column> {
    match entities {
        Column::Nodes(nodes) => Ok(nodes
            .iter()
            .map(|node| i64::from(node.0))
            .collect::<Vec<_>>()
            .into()),
        Column::Edges(edges) => Ok(edges
            .iter()
            .map(|edge| i64::from(edge.0))
            .collect::<Vec<_>>()
            .into()),
        _ => map_values(entities, len, guard, functions::id),
    }
}
