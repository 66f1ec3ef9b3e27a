//! One write to many entities.
//!
//! Before a part of a snapshot is written, each pointer on the way to it must be found to be
//! unshared, which costs more than the write. These methods pay that once for a run of ids.

use std::sync::Arc;

use super::Transaction;
use crate::error::Result;
use crate::graph::changes::Change;
use crate::graph::entity::Entity;
use crate::graph::properties::check_storable;
use crate::graph::{EntityKind, KeyId, LabelId, NameId, Owner};
use crate::guard::Guard;
use crate::value::{NodeId, Value};

impl Transaction {
    /// Returns their ids, ascending.
    pub fn create_nodes(&mut self, count: usize) -> Result<Vec<NodeId>> {
        let nodes = self
            .node_ids
            .take(count, &self.graph.nodes, "nodes", NodeId)?;
        self.place_nodes(&nodes);
        Ok(nodes)
    }

    /// The ids must be free.
    pub(in crate::graph) fn place_nodes(&mut self, nodes: &[NodeId]) {
        if nodes.is_empty() {
            return;
        }
        Arc::make_mut(&mut self.graph.nodes).insert_all(nodes);
        self.log
            .extend(nodes.iter().copied().map(Change::CreateNode));
    }

    /// The nodes must be live.
    pub fn label_nodes(&mut self, nodes: &[NodeId], label: LabelId) {
        let sets = Arc::make_mut(&mut self.graph.labelled);
        if sets.part_mut(label.index()).insert_all(nodes) == 0 {
            return;
        }
        let of_label = |owner, _: &[KeyId]| owner == Owner::Label(label);
        self.file_all(nodes.iter().copied().map(Entity::Node), true, of_label);
        let changes = nodes
            .iter()
            .map(|&node| Change::SetLabel(node, label, true));
        self.log.extend(changes);
    }

    /// Gives each id its value for `key`. The entities must be live, and no value null.
    pub fn set_properties(
        &mut self,
        kind: EntityKind,
        key: KeyId,
        values: &[(u32, Value)],
        guard: &Guard,
    ) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        check_storable(values.iter().map(|entry| &entry.1), guard)?;
        let entities = values.iter().map(|entry| Entity::new(kind, entry.0));
        let change = |(id, value): &(u32, Value)| {
            Change::SetProperty(Entity::new(kind, *id), key, value.clone())
        };
        self.log.extend(values.iter().map(change));
        let on_key = |_, keys: &[KeyId]| keys.contains(&key);
        self.file_all(entities.clone(), false, on_key);
        Arc::make_mut(self.properties(kind)).set_all(key, values);
        self.file_all(entities, true, on_key);
        Ok(())
    }
}
