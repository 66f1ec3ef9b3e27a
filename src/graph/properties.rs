//! The properties of all nodes, or of all edges: a column for each key.

use super::column::Column;
use super::names::{KeyId, NameId};
use super::table::Parts;
use crate::error::{Error, Result};
use crate::value::Value;

/// How deep the lists in a stored value may nest.
pub(crate) const MAX_PROPERTY_DEPTH: usize = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct Properties {
    columns: Parts<Column>,
    bytes: usize,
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
        self.bytes
    }

    /// Null removes the value. Returns the old one.
    pub(super) fn set(&mut self, id: u32, key: KeyId, value: Value) -> Value {
        self.bytes += footprint(&value);
        let old = self.columns.part_mut(key.index()).set(id, value);
        self.bytes -= footprint(&old);
        old
    }

    pub(super) fn clear(&mut self, id: u32) {
        let keys: Vec<KeyId> = self.of(id).map(|(key, _)| key).collect();
        for key in keys {
            self.set(id, key, Value::Null);
        }
    }
}

fn footprint(value: &Value) -> usize {
    const BOXED: usize = size_of::<Value>() + 2 * size_of::<usize>();
    match value {
        Value::Null => 0,
        Value::Int(_) | Value::Float(_) => size_of::<i64>(),
        Value::String(text) => BOXED + text.len(),
        Value::List(items) => {
            let item = |item| footprint(item).max(size_of::<Value>());
            BOXED + items.iter().map(item).sum::<usize>()
        }
        _ => size_of::<Value>(),
    }
}

/// Fails unless `value` is a scalar, a point or a list of storable values. `visit` hears the size
/// of each part: lists share their items, so a small value can stand for a huge one.
pub(super) fn check_storable(
    value: &Value,
    depth: usize,
    visit: &mut impl FnMut(usize) -> Result<()>,
) -> Result<()> {
    match value {
        Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Point(_) => visit(9),
        Value::String(text) => visit(9 + text.len()),
        Value::List(_) if depth >= MAX_PROPERTY_DEPTH => Err(Error::Limit(format!(
            "The lists in a property value may nest at most {MAX_PROPERTY_DEPTH} deep"
        ))),
        Value::List(items) => {
            visit(9)?;
            let mut items = items.iter();
            items.try_for_each(|item| check_storable(item, depth + 1, visit))
        }
        _ => Err(Error::PropertyValue),
    }
}
