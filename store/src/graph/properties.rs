//! The properties of all nodes, or of all edges: a column for each key.

use std::sync::Arc;

use super::Graph;
use super::column::Column;
use super::names::{KeyId, NameId};
use super::table::Parts;
use crate::error::{Error, Result};
use crate::guard::Guard;
use crate::value::Value;

/// How deep the lists in a stored value may nest.
pub const MAX_PROPERTY_DEPTH: usize = 64;

/// A value of more bytes is huge: one operation on it may take a millisecond.
const HUGE_BYTES: usize = 256 << 10;

#[derive(Clone, Debug, Default)]
pub(super) struct Properties {
    pub columns: Parts<Column>,
    usage: Usage,
}

#[derive(Clone, Debug, Default)]
struct Usage {
    /// What the strings and lists point at, as if they shared nothing.
    bytes: usize,
    huge_values: usize,
}

impl Usage {
    #[inline]
    fn add(&mut self, value: &Value) {
        let bytes = outside_bytes(value);
        self.bytes += bytes;
        self.huge_values += usize::from(bytes > HUGE_BYTES);
    }

    fn remove(&mut self, value: &Value) {
        let bytes = outside_bytes(value);
        self.bytes -= bytes;
        self.huge_values -= usize::from(bytes > HUGE_BYTES);
    }
}

impl Graph {
    /// What the strings and lists of its properties take.
    pub(super) fn outside_bytes(&self) -> usize {
        self.node_properties.usage.bytes + self.edge_properties.usage.bytes
    }

    pub fn has_huge_value(&self) -> bool {
        self.node_properties.usage.huge_values + self.edge_properties.usage.huge_values > 0
    }
}

impl Properties {
    pub(super) fn column(&self, key: KeyId) -> &Column {
        static EMPTY: Column = Column::new();
        self.columns.part(key.index()).unwrap_or(&EMPTY)
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = (KeyId, &Column)> {
        let columns = self.columns.parts();
        columns.map(|(index, column)| (KeyId(index as u32), column))
    }

    /// In key order.
    pub(super) fn of(&self, id: u32) -> impl Iterator<Item = (KeyId, Value)> + '_ {
        self.columns()
            .map(move |(key, column)| (key, column.get(id)))
            .filter(|(_, value)| !matches!(value, Value::Null))
    }

    pub(super) fn bytes(&self) -> usize {
        let outside = self.usage.bytes as f64 * self.unshared_part();
        self.columns.bytes_of_parts(Column::bytes) + outside as usize
    }

    /// A query that gives many entities the same string or list stores it once. This is the part
    /// of [`Usage::bytes`] that remains, by a sample.
    fn unshared_part(&self) -> f64 {
        let (mut all, mut unshared) = (1.0, 1.0);
        for (value, weight) in self.columns().flat_map(|(_, column)| column.sample()) {
            let references = match value {
                Value::String(text) => Arc::strong_count(text),
                Value::List(items) => Arc::strong_count(items),
                Value::Vector(elements) => Arc::strong_count(elements),
                _ => continue,
            };
            let bytes = (outside_bytes(value) * weight) as f64;
            all += bytes;
            // One of the references may be an index's.
            unshared += bytes / (references - 1).max(1) as f64;
        }
        unshared / all
    }

    /// Null removes the value. Returns the old one.
    pub(super) fn set(&mut self, id: u32, key: KeyId, value: Value) -> Value {
        self.usage.add(&value);
        let old = self.columns.part_mut(key.index()).set(id, value);
        self.usage.remove(&old);
        old
    }

    /// No value may be null.
    pub(super) fn set_all(&mut self, key: KeyId, values: &[(u32, Value)]) {
        values.iter().for_each(|entry| self.usage.add(&entry.1));
        let column = self.columns.part_mut(key.index());
        column.set_all(values, |old| self.usage.remove(&old));
    }

    pub(super) fn clear(&mut self, id: u32) {
        let keys: Vec<KeyId> = self.of(id).map(|(key, _)| key).collect();
        for key in keys {
            self.set(id, key, Value::Null);
        }
    }
}

/// What a value takes besides its place in a column.
#[inline]
fn outside_bytes(value: &Value) -> usize {
    footprint(value).saturating_sub(size_of::<Value>())
}

pub(super) fn footprint(value: &Value) -> usize {
    const BOXED: usize = size_of::<Value>() + 2 * size_of::<usize>();
    match value {
        Value::Null => 0,
        Value::Int(_) | Value::Float(_) => size_of::<i64>(),
        Value::String(text) => BOXED + text.len(),
        Value::List(items) => {
            let item = |item| footprint(item).max(size_of::<Value>());
            BOXED + items.iter().map(item).sum::<usize>()
        }
        Value::Vector(elements) => BOXED + size_of_val(&**elements),
        Value::Temporal(temporal) => size_of::<Value>() + temporal.outside_bytes(),
        Value::Bool(_)
        | Value::Point(_)
        | Value::Map(_)
        | Value::Node(_)
        | Value::Edge(_)
        | Value::Path(_) => size_of::<Value>(),
    }
}

/// Fails unless each value is a scalar, a vector or a list of storable values, and the query has
/// room to write them down: lists share their items, so a small value can stand for a huge one.
pub(super) fn check_storable<'a>(
    values: impl IntoIterator<Item = &'a Value>,
    guard: &Guard,
) -> Result<()> {
    const UNCHECKED_BYTES: usize = 4096;
    let (mut size, mut cleared, mut pacer) = (0, UNCHECKED_BYTES, guard.pacer());
    let mut visit = |bytes| {
        size += bytes;
        if size > cleared {
            guard.reserve(size)?;
            cleared = size + UNCHECKED_BYTES;
        }
        pacer.step(1)
    };
    values.into_iter().try_for_each(|value| match value {
        Value::Int(_) | Value::Float(_) => Ok(()),
        _ => measure(value, 0, &mut visit),
    })
}

/// `visit` hears the size of each part.
fn measure(value: &Value, depth: usize, visit: &mut impl FnMut(usize) -> Result<()>) -> Result<()> {
    match value {
        Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Point(_) => visit(9),
        Value::String(text) => visit(9 + text.len()),
        Value::Vector(_) | Value::Temporal(_) => visit(footprint(value)),
        Value::List(_) if depth >= MAX_PROPERTY_DEPTH => Err(Error::Limit(format!(
            "The lists in a property value may nest at most {MAX_PROPERTY_DEPTH} deep"
        ))),
        Value::List(items) => {
            visit(9)?;
            let mut items = items.iter();
            items.try_for_each(|item| measure(item, depth + 1, visit))
        }
        Value::Null | Value::Map(_) | Value::Node(_) | Value::Edge(_) | Value::Path(_) => {
            Err(Error::PropertyValue)
        }
    }
}
