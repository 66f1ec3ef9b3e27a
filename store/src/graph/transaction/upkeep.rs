//! Keeping indexes and constraints true through the writes to their entities.

use std::sync::Arc;

use super::Transaction;
use crate::error::Result;
use crate::graph::entity::Entity;
use crate::graph::{KeyId, Owner};
use crate::guard::Guard;

impl Transaction {
    /// Takes `entity` out of the indexes that a write is about to affect, or puts it into them
    /// after the write. `affected` is asked about an index's owner and keys.
    #[inline]
    pub(super) fn file(
        &mut self,
        entity: Entity,
        present: bool,
        affected: impl Fn(Owner, &[KeyId]) -> bool,
    ) {
        for position in 0..self.graph.schema.indexes.len() {
            let index = &self.graph.schema.indexes[position];
            if affected(index.owner(), index.keys()) && index.owner().covers(&self.graph, entity) {
                let value = index.value_of(&self.graph, entity.id());
                let schema = Arc::make_mut(&mut self.graph.schema);
                schema.indexes[position].set(value, entity.id(), present);
            }
        }
        for position in 0..self.graph.schema.searches.len() {
            let index = &self.graph.schema.searches[position];
            if affected(index.owner(), index.keys()) && index.owner().covers(&self.graph, entity) {
                Arc::make_mut(&mut self.graph.schema).searches[position].mark(entity.id());
            }
        }
        let mut constraints = self.graph.constraints().iter();
        if present
            && self.unchecked.last() != Some(&entity)
            && constraints
                .any(|c| affected(c.owner, &c.keys) && c.owner.covers(&self.graph, entity))
        {
            self.unchecked.push(entity);
        }
    }

    /// [`Self::file`] for each of many entities.
    pub(super) fn file_all(
        &mut self,
        entities: impl Iterator<Item = Entity>,
        present: bool,
        affected: impl Fn(Owner, &[KeyId]) -> bool,
    ) {
        let (indexes, constraints) = (&self.graph.schema.indexes, self.graph.constraints());
        if indexes
            .iter()
            .any(|index| affected(index.owner(), index.keys()))
            || (self.graph.search_indexes().iter())
                .any(|index| affected(index.owner(), index.keys()))
            || constraints.iter().any(|c| affected(c.owner, &c.keys))
        {
            entities.for_each(|entity| self.file(entity, present, &affected));
        }
    }

    /// Constraints are checked once all is written, so that a query may swap two unique values.
    pub(super) fn check_constraints(&self, guard: &Guard) -> Result<()> {
        let mut pacer = guard.pacer();
        for &entity in &self.unchecked {
            for constraint in self.graph.constraints() {
                if constraint.enforced && constraint.owner.covers(&self.graph, entity) {
                    constraint.check(&self.graph, entity.id())?;
                }
                pacer.step(16)?;
            }
        }
        Ok(())
    }
}
