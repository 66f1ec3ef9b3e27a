//! Changes to bytes.

use super::{Change, EXTENDED, Entity, Form, NUMBER_BYTES, Table, flag, tag, value_tag, zigzag};
use crate::graph::{Constraint, ConstraintKind, Owner};
use crate::value::Value;

/// Room for the changes of a small write.
const SMALL_BYTES: usize = 128;

/// A change set being written.
#[derive(Debug)]
pub(in crate::graph) struct Log {
    bytes: Vec<u8>,
    discards: bool,
}

impl Log {
    pub(in crate::graph) fn new() -> Self {
        Self::reusing(Form::Plain, Vec::with_capacity(SMALL_BYTES))
    }

    pub(in crate::graph) fn reusing(form: Form, mut bytes: Vec<u8>) -> Self {
        bytes.clear();
        bytes.push(form as u8);
        Self {
            bytes,
            discards: false,
        }
    }

    /// For a transaction that replays changes, which are written down already.
    pub(in crate::graph) fn discarding() -> Self {
        Self {
            discards: true,
            ..Self::new()
        }
    }

    /// For a change or a value that the first two versions lack.
    pub(super) fn mark_extended(&mut self) {
        self.bytes[0] = EXTENDED;
    }

    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(in crate::graph) fn is_empty(&self) -> bool {
        self.len() == 1
    }

    /// Returns the change set, and leaves the log empty.
    pub(in crate::graph) fn seal(&mut self) -> Vec<u8> {
        let empty = self.bytes[..1].to_vec();
        let mut bytes = std::mem::replace(&mut self.bytes, empty);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    pub(in crate::graph) fn push(&mut self, change: &Change) {
        if !self.discards {
            self.write(change);
        }
    }

    /// For changes of one kind, so that the loop need not tell kinds apart.
    #[inline]
    pub(in crate::graph) fn extend<'a>(&mut self, changes: impl Iterator<Item = Change<'a>>) {
        if !self.discards {
            for change in changes {
                self.write(&change);
            }
        }
    }

    #[inline(always)]
    pub(super) fn write(&mut self, change: &Change) {
        match *change {
            Change::AddName(table, id, name) => {
                let tag = match table {
                    Table::Labels => tag::LABEL_NAME,
                    Table::Types => tag::TYPE_NAME,
                    Table::Keys => tag::KEY_NAME,
                };
                self.record(tag, [id]);
                self.text(name);
            }
            Change::CreateNode(node) => self.record(tag::CREATE_NODE, [node.0]),
            Change::CreateEdge(id, edge) => self.record(
                tag::CREATE_EDGE,
                [id.0, edge.source.0, edge.target.0, edge.kind.0],
            ),
            Change::SetLabel(node, label, true) => self.record(tag::ADD_LABEL, [node.0, label.0]),
            Change::SetLabel(node, label, false) => {
                self.record(tag::REMOVE_LABEL, [node.0, label.0]);
            }
            Change::SetProperty(entity, key, ref value) => {
                match entity {
                    Entity::Node(node) => self.record(tag::NODE_PROPERTY, [node.0, key.0]),
                    Entity::Edge(edge) => self.record(tag::EDGE_PROPERTY, [edge.0, key.0]),
                }
                self.value(value);
            }
            Change::SetPathPattern(name, text) => {
                self.mark_extended();
                self.record(tag::PATH_PATTERN, [text.is_some().into()]);
                self.text(name);
                text.into_iter().for_each(|text| self.text(text));
            }
            Change::DeleteNode(node) => self.record(tag::DELETE_NODE, [node.0]),
            Change::DeleteEdge(edge) => self.record(tag::DELETE_EDGE, [edge.0]),
            Change::SetIndex(owner, key, present) => {
                let tag = if present {
                    tag::CREATE_INDEX
                } else {
                    tag::DROP_INDEX
                };
                self.owner(tag, owner, 0);
                self.number(key.0.into());
            }
            Change::SetConstraint(ref constraint, true) => {
                self.constraint(tag::CREATE_CONSTRAINT, constraint);
            }
            Change::SetConstraint(ref constraint, false) => {
                self.constraint(tag::DROP_CONSTRAINT, constraint);
            }
            Change::SetSearchIndex(owner, definition, true) => {
                self.search_index(tag::CREATE_SEARCH_INDEX, owner, definition);
            }
            Change::SetSearchIndex(owner, definition, false) => {
                self.search_index(tag::DROP_SEARCH_INDEX, owner, definition);
            }
            Change::NameSubject(name, subject) => self.subject(tag::SUBJECT_NAME, name, subject),
        }
    }

