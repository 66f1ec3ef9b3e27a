//! Cypher's equality, its comparison operators and its total order.

use std::cmp::Ordering;

use super::{Map, Path, TemporalKind, Value};

/// How two values relate under `<`, `<=`, `>` and `>=`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Ordered(Ordering),
    /// A NaN takes part, so every operator gives false.
    Unordered,
    /// A null takes part or the types differ, so every operator gives null.
    Unknown,
}

/// A pattern for each kind that there is today. Unlike `_`, it has a new kind fail to compile until
/// someone has said how two of them compare.
macro_rules! any_kind {
    () => {
        Value::Null
            | Value::Bool(_)
            | Value::Int(_)
            | Value::Float(_)
            | Value::String(_)
            | Value::List(_)
            | Value::Map(_)
            | Value::Node(_)
            | Value::Edge(_)
            | Value::Path(_)
            | Value::Point(_)
            | Value::Vector(_)
            | Value::Temporal(_)
    };
}

impl Value {
    /// Cypher's `=`. `None` is null.
    #[allow(unreachable_patterns, reason = "null is among `any_kind` too")]
    pub fn equals(&self, other: &Value) -> Option<bool> {
        match (self, other) {
            (Value::Null, _) | (_, Value::Null) => None,
            (Value::Int(a), Value::Float(b)) | (Value::Float(b), Value::Int(a)) => {
                Some(compare_mixed(*a, *b) == Some(Ordering::Equal))
            }
            (Value::List(a), Value::List(b)) if a.len() == b.len() => {
                all_equal(a.iter().zip(b.iter()).map(|(a, b)| a.equals(b)))
            }
            (Value::Map(a), Value::Map(b)) if a.len() == b.len() => {
                let pairs = by_key(a).into_iter().zip(by_key(b));
                all_equal(pairs.map(|(a, b)| {
                    if a.0 == b.0 {
                        a.1.equals(b.1)
                    } else {
                        Some(false)
                    }
                }))
            }
            (any_kind!(), _) => Some(self == other),
        }
    }

    pub fn compare(&self, other: &Value) -> Comparison {
        let numbers = |order: Option<_>| order.map_or(Comparison::Unordered, Comparison::Ordered);
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => Comparison::Ordered(a.cmp(b)),
            (Value::Float(a), Value::Float(b)) => numbers(a.partial_cmp(b)),
            (Value::Int(a), Value::Float(b)) => numbers(compare_mixed(*a, *b)),
            (Value::Float(a), Value::Int(b)) => {
                numbers(compare_mixed(*b, *a).map(Ordering::reverse))
            }
            (Value::String(a), Value::String(b)) => Comparison::Ordered(a.cmp(b)),
            (Value::Bool(a), Value::Bool(b)) => Comparison::Ordered(a.cmp(b)),
            (Value::List(a), Value::List(b)) => (a.iter().zip(b.iter()))
                .map(|(a, b)| a.compare(b))
                .find(|item| *item != Comparison::Ordered(Ordering::Equal))
                .unwrap_or(Comparison::Ordered(a.len().cmp(&b.len()))),
            (Value::Vector(a), Value::Vector(b)) => numbers(a.partial_cmp(b)),
            // No one can say whether a month is longer than 30 days.
            (Value::Temporal(a), Value::Temporal(b))
                if a.kind() == b.kind() && a.kind() != TemporalKind::Duration =>
            {
                Comparison::Ordered(a.cmp(b))
            }
            (any_kind!(), _) => Comparison::Unknown,
        }
    }

    /// The total order of `ORDER BY`. Values that it calls equal are one value to `DISTINCT`.
    pub fn order(&self, other: &Value) -> Ordering {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a.cmp(b),
            (Value::Float(a), Value::Float(b)) => order_floats(*a, *b),
            (Value::Int(a), Value::Float(b)) => compare_mixed(*a, *b).unwrap_or(Ordering::Less),
            (Value::Float(_), Value::Int(_)) => other.order(self).reverse(),
            (Value::String(a), Value::String(b)) => a.cmp(b),
            (Value::Bool(a), Value::Bool(b)) => a.cmp(b),
            (Value::Node(a), Value::Node(b)) => a.cmp(b),
            (Value::Edge(a), Value::Edge(b)) => a.cmp(b),
            (Value::List(a), Value::List(b)) => {
                first_difference(a.iter().zip(b.iter()).map(|(a, b)| a.order(b)))
                    .then(a.len().cmp(&b.len()))
            }
            (Value::Map(a), Value::Map(b)) => a.len().cmp(&b.len()).then_with(|| {
                let pairs = by_key(a).into_iter().zip(by_key(b));
                first_difference(pairs.map(|(a, b)| a.0.cmp(b.0).then_with(|| a.1.order(b.1))))
            }),
            (Value::Path(a), Value::Path(b)) => elements(a).cmp(elements(b)),
            (Value::Point(a), Value::Point(b)) => {
                order_floats(a.longitude.into(), b.longitude.into())
                    .then(order_floats(a.latitude.into(), b.latitude.into()))
            }
            (Value::Vector(a), Value::Vector(b)) => {
                let pairs = a.iter().zip(b.iter());
                first_difference(pairs.map(|(&a, &b)| order_floats(a.into(), b.into())))
                    .then(a.len().cmp(&b.len()))
            }
            (Value::Temporal(a), Value::Temporal(b)) => a.cmp(b),
            (any_kind!(), _) => self.rank().cmp(&other.rank()),
        }
    }

    fn rank(&self) -> u8 {
        match self {
            Value::Map(_) => 0,
            Value::Node(_) => 1,
            Value::Edge(_) => 2,
            Value::List(_) => 3,
            Value::Path(_) => 4,
            Value::Vector(_) => 5,
            Value::Point(_) => 6,
            Value::Temporal(_) => 7,
            Value::String(_) => 8,
            Value::Bool(_) => 9,
            Value::Int(_) | Value::Float(_) => 10,
            Value::Null => 11,
        }
    }
}

/// NaN comes after every number.
pub fn order_floats(a: f64, b: f64) -> Ordering {
    a.partial_cmp(&b)
        .unwrap_or_else(|| a.is_nan().cmp(&b.is_nan()))
}

/// Exact, though integers above 2^53 have no float of their own.
fn compare_mixed(int: i64, float: f64) -> Option<Ordering> {
    let rounded = (int as f64).partial_cmp(&float)?;
    Some(rounded.then_with(|| i128::from(int).cmp(&(float as i128))))
}

/// A difference outweighs a null, wherever it stands.
fn all_equal(items: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let mut answer = Some(true);
    for item in items {
        match item {
            Some(false) => return item,
            None => answer = None,
            Some(true) => {}
        }
    }
    answer
}

fn first_difference(mut orders: impl Iterator<Item = Ordering>) -> Ordering {
    orders
        .find(|order| order.is_ne())
        .unwrap_or(Ordering::Equal)
}

pub(super) fn by_key(map: &Map) -> Vec<(&str, &Value)> {
    let mut entries: Vec<_> = map.iter().map(|(key, value)| (&**key, value)).collect();
    entries.sort_unstable_by_key(|entry| entry.0);
    entries
}

fn elements(path: &Path) -> impl Iterator<Item = (u32, Option<u32>)> {
    let edge = |index: usize| path.edges.get(index).map(|edge| edge.0);
    path.nodes
        .iter()
        .enumerate()
        .map(move |(index, node)| (node.0, edge(index)))
}
