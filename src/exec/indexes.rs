//! The statements that create and drop indexes.

use cfpq_cypher::ast::{self, IndexKind, IndexTarget};
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{EntityKind, Transaction};
use cfpq_store::guard::Guard;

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
