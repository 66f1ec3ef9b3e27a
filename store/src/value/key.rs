//! Hashing of values.

use std::hash::{Hash, Hasher};

use super::Value;
use super::compare::by_key;

/// A value under the equivalence of `DISTINCT` and grouping: `1` is `1.0`, null is null and NaN
/// is NaN.
#[derive(Clone, Debug)]
pub struct Key(pub Value);

impl Key {
    /// A key that equals another exactly when `=` holds between their values. A value that does
    /// not equal itself, as it holds a null or a NaN, equals nothing and has no key.
    pub fn for_equality(value: Value) -> Option<Key> {
        (value.equals(&value) == Some(true)).then_some(Key(value))
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Key) -> bool {
        self.0.order(&other.0).is_eq()
    }
}

impl Eq for Key {}

impl Hash for Key {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash_as_key(state);
    }
}

impl Value {
    /// The word that stands for a number or an entity in a hash. Equivalent values have the same.
    #[inline]
    pub fn hash_word(&self) -> Option<u64> {
        match self {
            Value::Int(int) => Some(*int as u64),
            Value::Float(float) => Some(float_word(*float)),
            Value::Node(node) => Some(node.0.into()),
            Value::Edge(edge) => Some(edge.0.into()),
            _ => None,
        }
    }

    /// Hashes as [`Key`] does.
    pub fn hash_as_key<H: Hasher>(&self, state: &mut H) {
        match self {
            Value::Null => state.write_u8(2),
            Value::Bool(flag) => flag.hash(state),
            Value::String(text) => text.hash(state),
            Value::List(items) => {
                state.write_usize(items.len());
                items.iter().for_each(|item| item.hash_as_key(state));
            }
            Value::Map(entries) => {
                state.write_usize(entries.len());
                for (key, value) in by_key(entries) {
                    key.hash(state);
                    value.hash_as_key(state);
                }
            }
            Value::Path(path) => path.hash(state),
            Value::Point(point) => {
                state.write_u64(float_word(point.latitude.into()));
                state.write_u64(float_word(point.longitude.into()));
            }
            Value::Vector(elements) => {
                state.write_usize(elements.len());
                (elements.iter()).for_each(|&element| state.write_u64(float_word(element.into())));
            }
            Value::Temporal(temporal) => temporal.hash(state),
            Value::Int(_) | Value::Float(_) | Value::Node(_) | Value::Edge(_) => {
                self.hash_word().hash(state);
            }
        }
    }
}

fn float_word(float: f64) -> u64 {
    let whole = float as i64;
    if whole as f64 == float || float.is_nan() {
        whole as u64
    } else {
        float.to_bits()
    }
}
