//! Replaying change sets, each change only if it fits the graph that it meets.

use super::Entity;
use super::changes::{Changes, Log, Reader, Table, corrupt};
use crate::error::Result;
use crate::graph::{
    Constraint, Edge, EntityKind, Graph, KeyId, LabelId, NameId, Owner, SearchDefinition, Subject,
    Transaction,
};
use crate::guard::Guard;
use crate::value::{EdgeId, NodeId, Value};

impl Graph {
    /// The snapshot that a change set makes of this one.
    pub fn apply(&self, changes: &[u8], guard: &Guard) -> Result<Graph> {
        let mut restore = Restore::onto(self.clone());
        restore.apply(changes, guard)?;
        restore.finish(guard)
    }
}

/// Rebuilds a graph from the change sets of [`Graph::dump`], or from the changes of another format.
#[derive(Debug)]
pub struct Restore {
    transaction: Transaction,
}

impl Default for Restore {
    fn default() -> Self {
        Self::onto(Graph::default())
    }
}

impl Restore {
    fn onto(graph: Graph) -> Self {
        let mut transaction = Transaction::with_log(graph, Log::discarding());
        transaction.defer_indexing();
        Self { transaction }
    }

    pub fn apply(&mut self, changes: &[u8], guard: &Guard) -> Result<()> {
        let mut reader = Reader::new(changes, guard)?;
        while let Some(changes) = reader.next_changes()? {
            match changes {
                Changes::Name(table, id, name) => self.add_name(table, id, name),
                Changes::Nodes(nodes) => self.create_nodes(&nodes),
                Changes::Edges(ids, edges) => self.create_edges(&ids, &edges),
                Changes::Labels(nodes, label, present) => self.set_labels(&nodes, label, present),
                Changes::Properties(kind, key, values) => {
                    self.set_properties(kind, key, values, guard)
                }
                Changes::PathPattern(name, text) => self.set_path_pattern(name, text),
                Changes::Deletion(entity) => self.delete(entity, guard),
                Changes::Index(owner, key, present) => self.set_index(owner, key, present, guard),
                Changes::Constraint(constraint, present) => {
                    self.set_constraint(constraint, present, guard)
                }
                Changes::SearchIndex(owner, definition, present) => {
                    self.set_search_index(owner, definition, present)
                }
                Changes::SubjectName(subject, name) => self.name_subject(name, subject),
            }?;
            guard.check()?;
        }
        Ok(())
    }

    pub fn finish(self, guard: &Guard) -> Result<Graph> {
        self.transaction.into_graph(guard)
    }

    /// For names, indexes and constraints. It logs nothing.
    pub fn transaction(&mut self) -> &mut Transaction {
        &mut self.transaction
    }

    fn add_name(&mut self, table: Table, id: u32, name: &str) -> Result<()> {
        let transaction = &mut self.transaction;
        let graph = transaction.graph();
        let (next, given) = match table {
            Table::Labels => (graph.labels.len(), transaction.add_label_name(name).0),
            Table::Types => (graph.types.len(), transaction.add_type_name(name).0),
            Table::Keys => (graph.keys.len(), transaction.add_key_name(name).0),
        };
        require(id as usize == next && given == id, "a name is out of place")
    }

    pub fn create_nodes(&mut self, nodes: &[NodeId]) -> Result<()> {
        let fit = self.transaction.nodes_are_free(nodes);
        require(fit, "a new node's id is not free")?;
        self.transaction.place_nodes(nodes);
        Ok(())
    }

    pub fn create_edges(&mut self, ids: &[EdgeId], edges: &[Edge]) -> Result<()> {
        let graph = self.transaction.graph();
        let is_known =
            |edge: &Edge| edge.kind.index() < graph.types.len() && edge.has_ends_in(graph);
        require(
            self.transaction.edges_are_free(ids) && edges.iter().all(is_known),
            "a new relationship's id is not free, or its type or an end is unknown",
        )?;
        self.transaction.place_edges(ids, edges);
        Ok(())
    }

