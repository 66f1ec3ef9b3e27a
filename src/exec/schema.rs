//! The index statements, and the procedures that list indexes and constraints.

use cfpq_cypher::ast::{self, IndexKind, IndexTarget};

use crate::error::{Error, Result};
use crate::graph::{Constraint, ConstraintKind, EntityKind, Graph, KeyId, Owner, Transaction};
use crate::guard::Guard;
use crate::value::Value;

/// The kinds of entity that a statement may mean, the likelier first.
fn entity_kinds(index: &ast::Index) -> Result<&'static [EntityKind]> {
    match (index.kind, index.target) {
        (IndexKind::FullText, _) => Err(Error::Unsupported("A full-text index".into())),
        (IndexKind::Vector, _) => Err(Error::Unsupported("A vector index".into())),
        (_, IndexTarget::Node) => Ok(&[EntityKind::Node]),
        (_, IndexTarget::Relationship) => Ok(&[EntityKind::Relationship]),
        (_, IndexTarget::Unstated) => Ok(&[EntityKind::Node, EntityKind::Relationship]),
    }
}

/// Returns how many properties were not indexed before.
pub(crate) fn create_index(
    index: &ast::Index,
    transaction: &mut Transaction,
    guard: &Guard,
) -> Result<usize> {
    let owner = transaction.add_owner_name(entity_kinds(index)?[0], &index.name);
    let mut created = 0;
    for property in &index.properties {
        let key = transaction.add_key_name(property);
        created += usize::from(transaction.create_index(owner, key, guard)?);
        guard.check()?;
    }
    Ok(created)
}

/// Returns how many indexes were dropped.
pub(crate) fn drop_index(
    index: &ast::Index,
    transaction: &mut Transaction,
    guard: &Guard,
) -> Result<usize> {
    let kinds = entity_kinds(index)?;
    let graph = transaction.graph().clone();
    let mut dropped = 0;
    for property in &index.properties {
        let indexed = |&kind| {
            let (owner, key) = (graph.owner(kind, &index.name)?, graph.keys().id(property)?);
            graph.index(owner, key).map(|_| (owner, key))
        };
        let (owner, key) = kinds.iter().find_map(indexed).ok_or_else(|| {
            Error::Invalid(format!(
                "ERR Unable to drop index on :{}({property}): no such index.",
                index.name
            ))
        })?;
        dropped += usize::from(transaction.drop_index(owner, key)?);
        guard.check()?;
    }
    Ok(dropped)
}

fn key_names(graph: &Graph, keys: &[KeyId]) -> Value {
    let names = keys.iter().map(|&key| graph.keys().name(key).clone());
    Value::List(names.map(Value::String).collect())
}

fn entity_type(owner: Owner) -> Value {
    match owner.entity_kind() {
        EntityKind::Node => "NODE".into(),
        EntityKind::Relationship => "RELATIONSHIP".into(),
    }
}

/// `db.indexes`: a row for each label and type that has any.
pub(crate) fn list_indexes(_: &[Value], graph: &Graph, _: &Guard) -> Result<Vec<Vec<Value>>> {
    let mut groups: Vec<(Owner, Vec<KeyId>)> = Vec::new();
    for (owner, key) in graph.indexes() {
        match groups.iter_mut().find(|(other, _)| *other == owner) {
            Some((_, keys)) => keys.push(key),
            None => groups.push((owner, vec![key])),
        }
    }
    let row = |(owner, keys): (Owner, Vec<KeyId>)| {
        let indexes = keys.iter().filter_map(|&key| graph.index(owner, key));
        let records: usize = indexes.map(|index| index.len()).sum();
        vec![
            "exact-match".into(),
            owner.name(graph).clone().into(),
            key_names(graph, &keys),
            // The language and the stop words are RedisGraph's defaults. They affect nothing.
            "english".into(),
            Value::List([].into()),
            entity_type(owner),
            "OPERATIONAL".into(),
            Value::Map([("numRecords".into(), Value::Int(records as i64))].into()),
        ]
    };
    Ok(groups.into_iter().map(row).collect())
}

/// `db.constraints`
pub(crate) fn list_constraints(_: &[Value], graph: &Graph, _: &Guard) -> Result<Vec<Vec<Value>>> {
    let row = |constraint: &Constraint| {
        let kind = match constraint.kind {
            ConstraintKind::Unique => "UNIQUE",
            ConstraintKind::Mandatory => "MANDATORY",
        };
        let status = if constraint.enforced {
            "OPERATIONAL"
        } else {
            "FAILED"
        };
        vec![
            kind.into(),
            constraint.owner.name(graph).clone().into(),
            key_names(graph, &constraint.keys),
            entity_type(constraint.owner),
            status.into(),
        ]
    };
    Ok(graph.constraints().iter().map(row).collect())
}
