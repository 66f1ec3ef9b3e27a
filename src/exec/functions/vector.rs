//! Vectors of 32-bit floats.

use cfpq_store::error::{Error, Result};
use cfpq_store::value::{Value, check_dimension, cosine_distance, euclidean_distance};

use super::arguments::{given, list, vector};
use super::{Env, Function, function};

#[rustfmt::skip]
pub(super) const TABLE: &[Function] = &[
    function("vecf32", "List -> Vectorf32", vecf32),
    function("vec.euclideanDistance", "Vectorf32, Vectorf32 -> Float", |a, _| {
        distance(a, euclidean_distance)
    }),
    function("vec.cosineDistance", "Vectorf32, Vectorf32 -> Float", |a, _| {
        distance(a, cosine_distance)
    }),
];

fn vecf32(arguments: &[Value], _: &Env) -> Result<Value> {
    let items = given!(list(&arguments[0])).iter();
    let elements: Option<_> = items.map(|item| Some(item.as_f64()? as f32)).collect();
    let refusal = || Error::Invalid("vectorf32 expects an array of numbers".into());
    elements.map(Value::Vector).ok_or_else(refusal)
}

fn distance(arguments: &[Value], measure: fn(&[f32], &[f32]) -> f32) -> Result<Value> {
    let Some((a, b)) = vector(&arguments[0])?.zip(vector(&arguments[1])?) else {
        return Ok(Value::Null);
    };
    check_dimension(a.len(), b.len())?;
    Ok(f64::from(measure(a, b)).into())
}