    pub(super) fn raw(&mut self, bytes: &[u8]) {
        self.bytes.extend_from_slice(bytes);
    }

    pub(super) fn owner(&mut self, tag: u8, owner: Owner, flags: u8) {
        let (id, flags) = match owner {
            Owner::Label(label) => (label.0, flags),
            Owner::Type(kind) => (kind.0, flags | flag::ON_TYPE),
        };
        self.record(tag, [id]);
        self.bytes.push(flags);
    }

    fn constraint(&mut self, tag: u8, constraint: &Constraint) {
        let unique = u8::from(constraint.kind == ConstraintKind::Unique) * flag::UNIQUE;
        let enforced = u8::from(constraint.enforced) * flag::ENFORCED;
        self.owner(tag, constraint.owner, unique | enforced);
        self.number(constraint.keys.len() as u64);
        for key in &constraint.keys {
            self.number(key.0.into());
        }
    }

    #[inline(always)]
    pub(super) fn record<const N: usize>(&mut self, tag: u8, ids: [u32; N]) {
        self.numbers(Some(tag), ids.map(u64::from));
    }

    #[inline(always)]
    pub(super) fn number(&mut self, number: u64) {
        match number {
            ..0x80 => self.bytes.push(number as u8),
            _ => self.numbers(None, [number]),
        }
    }

    /// Makes room for the longest outcome first, which is quicker than growing by each byte.
    #[inline(always)]
    fn numbers<const N: usize>(&mut self, tag: Option<u8>, numbers: [u64; N]) {
        let start = self.bytes.len();
        self.bytes.resize(start + 1 + N * NUMBER_BYTES, 0);
        let room = &mut self.bytes[start..];
        room[0] = tag.unwrap_or(0);
        let mut len = usize::from(tag.is_some());
        for mut number in numbers {
            while number >= 0x80 {
                room[len] = number as u8 | 0x80;
                (number, len) = (number >> 7, len + 1);
            }
            room[len] = number as u8;
            len += 1;
        }
        self.bytes.truncate(start + len);
    }

    pub(super) fn text(&mut self, text: &str) {
        self.number(text.len() as u64);
        self.bytes.extend_from_slice(text.as_bytes());
    }

    #[inline(always)]
    pub(super) fn value(&mut self, value: &Value) {
        match value {
            Value::Int(int) => self.numbers(Some(value_tag::INT), [zigzag(*int)]),
            _ => self.other_value(value),
        }
    }

    fn other_value(&mut self, value: &Value) {
        match value {
            Value::Bool(false) => self.bytes.push(value_tag::FALSE),
            Value::Bool(true) => self.bytes.push(value_tag::TRUE),
            Value::Float(float) => {
                self.bytes.push(value_tag::FLOAT);
                self.bytes.extend(float.to_le_bytes());
            }
            Value::String(text) => {
                self.bytes.push(value_tag::STRING);
                self.text(text);
            }
            Value::List(items) => {
                self.bytes.push(value_tag::LIST);
                self.number(items.len() as u64);
                items.iter().for_each(|item| self.value(item));
            }
            Value::Point(point) => {
                self.bytes.push(value_tag::POINT);
                self.bytes.extend(point.latitude.to_le_bytes());
                self.bytes.extend(point.longitude.to_le_bytes());
            }
            Value::Vector(elements) => {
                self.mark_extended();
                self.bytes.push(value_tag::VECTOR);
                self.number(elements.len() as u64);
                (self.bytes).extend(elements.iter().flat_map(|element| element.to_le_bytes()));
            }
            Value::Temporal(temporal) => self.temporal(temporal),
            Value::Int(_) => self.value(value),
            // A transaction refuses all but null before it logs them.
            Value::Null | Value::Map(_) | Value::Node(_) | Value::Edge(_) | Value::Path(_) => {
                self.bytes.push(value_tag::NULL)
            }
        }
    }
}
