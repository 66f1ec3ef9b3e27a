//! `SET` and `REMOVE`.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::graph::{Graph, KeyId};
use cfpq_store::value::{EdgeId, NodeId, Value};
use smallvec::SmallVec;

use crate::exec::Context;
use crate::exec::batch::Batch;
use crate::exec::expr::{entries_of, evaluate_one, name_in, one_or_many};
use crate::plan::{Change, Expr, Update};

#[derive(Clone, Copy)]
pub(super) enum Target {
    Node(NodeId),
    Edge(EdgeId),
}

impl Target {
    /// Null is none.
    pub(super) fn of(value: &Value) -> Result<Option<Target>> {
        match value {
            Value::Node(node) => Ok(Some(Target::Node(*node))),
            Value::Edge(edge) => Ok(Some(Target::Edge(*edge))),
            Value::Null => Ok(None),
            other => Err(other.mismatch("Node, Edge, or Null")),
        }
    }

    pub(super) fn id(self) -> u32 {
        let (Target::Node(NodeId(id)) | Target::Edge(EdgeId(id))) = self;
        id
    }

    fn is_live(self, graph: &Graph) -> bool {
        match self {
            Target::Node(node) => graph.has_node(node),
            Target::Edge(edge) => graph.has_edge(edge),
        }
    }

    fn property(self, key: KeyId, graph: &Graph) -> Value {
        match self {
            Target::Node(node) => graph.node_column(key).get(node.0),
            Target::Edge(edge) => graph.edge_column(key).get(edge.0),
        }
    }

    fn keys(self, graph: &Graph) -> Vec<KeyId> {
        match self {
            Target::Node(node) => graph.node_properties(node).map(|entry| entry.0).collect(),
            Target::Edge(edge) => graph.edge_properties(edge).map(|entry| entry.0).collect(),
        }
    }
}

/// Record by record and item by item, so that `SET n.count = n.count + 1` counts every record.
pub(super) fn apply_updates(updates: &[Update], batch: &Batch, cx: &mut Context) -> Result<()> {
    if updates.is_empty() {
        return Ok(());
    }
    let mut pacer = cx.guard.pacer();
    for row in 0..batch.len() {
        let record = batch.record(row);
        for Update { entity, change } in updates {
            pacer.step(32)?;
            let entity = evaluate_one(entity, &record, cx)?;
            let Some(target) = Target::of(&entity)?.filter(|target| target.is_live(cx.graph()))
            else {
                continue;
            };
            match (change, target) {
                (Change::Property(key, value), _) => {
                    let computed;
                    let name = match key {
                        Expr::Constant(Value::String(name)) => name,
                        _ => {
                            computed = evaluate_one(key, &record, cx)?;
                            name_in(&computed, "property key")?
                        }
                    };
                    set_property(target, name, evaluate_one(value, &record, cx)?, cx)?
                }
                (Change::AddProperties(map), _) => {
                    set_properties(target, &evaluate_one(map, &record, cx)?, false, cx)?
                }
                (Change::ReplaceProperties(map), _) => {
                    set_properties(target, &evaluate_one(map, &record, cx)?, true, cx)?
                }
                (Change::AddLabels(names), Target::Node(node)) => {
                    for name in &labels_of(names, &record, cx)? {
                        let label = cx.store.write().add_label_name(name);
                        cx.statistics.labels_added +=
                            usize::from(cx.store.write().add_label(node, label));
                    }
                }
                (Change::RemoveLabels(names), Target::Node(node)) => {
                    for name in &labels_of(names, &record, cx)? {
                        let label = cx.graph().labels().id(name);
                        let removed =
                            label.is_some_and(|label| cx.store.write().remove_label(node, label));
                        cx.statistics.labels_removed += usize::from(removed);
                    }
                }
                (_, Target::Edge(_)) => return Err(entity.mismatch("Node or Null")),
            }
        }
    }
    Ok(())
}

/// The labels that `names` give for one record.
pub(super) fn labels_of(
    names: &[Expr],
    record: &Batch,
    cx: &mut Context,
) -> Result<SmallVec<[Arc<str>; 2]>> {
    let (mut labels, mut pacer) = (SmallVec::new(), cx.guard.pacer());
    for name in names {
        if let Expr::Constant(Value::String(written)) = name {
            labels.push(written.clone());
            continue;
        }
        for name in one_or_many(&evaluate_one(name, record, cx)?) {
            pacer.step(32)?;
            labels.push(name_in(name, "label")?.clone());
        }
    }
    Ok(labels)
}

fn set_properties(target: Target, map: &Value, replace: bool, cx: &mut Context) -> Result<()> {
    let entries = entries_of(map, cx.graph())?;
    if replace {
        for key in target.keys(cx.graph()) {
            store_property(target, key, Value::Null, cx)?;
        }
    }
    let mut pacer = cx.guard.pacer();
    entries.into_iter().try_for_each(|(name, value)| {
        pacer.step(32)?;
        set_property(target, &name, value, cx)
    })
}

/// Does nothing if the property has that very value.
fn set_property(target: Target, name: &str, value: Value, cx: &mut Context) -> Result<()> {
    let known = cx.graph().keys().id(name);
    let old = known.map_or(Value::Null, |key| target.property(key, cx.graph()));
    if is_identical(&old, &value) {
        return Ok(());
    }
    let key = known.unwrap_or_else(|| cx.store.write().add_key_name(name));
    store_property(target, key, value, cx)
}

/// Unlike `==`, it tells `0.0` from `-0.0`.
fn is_identical(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Float(a), Value::Float(b)) => a.to_bits() == b.to_bits(),
        (Value::List(a), Value::List(b)) => {
            a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| is_identical(a, b))
        }
        _ => a == b,
    }
}

/// Null removes the property.
fn store_property(target: Target, key: KeyId, value: Value, cx: &mut Context) -> Result<()> {
    cx.statistics.properties_set += usize::from(!value.is_null());
    let old = match target {
        Target::Node(node) => cx
            .store
            .write()
            .set_node_property(node, key, value, cx.guard)?,
        Target::Edge(edge) => cx
            .store
            .write()
            .set_edge_property(edge, key, value, cx.guard)?,
    };
    cx.statistics.properties_removed += usize::from(!old.is_null());
    Ok(())
}
