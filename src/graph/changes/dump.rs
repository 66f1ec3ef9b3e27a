//! A whole snapshot as change sets.

use super::{Change, Entity, Log, Table};
use crate::graph::{Graph, LabelId};
use crate::value::{EdgeId, NodeId};

/// A change set of a dump ends with the first change that takes it past this size.
const CHUNK_BYTES: usize = 1 << 20;

impl Graph {
    /// Emits one or more change sets that rebuild this snapshot from an empty graph, with the same
    /// ids. It takes no lock and starts no thread, so it is safe in a forked child.
    pub(crate) fn dump(&self, mut emit: impl FnMut(&[u8])) {
        let mut log = Log::new();
        self.describe(|change| {
            if log.len() >= CHUNK_BYTES {
                emit(&log.seal());
            }
            log.push(&change);
        });
        emit(&log.seal());
    }

    fn describe<'a>(&'a self, mut push: impl FnMut(Change<'a>)) {
        for (id, name) in self.labels.iter() {
            push(Change::AddName(Table::Labels, id.0, name));
        }
        for (id, name) in self.types.iter() {
            push(Change::AddName(Table::Types, id.0, name));
        }
        for (id, name) in self.keys.iter() {
            push(Change::AddName(Table::Keys, id.0, name));
        }
        for node in self.nodes.iter_from(0) {
            push(Change::CreateNode(NodeId(node)));
        }
        for (label, nodes) in self.labelled.parts() {
            for node in nodes.iter_from(0) {
                push(Change::SetLabel(NodeId(node), LabelId(label as u32), true));
            }
        }
        for id in self.edges.iter_from(0).map(EdgeId) {
            if let Some(edge) = self.edge(id) {
                push(Change::CreateEdge(id, edge));
            }
        }
        for (key, column) in self.node_properties.columns() {
            for (id, value) in column.iter() {
                push(Change::SetProperty(Entity::Node(NodeId(id)), key, value));
            }
        }
        for (key, column) in self.edge_properties.columns() {
            for (id, value) in column.iter() {
                push(Change::SetProperty(Entity::Edge(EdgeId(id)), key, value));
            }
        }
        for (owner, key) in self.indexes() {
            push(Change::SetIndex(owner, key, true));
        }
        for constraint in self.constraints() {
            push(Change::SetConstraint(constraint.clone(), true));
        }
    }
}
