//! Conversions between types. Text that does not convert gives null.

use cfpq_store::error::Result;
use cfpq_store::value::Value;

use super::arguments::{given, list, list_of};
use super::{Function, function};

#[rustfmt::skip]
pub(super) const TABLE: &[Function] = &[
    function("toBoolean", "String|Boolean|Integer -> Boolean", |a, _| to_boolean(&a[0])),
    function("toBooleanOrNull", "Any -> Boolean", |a, _| or_null(a, to_boolean)),
    function("toBooleanList", "List -> List", |a, _| each(a, to_boolean)),
    function("toInteger", "String|Boolean|Number -> Integer", |a, _| to_integer(&a[0])),
    function("toIntegerOrNull", "Any -> Integer", |a, _| or_null(a, to_integer)),
    function("toIntegerList", "List -> List", |a, _| each(a, to_integer)),
    function("toFloat", "String|Number -> Float", |a, _| to_float(&a[0])),
    function("toFloatOrNull", "Any -> Float", |a, _| or_null(a, to_float)),
    function("toFloatList", "List -> List", |a, _| each(a, to_float)),
    function("toString", "String|Boolean|Number|Point|Moment|Duration -> String", |a, _| to_string(&a[0])),
    function("toStringOrNull", "Any -> String", |a, _| or_null(a, to_string)),
    function("toStringList", "List -> List", |a, _| each(a, to_string)),
];

type Conversion = fn(&Value) -> Result<Value>;

fn or_null(arguments: &[Value], convert: Conversion) -> Result<Value> {
    Ok(convert(&arguments[0]).unwrap_or_default())
}

fn each(arguments: &[Value], convert: Conversion) -> Result<Value> {
    let items = given!(list(&arguments[0])).iter();
    Ok(list_of(items.map(|item| convert(item).unwrap_or_default())))
}

fn to_boolean(value: &Value) -> Result<Value> {
    Ok(match value {
        Value::Null | Value::Bool(_) => value.clone(),
        Value::Int(int) => Value::Bool(*int != 0),
        Value::String(text) if text.trim().eq_ignore_ascii_case("true") => Value::Bool(true),
        Value::String(text) if text.trim().eq_ignore_ascii_case("false") => Value::Bool(false),
        Value::String(_) => Value::Null,
        _ => return Err(value.mismatch("String, Boolean, Integer, or Null")),
    })
}

fn to_integer(value: &Value) -> Result<Value> {
    Ok(match value {
        Value::Null | Value::Int(_) => value.clone(),
        Value::Bool(flag) => Value::Int(i64::from(*flag)),
        Value::Float(float) => truncate(*float).into(),
        Value::String(text) => parse_integer(text.trim()).into(),
        _ => return Err(value.mismatch("String, Boolean, Integer, Float, or Null")),
    })
}

/// Digits never pass through a float, which would round them.
fn parse_integer(text: &str) -> Option<i64> {
    let float = text.parse().ok()?;
    let (whole, _) = text.split_once('.').unwrap_or((text, ""));
    if text.contains(['e', 'E']) || !whole.ends_with(|c: char| c.is_ascii_digit()) {
        return truncate(float);
    }
    whole.parse().ok()
}

fn truncate(float: f64) -> Option<i64> {
    let least = i64::MIN as f64;
    (least..-least).contains(&float).then_some(float as i64)
}

fn to_float(value: &Value) -> Result<Value> {
    Ok(match value {
        Value::Null | Value::Int(_) | Value::Float(_) => value.as_f64().into(),
        Value::String(text) => text.trim().parse::<f64>().ok().into(),
        _ => return Err(value.mismatch("String, Integer, Float, or Null")),
    })
}

fn to_string(value: &Value) -> Result<Value> {
    match value {
        Value::Null | Value::String(_) => Ok(value.clone()),
        _ => (value.to_text().map(Value::from))
            .ok_or_else(|| value.mismatch("String, Boolean, Integer, Float, Point, or Null")),
    }
}
