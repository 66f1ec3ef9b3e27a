//! Indexes and constraints.
//!
//! They are part of the snapshot, so a query sees indexes that agree with its data, and a failed
//! write leaves them as they were. Change sets and dumps carry only their definitions: whoever
//! applies a change keeps the entries true, as the transaction that made it did.

mod constraint;
mod definition;
mod entries;
mod index;
mod search;
#[cfg(test)]
mod search_tests;
mod subject;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use constraint::{Constraint, ConstraintKind, ConstraintSpec};
pub use definition::{
    Metric, SearchDefinition, TextDefinition, TextField, TextOptions, VectorOptions,
};
pub use index::Index;
pub use search::SearchIndex;
pub use subject::{Subject, SubjectKind};

use super::{Column, Entity, EntityKind, Graph, IdSet, KeyId, LabelId, NameId, TypeId};

/// The entities that an index or a constraint covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Owner {
    Label(LabelId),
    Type(TypeId),
}

impl Owner {
    pub fn entity_kind(self) -> EntityKind {
        match self {
            Self::Label(_) => EntityKind::Node,
            Self::Type(_) => EntityKind::Relationship,
        }
    }

    pub fn name(self, graph: &Graph) -> &Arc<str> {
        match self {
            Self::Label(label) => graph.labels.name(label),
            Self::Type(kind) => graph.types.name(kind),
        }
    }

    pub(super) fn is_known(self, graph: &Graph) -> bool {
        match self {
            Self::Label(label) => label.index() < graph.labels.len(),
            Self::Type(kind) => kind.index() < graph.types.len(),
        }
    }

    pub(super) fn covers(self, graph: &Graph, entity: Entity) -> bool {
        match (self, entity) {
            (Self::Label(label), Entity::Node(node)) => graph.has_label(node, label),
            (Self::Type(kind), Entity::Edge(id)) => {
                graph.has_edge(id) && graph.edge(id).is_some_and(|edge| edge.kind == kind)
            }
            _ => false,
        }
    }

    /// The ids of all that it covers, and perhaps more.
    fn candidates(self, graph: &Graph) -> &IdSet {
        match self {
            Self::Label(label) => graph.labelled(label),
            Self::Type(_) => graph.edges(),
        }
    }

    /// The ids of all that it covers. Edges come from the table of ends, since a restore fills
    /// the matrices last.
    fn members(self, graph: &Graph) -> impl Iterator<Item = u32> {
        let is_member = move |&id: &u32| self.covers(graph, Entity::new(self.entity_kind(), id));
        self.candidates(graph).iter_from(0).filter(is_member)
    }

    fn column(self, graph: &Graph, key: KeyId) -> &Column {
        match self {
            Self::Label(_) => graph.node_column(key),
            Self::Type(_) => graph.edge_column(key),
        }
    }
}

/// The lists are in the order of creation, and short enough to search from end to end.
#[derive(Clone, Debug, Default)]
pub(super) struct Schema {
    /// Users' indexes have one key. One with several belongs to the unique constraint on them.
    pub indexes: Vec<Index>,
    pub searches: Vec<SearchIndex>,
    pub constraints: Vec<Constraint>,
    pub names: Vec<(String, Subject)>,
}

impl Schema {
    pub(super) fn index(&self, owner: Owner, keys: &[KeyId]) -> Option<&Index> {
        self.indexes.iter().find(|index| index.is_on(owner, keys))
    }

    pub(super) fn memory_estimate(&self) -> usize {
        let searches = self.searches.iter().map(SearchIndex::memory_estimate);
        (self.indexes.iter().map(Index::memory_estimate))
            .chain(searches)
            .sum()
    }
}

impl Graph {
    /// The owner called `name`, if the graph knows the name.
    pub fn owner(&self, kind: EntityKind, name: &str) -> Option<Owner> {
        match kind {
            EntityKind::Node => self.labels.id(name).map(Owner::Label),
            EntityKind::Relationship => self.types.id(name).map(Owner::Type),
        }
    }

    pub fn index(&self, owner: Owner, key: KeyId) -> Option<&Index> {
        self.schema.index(owner, &[key])
    }

    /// What is indexed, in the order of creation.
    pub fn indexes(&self) -> impl Iterator<Item = (Owner, KeyId)> {
        let indexes = self.schema.indexes.iter();
        indexes.filter_map(|index| match index.keys() {
            [key] => Some((index.owner(), *key)),
            _ => None,
        })
    }

    /// A checksum of what is indexed, which tells whether a plan still fits.
    pub fn index_digest(&self) -> u32 {
        let mut digest = crc32fast::Hasher::new();
        (self.indexes()).for_each(|index| std::hash::Hash::hash(&index, &mut digest));
        digest.finalize()
    }

    /// In the order of creation.
    pub fn constraints(&self) -> &[Constraint] {
        &self.schema.constraints
    }
}
