//! `db.constraints`, and what it shares with `db.indexes`.

use cfpq_store::error::Result;
use cfpq_store::graph::{Constraint, ConstraintKind, EntityKind, Graph, KeyId, Owner};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::Table;

pub(super) fn key_names(graph: &Graph, keys: &[KeyId]) -> Value {
    let names = keys.iter().map(|&key| graph.keys().name(key).clone());
    Value::List(names.map(Value::String).collect())
}

pub(super) fn entity_type(owner: Owner) -> Value {
    match owner.entity_kind() {
        EntityKind::Node => "NODE".into(),
        EntityKind::Relationship => "RELATIONSHIP".into(),
    }
}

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
