//! A whole snapshot as change sets.

use super::{Change, Entity, Log, Table};
use crate::graph::properties::Properties;
use crate::graph::{EntityKind, Graph, LabelId, NameId, Names};
use crate::value::{EdgeId, NodeId};

/// A change set of a dump ends with the first change that takes it past this size.
const CHUNK_BYTES: usize = 1 << 20;

impl Graph {
    /// Emits one or more change sets that rebuild this snapshot from an empty graph, with the same
    /// ids. It takes no lock and starts no thread, so it is safe in a forked child.
    pub(crate) fn dump(&self, mut emit: impl FnMut(&[u8])) {
        let mut dump = Dump {
            log: Log::new(),
            emit: &mut emit,
        };
        dump.names(Table::Labels, &self.labels);
        dump.names(Table::Types, &self.types);
        dump.names(Table::Keys, &self.keys);
        for node in self.nodes.iter_from(0) {
            dump.push(Change::CreateNode(NodeId(node)));
        }
        for (label, nodes) in self.labelled.parts() {
            for node in nodes.iter_from(0) {
                dump.push(Change::SetLabel(NodeId(node), LabelId(label as u32), true));
            }
        }
        for id in self.edges.iter_from(0).map(EdgeId) {
            if let Some(edge) = self.edge(id) {
                dump.push(Change::CreateEdge(id, edge));
            }
        }
        dump.properties(EntityKind::Node, &self.node_properties);
        dump.properties(EntityKind::Relationship, &self.edge_properties);
        for (owner, key) in self.indexes() {
            dump.push(Change::SetIndex(owner, key, true));
        }
        for constraint in self.constraints() {
            dump.push(Change::SetConstraint(constraint.clone(), true));
        }
        dump.flush();
    }
}

struct Dump<'a> {
    log: Log,
    emit: &'a mut dyn FnMut(&[u8]),
}

impl Dump<'_> {
    #[inline(always)]
    fn push(&mut self, change: Change) {
        if self.log.len() >= CHUNK_BYTES {
            self.flush();
        }
        self.log.write(&change);
    }

    #[cold]
    fn flush(&mut self) {
        let bytes = self.log.seal();
        (self.emit)(&bytes);
        self.log = Log::reusing(bytes);
    }

    fn names<Id: NameId>(&mut self, table: Table, names: &Names<Id>) {
        for (id, name) in names.iter() {
            self.push(Change::AddName(table, id.index() as u32, name));
        }
    }

    fn properties(&mut self, kind: EntityKind, properties: &Properties) {
        for (key, column) in properties.columns() {
            column.iter().for_each(|(id, value)| {
                self.push(Change::SetProperty(Entity::new(kind, id), key, value));
            });
        }
    }
}
