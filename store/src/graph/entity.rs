//! A node or a relationship.

use crate::value::{EdgeId, NodeId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntityKind {
    Node,
    Relationship,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Entity {
    Node(NodeId),
    Edge(EdgeId),
}

impl Entity {
    #[inline]
    pub(super) fn new(kind: EntityKind, id: u32) -> Self {
        match kind {
            EntityKind::Node => Self::Node(NodeId(id)),
            EntityKind::Relationship => Self::Edge(EdgeId(id)),
        }
    }

    pub(super) fn kind(self) -> EntityKind {
        match self {
            Self::Node(_) => EntityKind::Node,
            Self::Edge(_) => EntityKind::Relationship,
        }
    }

    pub(super) fn id(self) -> u32 {
        match self {
            Self::Node(NodeId(id)) | Self::Edge(EdgeId(id)) => id,
        }
    }
}
