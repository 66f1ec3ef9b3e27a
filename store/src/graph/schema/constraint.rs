//! What a constraint demands of the entities that it covers.

use super::{EntityKind, Owner};
use crate::error::{Error, Result};
use crate::graph::{Graph, KeyId};
use crate::guard::Guard;
use crate::value::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ConstraintKind {
    /// No two entities have equal values for all the keys. One that lacks a key, or has a list
    /// under it, is exempt.
    Unique,
    /// Every entity has all the keys.
    Mandatory,
}

/// A constraint as a user names it.
#[derive(Clone, Debug)]
pub struct ConstraintSpec {
    pub kind: ConstraintKind,
    pub entity: EntityKind,
    /// The label or the relationship type.
    pub name: String,
    pub properties: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub kind: ConstraintKind,
    pub owner: Owner,
    /// Distinct, and from one to [`Self::MAX_KEYS`].
    pub keys: Vec<KeyId>,
    /// False if the data broke it when it was created. Then it is listed, and nothing more.
    pub enforced: bool,
}

impl Constraint {
    pub const MAX_KEYS: usize = 255;

    /// Whether both demand the same, whatever the order of their keys.
    pub(in crate::graph) fn is_like(&self, other: &Self) -> bool {
        (self.kind, self.owner, self.keys.len()) == (other.kind, other.owner, other.keys.len())
            && self.keys.iter().all(|key| other.keys.contains(key))
            && other.keys.iter().all(|key| self.keys.contains(key))
    }

    /// Whether it has an index of its own, on all its keys together. With the indexes on each
    /// key alone, a check would cost as much as the entities that share one value.
    pub(in crate::graph) fn has_own_index(&self) -> bool {
        self.enforced && self.kind == ConstraintKind::Unique && self.keys.len() > 1
    }

    /// Whether the users' indexes that it needs are there.
    pub(in crate::graph) fn is_supported(&self, graph: &Graph) -> bool {
        let is_indexed = |&key| graph.index(self.owner, key).is_some();
        self.kind == ConstraintKind::Mandatory || self.keys.iter().all(is_indexed)
    }

    /// Whether every entity that it covers satisfies it.
    pub(in crate::graph) fn holds(&self, graph: &Graph, guard: &Guard) -> Result<bool> {
        let mut pacer = guard.pacer();
        for id in self.owner.members(graph) {
            if self.check(graph, id).is_err() {
                return Ok(false);
            }
            pacer.step(16)?;
        }
        Ok(true)
    }

    /// Fails if the entity `id`, which the constraint covers, violates it.
    pub(in crate::graph) fn check(&self, graph: &Graph, id: u32) -> Result<()> {
        let value = |key: KeyId| self.owner.column(graph, key).get(id);
        let name = || self.owner.name(graph);
        let message = match self.kind {
            ConstraintKind::Mandatory => {
                let Some(&key) = self.keys.iter().find(|&&key| value(key).is_null()) else {
                    return Ok(());
                };
                let entity = match self.owner {
                    Owner::Label(_) => "node with label",
                    Owner::Type(_) => "edge with relationship-type",
                };
                format!(
                    "mandatory constraint violation: {entity} {} missing property {}",
                    name(),
                    graph.keys.name(key)
                )
            }
            ConstraintKind::Unique => {
                let exempts = |&key: &KeyId| matches!(value(key), Value::Null | Value::List(_));
                if self.keys.iter().any(exempts) || !self.has_twin(graph, id) {
                    return Ok(());
                }
                let entity = match self.owner {
                    Owner::Label(_) => " on node of type",
                    Owner::Type(_) => ", on edge of relationship-type",
                };
                format!("unique constraint violation{entity} {}", name())
            }
        };
        Err(Error::Invalid(message))
    }

    fn has_twin(&self, graph: &Graph, id: u32) -> bool {
        let index = graph.schema.index(self.owner, &self.keys);
        index.is_some_and(|index| index.equal(&index.value_of(graph, id)).any(|o| o != id))
    }
}
