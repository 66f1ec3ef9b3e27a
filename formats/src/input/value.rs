//! The values of files that state their types, as properties can hold them.

use cfpq_graph::Value;
use serde_json::Value as Json;

/// An integer that is too large for a property keeps its digits as text.
pub fn integer(integer: impl TryInto<i64> + ToString + Copy) -> Value {
    (integer.try_into()).map_or_else(|_| Value::String(integer.to_string().into()), Value::Int)
}

/// The integer that a float is equal to.
pub fn whole(float: f64) -> Option<i64> {
    (float.fract() == 0.0 && float.abs() < i64::MAX as f64).then_some(float as i64)
}

/// An object becomes its JSON text.
pub fn of_json(json: &Json) -> Value {
    match json {
        Json::Null => Value::Null,
        Json::Bool(flag) => Value::Bool(*flag),
        Json::Number(number) => (number.as_i128().map(integer))
            .unwrap_or_else(|| number.as_f64().map_or(Value::Null, Value::Float)),
        Json::String(text) => Value::String(text.as_str().into()),
        Json::Array(items) => Value::List(items.iter().map(of_json).collect()),
        Json::Object(_) => Value::String(json.to_string().into()),
    }
}

/// Each map becomes its JSON text.
pub fn without_maps(value: Value) -> Value {
    match value {
        Value::List(items) => Value::List(items.into_iter().map(without_maps).collect()),
        Value::Map(_) => Value::String(to_json(&value).to_string().into()),
        other => other,
    }
}

fn to_json(value: &Value) -> Json {
    match value {
        Value::Bool(flag) => (*flag).into(),
        Value::Int(int) => (*int).into(),
        Value::Float(float) => (*float).into(),
        Value::String(text) => (**text).into(),
        Value::List(items) => items.iter().map(to_json).collect(),
        Value::Map(entries) => (entries.iter().map(|(k, v)| (&**k, to_json(v)))).collect(),
        _ => Json::Null,
    }
}

/// A value as a table of text would have it. A whole float has no point, since pandas makes floats
/// of a column of integers that has a gap.
pub fn text(value: &Value) -> std::borrow::Cow<'_, str> {
    match value {
        Value::Null => "".into(),
        Value::String(text) => (&**text).into(),
        Value::Float(float) => whole(*float)
            .map_or_else(|| float.to_string(), |whole| whole.to_string())
            .into(),
        other => to_json(other).to_string().into(),
    }
}
