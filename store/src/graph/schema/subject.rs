//! The names that statements give to indexes and constraints.
//!
//! A name stands for all that its statement asked for, and goes when any of that is dropped.

use super::{Constraint, ConstraintKind, Owner};
use crate::graph::{Graph, KeyId};

/// The numbers are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SubjectKind {
    Range = 0,
    Text = 1,
    Vector = 2,
    Unique = 3,
    Mandatory = 4,
    /// Both unique and mandatory.
    Key = 5,
}

impl SubjectKind {
    pub(in crate::graph) const ALL: [Self; 6] = [
        Self::Range,
        Self::Text,
        Self::Vector,
        Self::Unique,
        Self::Mandatory,
        Self::Key,
    ];

    /// None for an index.
    pub fn constraints(self) -> &'static [ConstraintKind] {
        match self {
            Self::Range | Self::Text | Self::Vector => &[],
            Self::Unique => &[ConstraintKind::Unique],
            Self::Mandatory => &[ConstraintKind::Mandatory],
            Self::Key => &[ConstraintKind::Unique, ConstraintKind::Mandatory],
        }
    }
}

/// What one statement creates or drops.
#[derive(Clone, Debug, PartialEq)]
pub struct Subject {
    pub kind: SubjectKind,
    pub owner: Owner,
    pub keys: Vec<KeyId>,
}

impl Subject {
    /// The graph's constraint of one kind on these keys, whether or not it is enforced.
    pub fn constraint<'g>(&self, kind: ConstraintKind, graph: &'g Graph) -> Option<&'g Constraint> {
        let wanted = Constraint {
            kind,
            owner: self.owner,
            keys: self.keys.clone(),
            enforced: true,
        };
        (graph.constraints().iter()).find(|other| other.is_like(&wanted))
    }

    /// Whether the graph has all of it.
    pub fn exists(&self, graph: &Graph) -> bool {
        let (owner, mut keys) = (self.owner, self.keys.iter().copied());
        match self.kind {
            SubjectKind::Range => keys.all(|key| graph.index(owner, key).is_some()),
            SubjectKind::Text => (graph.text_index(owner))
                .is_some_and(|(_, text)| keys.all(|key| text.field(key).is_some())),
            SubjectKind::Vector => keys.all(|key| graph.vector_index(owner, key).is_some()),
            kind => (kind.constraints().iter()).all(|&one| self.constraint(one, graph).is_some()),
        }
    }
}

impl Graph {
    /// The indexes or constraints called `name`.
    pub fn subject(&self, name: &str) -> Option<&Subject> {
        let entry = self.schema.names.iter().find(|entry| entry.0 == name);
        entry.map(|entry| &entry.1)
    }
}
