//! A range index: a copy-on-write B-tree of values and ids, in the order of `ORDER BY`.
//!
//! That order refines Cypher's comparisons and keeps each type together, so whatever satisfies a
//! comparison is one stretch of the tree. A seek gives exactly the entities that a filter would.

use std::cmp::Ordering;
use std::ops::{Bound, RangeInclusive};
use std::sync::Arc;

use super::Owner;
use crate::error::Result;
use crate::graph::{Graph, KeyId};
use crate::guard::Guard;
use crate::value::{Comparison, Point, Value};

#[derive(Clone, Debug)]
struct Entry(Value, u32);

impl Ord for Entry {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.order(&other.0).then(self.1.cmp(&other.1))
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Entry {}

/// Cloning it copies a few pointers.
#[derive(Clone, Debug)]
pub struct Index {
    owner: Owner,
    keys: Arc<[KeyId]>,
    entries: imbl::OrdSet<Entry>,
}

impl Index {
    pub(in crate::graph) fn build(
        graph: &Graph,
        owner: Owner,
        keys: &[KeyId],
        guard: &Guard,
    ) -> Result<Self> {
        let mut index = Self {
            owner,
            keys: keys.into(),
            entries: imbl::OrdSet::new(),
        };
        let mut pacer = guard.pacer();
        for id in owner.members(graph) {
            index.set(index.value_of(graph, id), id, true);
            pacer.step(16)?;
        }
        Ok(index)
    }

    pub(in crate::graph) fn owner(&self) -> Owner {
        self.owner
    }

    pub(in crate::graph) fn keys(&self) -> &[KeyId] {
        &self.keys
    }

    pub(in crate::graph) fn is_on(&self, owner: Owner, keys: &[KeyId]) -> bool {
        self.owner == owner && *self.keys == *keys
    }

    /// What an entity is filed under: its one value, or the list of its several. Null if it lacks
    /// any, and then it has no entry.
    pub(in crate::graph) fn value_of(&self, graph: &Graph, id: u32) -> Value {
        let value = |key: &KeyId| self.owner.column(graph, *key).get(id);
        match &*self.keys {
            [key] => value(key),
            keys if keys.iter().any(|key| value(key).is_null()) => Value::Null,
            keys => Value::List(keys.iter().map(value).collect()),
        }
    }

    pub(in crate::graph) fn set(&mut self, value: Value, id: u32, present: bool) {
        match value {
            Value::Null => {}
            _ if present => _ = self.entries.insert(Entry(value, id)),
            _ => _ = self.entries.remove(&Entry(value, id)),
        }
    }

    /// The number of entities that have the property.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Strings and lists are shared with the columns, and the leaves of a tree are not full.
    pub(super) fn memory_estimate(&self) -> usize {
        self.len() * 2 * size_of::<Entry>()
    }

    fn entries_from(&self, start: Bound<Entry>) -> impl Iterator<Item = &Entry> {
        self.entries.range((start, Bound::Unbounded))
    }

    /// The ids whose value `=` `value`, ascending.
    pub fn equal(&self, value: &Value) -> impl Iterator<Item = u32> {
        self.entries_from(Bound::Included(Entry(value.clone(), 0)))
            .take_while(move |entry| entry.0.equals(value) == Some(true))
            .map(|entry| entry.1)
    }

    /// The ids whose value is within the bounds by Cypher's `<` and `<=`, in the order of values.
    pub fn range(&self, lower: Bound<&Value>, upper: Bound<&Value>) -> impl Iterator<Item = u32> {
        let start = match (lower, upper) {
            (Bound::Included(value), _) => Bound::Included(Entry(value.clone(), 0)),
            (Bound::Excluded(value), _) => Bound::Excluded(Entry(value.clone(), u32::MAX)),
            (_, Bound::Included(value) | Bound::Excluded(value)) => {
                Bound::Included(Entry(least_of_type(value), 0))
            }
            _ => Bound::Unbounded,
        };
        let may_follow = move |value: &Value| match (lower, upper) {
            (_, Bound::Included(end)) => same_type(value, end) && value.order(end).is_le(),
            (_, Bound::Excluded(end)) => same_type(value, end) && value.order(end).is_lt(),
            (Bound::Included(start) | Bound::Excluded(start), _) => same_type(value, start),
            _ => true,
        };
        // NaN, and lists whose items do not compare, lie in the stretch but satisfy nothing.
        let compares = |value: &Value, bound: Bound<&Value>| match bound {
            Bound::Included(bound) | Bound::Excluded(bound) => {
                matches!(value.compare(bound), Comparison::Ordered(_))
            }
            Bound::Unbounded => true,
        };
        self.entries_from(start)
            .take_while(move |entry| may_follow(&entry.0))
            .filter(move |entry| compares(&entry.0, lower) && compares(&entry.0, upper))
            .map(|entry| entry.1)
    }

    /// The entries within the bounds by the order of `ORDER BY`, whatever their types.
    pub fn stretch(
        &self,
        lower: Bound<&Value>,
        upper: Bound<&Value>,
        descending: bool,
    ) -> impl Iterator<Item = (&Value, u32)> {
        let at = |bound: Bound<&Value>, [included, excluded]: [u32; 2]| match bound {
            Bound::Included(value) => Bound::Included(Entry(value.clone(), included)),
            Bound::Excluded(value) => Bound::Excluded(Entry(value.clone(), excluded)),
            Bound::Unbounded => Bound::Unbounded,
        };
        let mut entries =
            (self.entries).range((at(lower, [0, u32::MAX]), at(upper, [u32::MAX, 0])));
        let next = move || {
            if descending {
                entries.next_back()
            } else {
                entries.next()
            }
        };
        std::iter::from_fn(next).map(|entry| (&entry.0, entry.1))
    }

    /// The ids whose value is a point of such a longitude, by which points are ordered first.
    pub fn longitudes(&self, range: RangeInclusive<f32>) -> impl Iterator<Item = u32> {
        let first = Value::Point(Point {
            latitude: f32::NEG_INFINITY,
            longitude: *range.start(),
        });
        self.entries_from(Bound::Included(Entry(first, 0)))
            .take_while(
                move |entry| matches!(entry.0, Value::Point(p) if p.longitude <= *range.end()),
            )
            .map(|entry| entry.1)
    }

    /// The ids whose value is a string that starts with `prefix`, in the order of values.
    pub fn prefix(&self, prefix: &str) -> impl Iterator<Item = u32> {
        self.entries_from(Bound::Included(Entry(prefix.into(), 0)))
            .take_while(move |entry| matches!(&entry.0, Value::String(s) if s.starts_with(prefix)))
            .map(|entry| entry.1)
    }
}

/// The first value that compares with `value`, or null, which follows all, if none does.
fn least_of_type(value: &Value) -> Value {
    match value {
        Value::Int(_) | Value::Float(_) => Value::Float(f64::NEG_INFINITY),
        Value::String(_) => "".into(),
        Value::Bool(_) => false.into(),
        Value::List(_) => Value::List([].into()),
        Value::Vector(_) => Value::Vector([].into()),
        Value::Temporal(temporal) => temporal.least_of_kind().into(),
        Value::Null
        | Value::Map(_)
        | Value::Node(_)
        | Value::Edge(_)
        | Value::Path(_)
        | Value::Point(_) => Value::Null,
    }
}

/// Integers and floats count as one type.
fn same_type(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Temporal(a), Value::Temporal(b)) => a.kind() == b.kind(),
        (Value::Int(_) | Value::Float(_), Value::Int(_) | Value::Float(_)) => true,
        _ => std::mem::discriminant(a) == std::mem::discriminant(b),
    }
}
