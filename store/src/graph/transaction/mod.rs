//! Building the next snapshot.

mod edges;
mod ids;
mod link;
mod runs;
mod schema;
mod search;
mod upkeep;

use std::sync::Arc;

use ids::Ids;
use link::Unlinked;

use super::changes::{Change, Log, Table};
use super::entity::Entity;
use super::properties::{Properties, check_storable};
use super::{EntityKind, Graph, KeyId, LabelId, NameId, Names, Owner, TypeId};
use crate::error::Result;
use crate::guard::Guard;
use crate::value::{EdgeId, NodeId, Value};

/// A new snapshot, and the change set that makes it from the old one.
#[derive(Debug)]
pub struct Commit {
    pub graph: Graph,
    pub changes: Vec<u8>,
}

/// Writes to a private copy of a snapshot. Dropping it undoes them, and after an error that is
/// all it is good for.
///
/// A deleted entity ignores further writes. It keeps its id, its properties and its ends until
/// [`Self::finish`].
#[derive(Debug)]
pub struct Transaction {
    graph: Graph,
    log: Log,
    node_ids: Ids,
    edge_ids: Ids,
    unlinked: Unlinked,
    /// The entities whose writes may have broken a constraint.
    unchecked: Vec<Entity>,
    defers_indexing: bool,
}

impl Transaction {
    pub fn new(graph: Graph) -> Self {
        Self::with_log(graph, Log::new())
    }

    pub(super) fn with_log(graph: Graph, log: Log) -> Self {
        Self {
            graph,
            log,
            node_ids: Ids::default(),
            edge_ids: Ids::default(),
            unlinked: Unlinked::default(),
            unchecked: Vec::new(),
            defers_indexing: false,
        }
    }

    /// The graph with the writes so far.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Stores the text of a definition, or drops it. Storing the text that it has is no change.
    pub fn set_path_pattern(&mut self, name: &str, text: Option<&str>) {
        if self.graph.path_patterns.get(name).map(|old| &**old) == text {
            return;
        }
        let all = Arc::make_mut(&mut self.graph.path_patterns);
        match text {
            Some(text) => all.insert(name.into(), text.into()),
            None => all.remove(name),
        };
        self.log.push(&Change::SetPathPattern(name, text));
    }

    /// The id of a label, which is added to the table if it is new.
    pub fn add_label_name(&mut self, name: &str) -> LabelId {
        add_name(&mut self.graph.labels, &mut self.log, Table::Labels, name)
    }

    pub fn add_type_name(&mut self, name: &str) -> TypeId {
        add_name(&mut self.graph.types, &mut self.log, Table::Types, name)
    }

    pub fn add_key_name(&mut self, name: &str) -> KeyId {
        add_name(&mut self.graph.keys, &mut self.log, Table::Keys, name)
    }

    pub fn create_node(&mut self) -> Result<NodeId> {
        Ok(self.create_nodes(1)?[0])
    }

    pub(super) fn nodes_are_free(&self, ids: &[NodeId]) -> bool {
        self.node_ids.are_free(&self.graph.nodes, ids)
    }

    pub(super) fn edges_are_free(&self, ids: &[EdgeId]) -> bool {
        self.edge_ids.are_free(&self.graph.edges, ids)
    }

    /// Returns whether the node gained the label.
    pub fn add_label(&mut self, node: NodeId, label: LabelId) -> bool {
        self.set_label(node, label, true)
    }

    /// Returns whether the node lost the label.
    pub fn remove_label(&mut self, node: NodeId, label: LabelId) -> bool {
        self.set_label(node, label, false)
    }

    fn set_label(&mut self, node: NodeId, label: LabelId, present: bool) -> bool {
        if !self.graph.has_node(node) || self.graph.has_label(node, label) == present {
            return false;
        }
        let of_label = |owner, _: &[KeyId]| owner == Owner::Label(label);
        self.file(Entity::Node(node), false, of_label);
        let sets = Arc::make_mut(&mut self.graph.labelled);
        sets.part_mut(label.index()).set(node.0, present);
        self.file(Entity::Node(node), true, of_label);
        self.log.push(&Change::SetLabel(node, label, present));
        true
    }

