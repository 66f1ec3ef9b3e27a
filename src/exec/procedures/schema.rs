//! The procedures that list indexes and constraints.

use cfpq_store::error::Result;
use cfpq_store::graph::{Constraint, ConstraintKind, EntityKind, Graph, KeyId, Owner};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::Table;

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
pub(super) fn list_indexes(_: &[Value], graph: &Graph, _: &Guard) -> Result<Table> {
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
pub(super) fn list_constraints(_: &[Value], graph: &Graph, _: &Guard) -> Result<Table> {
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
