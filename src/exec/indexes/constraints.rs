//! `CREATE CONSTRAINT` and `DROP CONSTRAINT`.

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{ConstraintKind, ConstraintSpec, Graph, Subject, Transaction};
use cfpq_store::guard::Guard;

fn spec(subject: &Subject, kind: ConstraintKind, graph: &Graph) -> ConstraintSpec {
    let names = subject.keys.iter().map(|&key| graph.keys().name(key));
    ConstraintSpec {
        kind,
        entity: subject.owner.entity_kind(),
        name: subject.owner.name(graph).to_string(),
        properties: names.map(ToString::to_string).collect(),
    }
}

/// Unlike `GRAPH.CONSTRAINT`, it makes the indexes that it needs, and fails if the data breaks the
/// constraint. Returns how many indexes it made.
pub(super) fn create(
    subject: &Subject,
    conditional: bool,
    transaction: &mut Transaction,
    guard: &Guard,
) -> Result<usize> {
    let is_enforced =
        |kind, graph: &Graph| (subject.constraint(kind, graph)).is_some_and(|c| c.enforced);
    let kinds = subject.kind.constraints().iter().copied();
    let missing: Vec<_> = (kinds.filter(|&kind| !is_enforced(kind, transaction.graph()))).collect();
    if missing.is_empty() && !conditional {
        return Err(Error::Invalid("Constraint already exists".into()));
    }
    let mut indexes = 0;
    for kind in missing {
        if kind == ConstraintKind::Unique {
            indexes = super::create_ranges(subject, transaction, guard)?;
        }
        let spec = spec(subject, kind, transaction.graph());
        transaction.create_constraint(&spec, guard)?;
        if !is_enforced(kind, transaction.graph()) {
            let fault = match kind {
                ConstraintKind::Unique => "has duplicates",
                ConstraintKind::Mandatory => "is missing somewhere",
            };
            let (owner, properties) = (spec.name, spec.properties.join(", "));
            return Err(Error::Invalid(format!(
                "Unable to create constraint: :{owner}({properties}) {fault}"
            )));
        }
    }
    Ok(indexes)
}

pub(super) fn remove(subject: &Subject, transaction: &mut Transaction) -> Result<()> {
    (subject.kind.constraints().iter()).try_for_each(|&kind| {
        let spec = spec(subject, kind, transaction.graph());
        transaction.drop_constraint(&spec)
    })
}