    /// Null removes the property. Returns the old value.
    pub fn set_node_property(
        &mut self,
        node: NodeId,
        key: KeyId,
        value: Value,
        guard: &Guard,
    ) -> Result<Value> {
        self.set_property(Entity::Node(node), key, value, guard)
    }

    pub fn set_edge_property(
        &mut self,
        edge: EdgeId,
        key: KeyId,
        value: Value,
        guard: &Guard,
    ) -> Result<Value> {
        self.set_property(Entity::Edge(edge), key, value, guard)
    }

    #[inline]
    pub(super) fn is_live(&self, entity: Entity) -> bool {
        match entity {
            Entity::Node(node) => self.graph.has_node(node),
            Entity::Edge(edge) => self.graph.has_edge(edge),
        }
    }

    pub(super) fn set_property(
        &mut self,
        entity: Entity,
        key: KeyId,
        value: Value,
        guard: &Guard,
    ) -> Result<Value> {
        if value != Value::Null {
            check_storable([&value], guard)?;
        }
        if !self.is_live(entity) {
            return Ok(Value::Null);
        }
        let (kind, id) = (entity.kind(), entity.id());
        if value == Value::Null && self.properties(kind).column(key).get(id) == Value::Null {
            return Ok(Value::Null);
        }
        self.log
            .push(&Change::SetProperty(entity, key, value.clone()));
        let on_key = |_, keys: &[KeyId]| keys.contains(&key);
        self.file(entity, false, on_key);
        let old = Arc::make_mut(self.properties(kind)).set(id, key, value);
        self.file(entity, true, on_key);
        Ok(old)
    }

    fn properties(&mut self, kind: EntityKind) -> &mut Arc<Properties> {
        match kind {
            EntityKind::Node => &mut self.graph.node_properties,
            EntityKind::Relationship => &mut self.graph.edge_properties,
        }
    }

    /// Deletes a node with its edges. Returns how many those were, or `None` if the node was
    /// deleted already.
    pub fn delete_node(&mut self, node: NodeId, guard: &Guard) -> Result<Option<usize>> {
        if !self.graph.has_node(node) {
            return Ok(None);
        }
        let edges = self.detach(node, guard)?;
        for label in self.graph.labels_of(node).collect::<Vec<_>>() {
            self.remove_label(node, label);
        }
        Arc::make_mut(&mut self.graph.nodes).set(node.0, false);
        self.node_ids.retire(node.0);
        self.log.push(&Change::DeleteNode(node));
        Ok(Some(edges))
    }

    /// Fails if the writes violate a constraint. Returns `None` if nothing was written.
    pub fn finish(mut self, guard: &Guard) -> Result<Option<Commit>> {
        if self.log.is_empty() {
            return Ok(None);
        }
        self.check_constraints(guard)?;
        let changes = self.log.seal();
        let graph = self.into_graph(guard)?;
        Ok(Some(Commit { graph, changes }))
    }

    pub(super) fn into_graph(mut self, guard: &Guard) -> Result<Graph> {
        self.link(guard)?;
        clear_retired(&mut self.graph.node_properties, &self.node_ids, guard)?;
        clear_retired(&mut self.graph.edge_properties, &self.edge_ids, guard)?;
        self.finish_indexing(guard)?;
        Ok(self.graph)
    }
}

fn add_name<Id: NameId>(names: &mut Arc<Names<Id>>, log: &mut Log, table: Table, name: &str) -> Id {
    names.id(name).unwrap_or_else(|| {
        let id = Arc::make_mut(names).push(name);
        log.push(&Change::AddName(table, id.index() as u32, name));
        id
    })
}

fn clear_retired(properties: &mut Arc<Properties>, ids: &Ids, guard: &Guard) -> Result<()> {
    let mut pacer = guard.pacer();
    // From the top down, so that removing a value from a packed chunk moves few others.
    for id in ids.retired().collect::<Vec<_>>().into_iter().rev() {
        Arc::make_mut(properties).clear(id);
        pacer.step(16)?;
    }
    Ok(())
}
