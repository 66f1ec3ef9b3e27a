//! A whole snapshot as change sets.

use super::{Change, Entity, Form, Log, RUN, Table};
use crate::graph::properties::{Properties, footprint};
use crate::graph::{EntityKind, Graph, LabelId, NameId, Names};
use crate::value::{EdgeId, NodeId};

impl Form {
    /// A change set of a dump ends with the first change or run that takes it past this size.
    fn chunk_bytes(self) -> usize {
        match self {
            Self::Plain => 1 << 20,
            Self::Packed => 1 << 18,
        }
    }
}

impl Graph {
    /// Emits one or more change sets that rebuild this snapshot from an empty graph, with the same
    /// ids. It takes no lock and starts no thread, so it is safe in a forked child.
    pub fn dump(&self, form: Form, mut emit: impl FnMut(&[u8])) {
        let mut dump = Dump {
            form,
            log: Log::reusing(form, Vec::new()),
            emit: &mut emit,
        };
        dump.names(Table::Labels, &self.labels);
        dump.names(Table::Types, &self.types);
        dump.names(Table::Keys, &self.keys);
        let create = |node| Change::CreateNode(NodeId(node));
        dump.all(self.nodes.iter_from(0), create, |_| 0, Log::pack_nodes);
        for (label, nodes) in self.labelled.parts() {
            let label = LabelId(label as u32);
            let set = |node| Change::SetLabel(NodeId(node), label, true);
            let pack = |log: &mut Log, run: &[_]| log.pack_labels(label, run);
            dump.all(nodes.iter_from(0), set, |_| 0, pack);
        }
        let ids = self.edges.iter_from(0).map(EdgeId);
        let edges = ids.filter_map(|id| Some((id, self.edge(id)?)));
        let create = |(id, edge)| Change::CreateEdge(id, edge);
        dump.all(edges, create, |_| 0, Log::pack_edges);
        dump.properties(EntityKind::Node, &self.node_properties);
        dump.properties(EntityKind::Relationship, &self.edge_properties);
        for (name, text) in self.path_patterns.iter() {
            dump.log().write(&Change::SetPathPattern(name, Some(text)));
        }
        for (owner, key) in self.indexes() {
            dump.log().write(&Change::SetIndex(owner, key, true));
        }
        for constraint in self.constraints() {
            let change = Change::SetConstraint(constraint.clone(), true);
            dump.log().write(&change);
        }
        for index in self.search_indexes() {
            let change = Change::SetSearchIndex(index.owner(), index.definition(), true);
            dump.log().write(&change);
        }
        for (name, subject) in &self.schema.names {
            dump.log().write(&Change::NameSubject(name, subject));
        }
        dump.flush();
    }
}

struct Dump<'a> {
    form: Form,
    log: Log,
    emit: &'a mut dyn FnMut(&[u8]),
}

impl Dump<'_> {
    /// The change set that has room for more.
    fn log(&mut self) -> &mut Log {
        if self.log.len() >= self.form.chunk_bytes() {
            self.flush();
        }
        &mut self.log
    }

    #[cold]
    fn flush(&mut self) {
        let bytes = self.log.seal();
        (self.emit)(&bytes);
        self.log = Log::reusing(self.form, bytes);
    }

    /// Writes each item as a change, or packs them. `weight` is about the size of an item's value,
    /// so that large ones make short runs.
    fn all<T>(
        &mut self,
        items: impl Iterator<Item = T>,
        change: impl Fn(T) -> Change<'static>,
        weight: impl Fn(&T) -> usize,
        pack: impl Fn(&mut Log, &[T]),
    ) {
        if self.form == Form::Plain {
            return items.for_each(|item| self.log().write(&change(item)));
        }
        let (mut run, mut bytes) = (Vec::new(), 0);
        items.for_each(|item| {
            bytes += weight(&item);
            run.push(item);
            if run.len() == RUN || bytes >= Form::Packed.chunk_bytes() {
                pack(self.log(), &run);
                run.clear();
                bytes = 0;
            }
        });
        if !run.is_empty() {
            pack(self.log(), &run);
        }
    }

    fn names<Id: NameId>(&mut self, table: Table, names: &Names<Id>) {
        for (id, name) in names.iter() {
            let change = Change::AddName(table, id.index() as u32, name);
            self.log().write(&change);
        }
    }

    fn properties(&mut self, kind: EntityKind, properties: &Properties) {
        for (key, column) in properties.columns() {
            self.all(
                column.iter(),
                |(id, value)| Change::SetProperty(Entity::new(kind, id), key, value),
                |entry| footprint(&entry.1),
                |log, run| log.pack_properties(kind, key, run),
            );
        }
    }
}
