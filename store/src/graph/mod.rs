//! Snapshots of a property graph.
//!
//! A [`Graph`] never changes. A [`Transaction`] builds the next one, sharing every part that it
//! leaves alone, and logs what it does as a change set, which is also the stored form of a graph.

mod block;
pub mod bulk;
mod changes;
mod column;
mod ends;
mod entity;
mod excerpt;
mod groups;
mod id_set;
mod imprint;
mod matrix;
mod names;
mod path_patterns;
mod presence;
mod properties;
mod replay;
mod schema;
mod size;
mod table;
#[cfg(test)]
mod tests;
mod transaction;

use std::sync::{Arc, LazyLock};

pub use changes::Form;
pub use column::Column;
use ends::Ends;
use entity::Entity;
pub use entity::EntityKind;
pub use excerpt::{Drift, Excerpt};
pub use id_set::{IdSet, set_bits};
pub use imprint::{Aspect, Imprint};
pub use matrix::Matrix;
pub use names::{KeyId, LabelId, NameId, Names, TypeId};
pub use path_patterns::PathPatterns;
pub use properties::MAX_PROPERTY_DEPTH;
use properties::Properties;
pub use replay::Restore;
use schema::Schema;
pub use schema::{
    Constraint, ConstraintKind, ConstraintSpec, Index, Metric, Owner, SearchDefinition,
    SearchIndex, Subject, SubjectKind, TextDefinition, TextField, TextOptions, VectorOptions,
};
use table::Parts;
pub use transaction::{Commit, Transaction};

use crate::value::{EdgeId, NodeId, Value};

/// Node ids and edge ids are below this. The engines keep the top bit of a `u32` for a tag.
pub const ID_LIMIT: u32 = (1 << 31) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    Outgoing,
    Incoming,
}

impl Direction {
    pub fn reversed(self) -> Self {
        match self {
            Self::Outgoing => Self::Incoming,
            Self::Incoming => Self::Outgoing,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Edge {
    pub source: NodeId,
    pub target: NodeId,
    pub kind: TypeId,
}

/// Cloning it copies a few pointers.
#[derive(Clone, Debug)]
pub struct Graph {
    labels: Arc<Names<LabelId>>,
    types: Arc<Names<TypeId>>,
    keys: Arc<Names<KeyId>>,
    nodes: Arc<IdSet>,
    labelled: Arc<Parts<IdSet>>,
    node_properties: Arc<Properties>,
    edges: Arc<IdSet>,
    ends: Arc<Ends>,
    /// For each type, its matrix and the transpose.
    matrices: Arc<Parts<[Matrix; 2]>>,
    edge_properties: Arc<Properties>,
    schema: Arc<Schema>,
    path_patterns: Arc<PathPatterns>,
}

impl Default for Graph {
    /// All graphs share the parts that they have never written to.
    fn default() -> Self {
        static EMPTY: LazyLock<Graph> = LazyLock::new(|| Graph {
            labels: Arc::default(),
            types: Arc::default(),
            keys: Arc::default(),
            nodes: Arc::default(),
            labelled: Arc::default(),
            node_properties: Arc::default(),
            edges: Arc::default(),
            ends: Arc::default(),
            matrices: Arc::default(),
            edge_properties: Arc::default(),
            schema: Arc::default(),
            path_patterns: Arc::default(),
        });
        EMPTY.clone()
    }
}

impl Graph {
    pub fn labels(&self) -> &Names<LabelId> {
        &self.labels
    }

    pub fn types(&self) -> &Names<TypeId> {
        &self.types
    }

    pub fn keys(&self) -> &Names<KeyId> {
        &self.keys
    }

    /// A function of the three name tables alone, and 0 while they are empty.
    pub fn schema_version(&self) -> u32 {
        self.labels.digest()
            ^ self.types.digest().rotate_left(11)
            ^ self.keys.digest().rotate_left(22)
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn nodes(&self) -> &IdSet {
        &self.nodes
    }

    pub fn edges(&self) -> &IdSet {
        &self.edges
    }

    pub fn labelled(&self, label: LabelId) -> &IdSet {
        static EMPTY: IdSet = IdSet::new();
        self.labelled.part(label.index()).unwrap_or(&EMPTY)
    }

    #[inline]
    pub fn has_node(&self, node: NodeId) -> bool {
        self.nodes.contains(node.0)
    }

    #[inline]
    pub fn has_edge(&self, edge: EdgeId) -> bool {
        self.edges.contains(edge.0)
    }

    #[inline]
    pub fn has_label(&self, node: NodeId, label: LabelId) -> bool {
        self.labelled(label).contains(node.0)
    }

    /// In id order.
    pub fn labels_of(&self, node: NodeId) -> impl Iterator<Item = LabelId> + '_ {
        let sets = self.labelled.parts();
        sets.filter(move |(_, nodes)| nodes.contains(node.0))
            .map(|(index, _)| LabelId(index as u32))
    }

    /// The ends and type of a live edge, or of one that the running transaction has deleted. For
    /// any other id the answer means nothing: ask [`Self::has_edge`] first.
    #[inline]
    pub fn edge(&self, edge: EdgeId) -> Option<Edge> {
        self.ends.get(edge)
    }

    /// Row `n` of the outgoing matrix lists the targets of `n`, and of the incoming its sources.
    #[inline]
    pub fn matrix(&self, kind: TypeId, direction: Direction) -> &Matrix {
        static EMPTY: Matrix = Matrix::new();
        let pair = self.matrices.part(kind.index());
        pair.map_or(&EMPTY, |pair| &pair[direction as usize])
    }

    /// The matrix of each type that has had an edge.
    pub fn matrices(&self, direction: Direction) -> impl Iterator<Item = (TypeId, &Matrix)> {
        let pairs = self.matrices.parts();
        pairs.map(move |(index, pair)| (TypeId(index as u32), &pair[direction as usize]))
    }

    pub fn node_column(&self, key: KeyId) -> &Column {
        self.node_properties.column(key)
    }

    pub fn edge_column(&self, key: KeyId) -> &Column {
        self.edge_properties.column(key)
    }

    /// In key order. It costs a look into every column.
    pub fn node_properties(&self, node: NodeId) -> impl Iterator<Item = (KeyId, Value)> {
        self.node_properties.of(node.0)
    }

    pub fn edge_properties(&self, edge: EdgeId) -> impl Iterator<Item = (KeyId, Value)> {
        self.edge_properties.of(edge.0)
    }
}

impl From<NodeId> for u32 {
    fn from(node: NodeId) -> Self {
        node.0
    }
}

impl From<EdgeId> for u32 {
    fn from(edge: EdgeId) -> Self {
        edge.0
    }
}
