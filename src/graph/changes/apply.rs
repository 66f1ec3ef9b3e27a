//! Replaying change sets, each change only if it fits the graph that it meets.

use super::read::{Reader, corrupt};
use super::{Change, Entity, Log, Table};
use crate::error::Result;
use crate::graph::{Edge, Graph, NameId, Transaction};
use crate::guard::Guard;
use crate::value::EdgeId;

impl Graph {
    /// The snapshot that a change set makes of this one.
    pub(crate) fn apply(&self, changes: &[u8], guard: &Guard) -> Result<Graph> {
        let mut restore = Restore::onto(self.clone());
        restore.apply(changes, guard)?;
        restore.finish(guard)
    }
}

/// Rebuilds a graph from the change sets of [`Graph::dump`].
#[derive(Debug)]
pub(crate) struct Restore {
    transaction: Transaction,
    /// Edges wait here, to be sorted into the matrices together.
    unlinked: Vec<(EdgeId, Edge)>,
}

impl Default for Restore {
    fn default() -> Self {
        Self::onto(Graph::default())
    }
}

impl Restore {
    fn onto(graph: Graph) -> Self {
        Self {
            transaction: Transaction::with_log(graph, Log::discarding()),
            unlinked: Vec::new(),
        }
    }

    pub(crate) fn apply(&mut self, changes: &[u8], guard: &Guard) -> Result<()> {
        let mut reader = Reader::new(changes, guard)?;
        let mut pacer = guard.pacer();
        while let Some(change) = reader.next_change()? {
            self.check(&change)?;
            self.make(change, guard)?;
            pacer.step(16)?;
        }
        Ok(())
    }

    pub(crate) fn finish(mut self, guard: &Guard) -> Result<Graph> {
        self.transaction.link(&mut self.unlinked, guard)?;
        self.transaction.into_graph(guard)
    }

    fn check(&self, change: &Change) -> Result<()> {
        let (transaction, graph) = (&self.transaction, self.transaction.graph());
        let (fits, cause) = match *change {
            Change::AddName(table, id, name) => {
                let (len, known) = match table {
                    Table::Labels => (graph.labels.len(), graph.labels.id(name).is_some()),
                    Table::Types => (graph.types.len(), graph.types.id(name).is_some()),
                    Table::Keys => (graph.keys.len(), graph.keys.id(name).is_some()),
                };
                (id as usize == len && !known, "a name is out of place")
            }
            Change::CreateNode(node) => (
                transaction.is_free(Entity::Node(node)),
                "a new node's id is not free",
            ),
            Change::CreateEdge(id, edge) => (
                transaction.is_free(Entity::Edge(id))
                    && edge.kind.index() < graph.types.len()
                    && graph.has_node(edge.source)
                    && graph.has_node(edge.target),
                "a new relationship's id is not free, or its type or an end is unknown",
            ),
            Change::SetLabel(node, label, _) => (
                graph.has_node(node) && label.index() < graph.labels.len(),
                "a label or its node is unknown",
            ),
            Change::SetProperty(entity, key, _) => (
                transaction.is_live(entity) && key.index() < graph.keys.len(),
                "a property's key or owner is unknown",
            ),
            Change::DeleteNode(node) => (graph.has_node(node), "a deleted node is unknown"),
            Change::DeleteEdge(edge) => (graph.has_edge(edge), "a deleted relationship is unknown"),
            Change::SetIndex(owner, key, present) => (
                owner.is_known(graph)
                    && key.index() < graph.keys.len()
                    && graph.index(owner, key).is_some() != present,
                "an index is out of place",
            ),
            Change::SetConstraint(ref constraint, present) => (
                constraint.owner.is_known(graph)
                    && constraint.keys.iter().all(|k| k.index() < graph.keys.len())
                    && (!constraint.enforced || constraint.is_supported(graph))
                    && graph.constraints().iter().any(|c| c.is_like(constraint)) != present,
                "a constraint is out of place",
            ),
        };
        if fits { Ok(()) } else { Err(corrupt(cause)) }
    }

    fn make(&mut self, change: Change, guard: &Guard) -> Result<()> {
        let transaction = &mut self.transaction;
        match change {
            Change::AddName(Table::Labels, _, name) => _ = transaction.add_label_name(name),
            Change::AddName(Table::Types, _, name) => _ = transaction.add_type_name(name),
            Change::AddName(Table::Keys, _, name) => _ = transaction.add_key_name(name),
            Change::CreateNode(node) => transaction.place_node(node),
            Change::CreateEdge(id, edge) => {
                transaction.place_edge(id, edge)?;
                self.unlinked.push((id, edge));
            }
            Change::SetLabel(node, label, present) => {
                transaction.set_label(node, label, present);
            }
            Change::SetProperty(entity, key, value) => {
                transaction.set_property(entity, key, value, guard)?;
            }
            Change::DeleteNode(node) => {
                transaction.link(&mut self.unlinked, guard)?;
                transaction.delete_node(node, guard)?;
            }
            Change::DeleteEdge(edge) => {
                transaction.link(&mut self.unlinked, guard)?;
                transaction.delete_edge(edge);
            }
            Change::SetIndex(owner, key, true) => {
                _ = transaction.create_index(owner, key, guard)?
            }
            Change::SetIndex(owner, key, false) => _ = transaction.drop_index(owner, key)?,
            Change::SetConstraint(new, true) => transaction.add_constraint(new, guard)?,
            Change::SetConstraint(old, false) => _ = transaction.remove_constraint(&old),
        }
        Ok(())
    }
}