    pub fn set_labels(&mut self, nodes: &[NodeId], label: LabelId, present: bool) -> Result<()> {
        let graph = self.transaction.graph();
        require(
            label.index() < graph.labels.len() && nodes.iter().all(|&node| graph.has_node(node)),
            "a label or its node is unknown",
        )?;
        if present {
            self.transaction.label_nodes(nodes, label);
        } else {
            for &node in nodes {
                self.transaction.remove_label(node, label);
            }
        }
        Ok(())
    }

    pub fn set_properties(
        &mut self,
        kind: EntityKind,
        key: KeyId,
        values: Vec<(u32, Value)>,
        guard: &Guard,
    ) -> Result<()> {
        let transaction = &mut self.transaction;
        let is_live = |entry: &(u32, Value)| transaction.is_live(Entity::new(kind, entry.0));
        require(
            key.index() < transaction.graph().keys.len() && values.iter().all(is_live),
            "a property's key or owner is unknown",
        )?;
        if !values.iter().any(|entry| entry.1.is_null()) {
            return transaction.set_properties(kind, key, &values, guard);
        }
        for (id, value) in values {
            transaction.set_property(Entity::new(kind, id), key, value, guard)?;
        }
        Ok(())
    }

    fn set_path_pattern(&mut self, name: &str, text: Option<&str>) -> Result<()> {
        let is_known = self.transaction.graph().path_patterns.contains_key(name);
        require(
            is_known || text.is_some(),
            "a dropped path pattern is unknown",
        )?;
        self.transaction.set_path_pattern(name, text);
        Ok(())
    }

    fn delete(&mut self, entity: Entity, guard: &Guard) -> Result<()> {
        let transaction = &mut self.transaction;
        transaction.link(guard)?;
        match entity {
            Entity::Node(node) => require(
                transaction.delete_node(node, guard)?.is_some(),
                "a deleted node is unknown",
            ),
            Entity::Edge(edge) => require(
                transaction.delete_edge(edge),
                "a deleted relationship is unknown",
            ),
        }
    }

    fn set_index(&mut self, owner: Owner, key: KeyId, present: bool, guard: &Guard) -> Result<()> {
        let graph = self.transaction.graph();
        let fits = owner.is_known(graph)
            && key.index() < graph.keys.len()
            && graph.index(owner, key).is_some() != present;
        require(fits, "an index is out of place")?;
        if present {
            self.transaction.create_index(owner, key, guard)?;
        } else {
            self.transaction.drop_index(owner, key)?;
        }
        Ok(())
    }

    fn set_search_index(
        &mut self,
        owner: Owner,
        definition: SearchDefinition,
        present: bool,
    ) -> Result<()> {
        let (graph, keys) = (self.transaction.graph(), definition.keys());
        let mut indexes = graph.search_indexes().iter();
        let is_there = indexes.any(|old| old.owner() == owner && *old.definition() == definition);
        let fits = owner.is_known(graph)
            && !keys.is_empty()
            && keys.iter().all(|key| key.index() < graph.keys.len())
            && is_there != present;
        require(fits, "an index is out of place")?;
        self.transaction
            .set_search_index(owner, definition, present);
        Ok(())
    }

    fn name_subject(&mut self, name: &str, subject: Subject) -> Result<()> {
        let graph = self.transaction.graph();
        let fits =
            graph.subject(name).is_none() && !subject.keys.is_empty() && subject.exists(graph);
        require(fits, "the name of an index or a constraint is out of place")?;
        self.transaction.name_subject(name, subject)
    }

    fn set_constraint(
        &mut self,
        constraint: Constraint,
        present: bool,
        guard: &Guard,
    ) -> Result<()> {
        let graph = self.transaction.graph();
        let fits = constraint.owner.is_known(graph)
            && constraint.keys.iter().all(|k| k.index() < graph.keys.len())
            && (!constraint.enforced || constraint.is_supported(graph))
            && graph.constraints().iter().any(|c| c.is_like(&constraint)) != present;
        require(fits, "a constraint is out of place")?;
        if present {
            self.transaction.add_constraint(constraint, guard)?;
        } else {
            self.transaction.remove_constraint(&constraint);
        }
        Ok(())
    }
}

fn require(fits: bool, cause: &str) -> Result<()> {
    if fits { Ok(()) } else { Err(corrupt(cause)) }
}
