//! Creating nodes and relationships.

use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Edge, EntityKind, TypeId};
use cfpq_store::value::{NodeId, Value};
use smallvec::{SmallVec, smallvec};

use super::update::{Target, labels_of};
use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Batch, Column};
use crate::exec::expr::{entries_of, evaluate, name_in, one_or_many};
use crate::plan::{Creation, Expr, Shape, Slot};

/// What a null among the properties means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Nulls {
    Skip,
    /// `MERGE` could never match what it had created.
    Refuse,
}

/// Ids go to the records in turn, and within a record in the order of the text.
pub(super) fn create_all(
    creations: &[Creation],
    nulls: Nulls,
    mut batch: Batch,
    cx: &mut Context,
) -> Result<Batch> {
    cx.guard
        .reserve(creations.len() * batch.len() * size_of::<Edge>())?;
    create_nodes(creations, &mut batch, cx)?;
    create_edges(creations, &mut batch, cx)?;
    let mut pacer = cx.guard.pacer();
    for creation in creations {
        pacer.step(16 * batch.len())?;
        if let Shape::Node { labels } = &creation.shape {
            add_labels(labels, creation.slot, &batch, cx)?;
        }
        if let Some(properties) = &creation.properties {
            add_properties(creation, properties, nulls, &batch, cx)?;
        }
    }
    Ok(batch)
}

/// Deals out `ids`, which list the entities of each record in turn, to a column for each slot.
fn bind<Id: Copy>(batch: &mut Batch, slots: &[Slot], ids: &[Id])
where
    Column: From<Vec<Id>>,
{
    let column = |first: usize| {
        ids[first..]
            .iter()
            .copied()
            .step_by(slots.len())
            .collect::<Vec<_>>()
    };
    batch.extend(
        slots
            .iter()
            .enumerate()
            .map(|(first, slot)| (*slot, column(first).into())),
    );
}

fn create_nodes(creations: &[Creation], batch: &mut Batch, cx: &mut Context) -> Result<()> {
    let nodes = creations
        .iter()
        .filter(|creation| matches!(creation.shape, Shape::Node { .. }));
    let slots: Vec<_> = nodes.map(|creation| creation.slot).collect();
    let (count, mut pacer) = (slots.len() * batch.len(), cx.guard.pacer());
    let mut ids = Vec::with_capacity(count);
    while ids.len() < count {
        let run = BATCH_SIZE.min(count - ids.len());
        ids.extend(cx.store.write().create_nodes(run)?);
        pacer.step(run)?;
    }
    cx.statistics.nodes_created += ids.len();
    bind(batch, &slots, &ids);
    Ok(())
}

fn create_edges(creations: &[Creation], batch: &mut Batch, cx: &mut Context) -> Result<()> {
    let (mut slots, mut shapes) = (Vec::new(), Vec::new());
    for creation in creations {
        if let Shape::Edge {
            source,
            target,
            kind,
        } = &creation.shape
        {
            let nodes = |slot: &Slot| batch.column(*slot)?.nodes(batch.len());
            slots.push(creation.slot);
            shapes.push((nodes(source)?, nodes(target)?, types(kind, batch, cx)?));
        }
    }
    if slots.is_empty() {
        return Ok(());
    }
    let edges = (0..batch.len()).flat_map(|row| {
        shapes.iter().map(move |(sources, targets, kinds)| Edge {
            source: sources[row],
            target: targets[row],
            kind: kinds[row.min(kinds.len() - 1)],
        })
    });
    let transaction = cx.store.write();
    let ids = transaction.create_edges(&edges.collect::<Vec<_>>(), cx.guard)?;
    cx.statistics.relationships_created += ids.len();
    bind(batch, &slots, &ids);
    Ok(())
}

/// The type for each record, or one for all.
fn types(kind: &Expr, batch: &Batch, cx: &mut Context) -> Result<SmallVec<[TypeId; 1]>> {
    if let Expr::Constant(Value::String(written)) = kind {
        return Ok(smallvec![cx.store.write().add_type_name(written)]);
    }
    let (names, transaction) = (evaluate(kind, batch, cx)?, cx.store.write());
    let of_row = |row| match one_or_many(&names.at(row)) {
        [name] => Ok(transaction.add_type_name(name_in(name, "relationship type")?)),
        many => Err(Error::Invalid(format!(
            "A relationship must have exactly one type, and {} were computed",
            many.len()
        ))),
    };
    (0..batch.len()).map(of_row).collect()
}

fn add_labels(labels: &[Expr], slot: Slot, batch: &Batch, cx: &mut Context) -> Result<()> {
    let nodes = batch.column(slot)?.nodes(batch.len())?;
    let (known, mut pacer) = (cx.graph().labels().len(), cx.guard.pacer());
    let mut give = |names: &[Arc<str>], nodes: &[NodeId], cx: &mut Context| {
        names.iter().try_for_each(|name| {
            let label = cx.store.write().add_label_name(name);
            cx.store.write().label_nodes(nodes, label);
            pacer.step(nodes.len())
        })
    };
    if labels
        .iter()
        .all(|name| matches!(name, Expr::Constant(_) | Expr::Parameter(_)))
    {
        give(&labels_of(labels, batch, cx)?, &nodes, cx)?;
    } else {
        for row in 0..batch.len() {
            give(
                &labels_of(labels, &batch.record(row), cx)?,
                &nodes[row..=row],
                cx,
            )?;
        }
    }
    cx.statistics.labels_added += cx.graph().labels().len() - known;
    Ok(())
}

fn add_properties(
    creation: &Creation,
    properties: &Expr,
    nulls: Nulls,
    batch: &Batch,
    cx: &mut Context,
) -> Result<()> {
    let entities = batch.column(creation.slot)?;
    let kind = match creation.shape {
        Shape::Node { .. } => EntityKind::Node,
        Shape::Edge { .. } => EntityKind::Relationship,
    };
    let mut pacer = cx.guard.pacer();
    // Stores the value that a column has for each of some records.
    let mut store =
        |name: &str, values: &Column, rows: std::ops::Range<usize>, cx: &mut Context| {
            pacer.step(8 * rows.len())?;
            let mut given = Vec::with_capacity(rows.len());
            for row in rows {
                match (values.value(row), Target::of(&entities.at(row))?) {
                    (Value::Null, _) if nulls == Nulls::Refuse => {
                        return Err(null_in_merge(&creation.shape));
                    }
                    (Value::Null, _) | (_, None) => {}
                    (value, Some(target)) => given.push((target.id(), value)),
                }
            }
            if given.is_empty() {
                return Ok(());
            }
            cx.statistics.properties_set += given.len();
            let transaction = cx.store.write();
            let key = transaction.add_key_name(name);
            transaction.set_properties(kind, key, &given, cx.guard)
        };
    if let Expr::Map(entries) = properties {
        return entries.iter().try_for_each(|(name, value)| {
            store(name, &evaluate(value, batch, cx)?, 0..batch.len(), cx)
        });
    }
    let maps = evaluate(properties, batch, cx)?;
    let run = if maps.is_constant() { batch.len() } else { 1 };
    for first in (0..batch.len()).step_by(run) {
        for (name, value) in entries_of(&maps.at(first), cx.graph())? {
            store(&name, &Column::Constant(value), first..first + run, cx)?;
        }
    }
    Ok(())
}

fn null_in_merge(shape: &Shape) -> Error {
    let entity = if matches!(shape, Shape::Node { .. }) {
        "node"
    } else {
        "relationship"
    };
    Error::Invalid(format!("Cannot merge {entity} using null property value"))
}
