//! Conversions between values and Rust's types, and the error for a value of the wrong type.

use std::sync::Arc;

use super::temporal::{Duration, Moment};
use super::{EdgeId, NodeId, Path, Temporal, TemporalKind, Value};
use crate::error::Error;

impl Value {
    /// The name that `typeOf` and type errors give.
    pub fn type_name(&self) -> &'static str {
        match self {
            Value::Null => "Null",
            Value::Bool(_) => "Boolean",
            Value::Int(_) => "Integer",
            Value::Float(_) => "Float",
            Value::String(_) => "String",
            Value::List(_) => "List",
            Value::Map(_) => "Map",
            Value::Node(_) => "Node",
            Value::Edge(_) => "Edge",
            Value::Path(_) => "Path",
            Value::Point(_) => "Point",
            Value::Vector(_) => "Vectorf32",
            // FalkorDB, which has no zones, gave the plain names to the local types.
            Value::Temporal(temporal) => match temporal.kind() {
                TemporalKind::DateTime => "ZonedDatetime",
                TemporalKind::LocalDateTime => "Datetime",
                TemporalKind::Date => "Date",
                TemporalKind::Time => "ZonedTime",
                TemporalKind::LocalTime => "Time",
                TemporalKind::Duration => "Duration",
            },
        }
    }

    /// The error for this value standing where `expected`, such as `"String or Null"`, must.
    pub fn mismatch(&self, expected: &'static str) -> Error {
        Error::Type {
            expected,
            found: self.type_name(),
        }
    }

    pub fn is_null(&self) -> bool {
        matches!(self, Value::Null)
    }

    /// An integer or a float, as a float.
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Value::Int(int) => Some(*int as f64),
            Value::Float(float) => Some(*float),
            _ => None,
        }
    }

    pub fn as_moment(&self) -> Option<Moment> {
        match self {
            Value::Temporal(temporal) => temporal.as_moment(),
            _ => None,
        }
    }

    pub fn as_duration(&self) -> Option<Duration> {
        match self {
            Value::Temporal(temporal) => temporal.as_duration(),
            _ => None,
        }
    }

    /// What a map holds under `key`.
    pub fn entry(&self, key: &str) -> Option<&Value> {
        match self {
            Value::Map(entries) => entries.iter().find(|entry| &*entry.0 == key).map(|e| &e.1),
            _ => None,
        }
    }
}

macro_rules! value_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Value {
            fn from(source: $source) -> Value {
                Value::$variant(source.into())
            }
        }
    )*};
}

value_from!(
    bool => Bool, i64 => Int, f64 => Float, &str => String, String => String, Arc<str> => String,
    NodeId => Node, EdgeId => Edge, Path => Path,
    Temporal => Temporal, Moment => Temporal, Duration => Temporal
);

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(source: Option<T>) -> Value {
        source.map_or(Value::Null, Into::into)
    }
}
