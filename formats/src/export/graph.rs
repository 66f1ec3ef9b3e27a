//! A whole graph as plain values.

use cfpq_graph::{Database, Node, Options, Relationship, Value};

use crate::error::FormatError;
use crate::input::{Draft, Merging, Prefixes};
use crate::observer::Observer;

/// The label that every loaded node has.
pub(super) const LABEL: &str = "Node";

/// The nodes and relationships to export.
pub struct Graph {
    pub(super) nodes: Vec<Node>,
    pub(super) edges: Vec<Relationship>,
    /// What the prefixes of ids stand for.
    pub(super) prefixes: Prefixes,
}

impl Graph {
    /// An empty graph, whose ids have the prefixes that `merging` states.
    pub fn new(merging: &Merging) -> Self {
        Self::with_prefixes(Prefixes::new(&merging.prefixes))
    }

    fn with_prefixes(prefixes: Prefixes) -> Self {
        Self {
            nodes: Vec::new(),
            edges: Vec::new(),
            prefixes,
        }
    }

    /// The graph that loading the draft gives.
    pub fn of(mut draft: Draft, observer: &dyn Observer) -> Result<Self, FormatError> {
        let mut graph = Self::with_prefixes(std::mem::take(&mut draft.prefixes));
        let mut database = Database::new();
        draft.write(&mut database, observer)?;
        graph.add_all(&database)?;
        Ok(graph)
    }

    /// Takes a node, or a relationship between two that it has. It ignores any other value.
    pub fn add(&mut self, entity: Value) {
        match entity {
            Value::Node(node) => self.nodes.push(*node),
            Value::Relationship(edge) => self.edges.push(*edge),
            _ => {}
        }
    }

    /// Takes all that a database has.
    pub fn add_all(&mut self, database: &Database) -> Result<(), FormatError> {
        let options = Options::new().memory_limit(None);
        for query in ["MATCH (x) RETURN x", "MATCH ()-[x]->() RETURN x"] {
            database.stream(query, &options, |batch| {
                let entities = batch.rows()?.into_iter().flatten();
                entities.for_each(|entity| self.add(entity));
                Ok::<_, FormatError>(())
            })?;
        }
        Ok(())
    }
}

pub(super) fn has_label(node: &Node) -> bool {
    node.labels.iter().any(|label| &**label == LABEL)
}
