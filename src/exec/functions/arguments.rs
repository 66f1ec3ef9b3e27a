//! Reading arguments. A reader gives `None` for null, and an error for any other wrong type.

use cfpq_store::error::{Error, Result};
use cfpq_store::value::{EdgeId, NodeId, Path, Point, Value};

/// The value that a reader found. On null, the calling function returns null.
macro_rules! given {
    ($read:expr) => {
        match $read? {
            Some(value) => value,
            None => return Ok(Value::Null),
        }
    };
}

pub(super) use given;

macro_rules! readers {
    ($($name:ident -> $output:ty: $pattern:pat => $value:expr, $expected:literal;)*) => {$(
        pub(super) fn $name(argument: &Value) -> Result<Option<$output>> {
            match argument {
                Value::Null => Ok(None),
                $pattern => Ok(Some($value)),
                _ => Err(argument.mismatch($expected)),
            }
        }
    )*};
}

readers! {
    boolean -> bool: Value::Bool(flag) => *flag, "Boolean or Null";
    integer -> i64: Value::Int(int) => *int, "Integer or Null";
    string -> &str: Value::String(text) => text, "String or Null";
    list -> &[Value]: Value::List(items) => items, "List or Null";
    node -> NodeId: Value::Node(node) => *node, "Node or Null";
    edge -> EdgeId: Value::Edge(edge) => *edge, "Edge or Null";
    path -> &Path: Value::Path(path) => path, "Path or Null";
    point -> Point: Value::Point(point) => *point, "Point or Null";
    vector -> &[f32]: Value::Vector(elements) => elements, "Vectorf32 or Null";
}

pub(super) const NUMBER: &str = "Integer, Float, or Null";

pub(super) fn number(argument: &Value) -> Result<Option<f64>> {
    match argument.as_f64() {
        None if !argument.is_null() => Err(argument.mismatch(NUMBER)),
        number => Ok(number),
    }
}

/// A position or a length, which an error calls `what`. Null is refused too.
pub(super) fn count(argument: &Value, what: &str) -> Result<usize> {
    integer(argument)?
        .and_then(|int| usize::try_from(int).ok())
        .ok_or_else(|| Error::Invalid(format!("{what} must be a non-negative integer")))
}

/// Reads an argument that may be left out.
pub(super) fn or_default<'a, T>(
    argument: Option<&'a Value>,
    read: fn(&'a Value) -> Result<Option<T>>,
    default: T,
) -> Result<Option<T>> {
    argument.map_or(Ok(Some(default)), read)
}

/// A number of things, as a value.
pub(super) fn amount(count: usize) -> Value {
    Value::Int(count as i64)
}

/// A list whose items are known to nest no deeper than those of an existing list.
pub(super) fn list_of<T: Into<Value>>(items: impl IntoIterator<Item = T>) -> Value {
    Value::List(items.into_iter().map(Into::into).collect())
}
