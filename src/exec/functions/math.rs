//! Functions of numbers.

use std::f64::consts::{E, PI};

use cfpq_store::error::{Error, Result};
use cfpq_store::value::Value;

use super::arguments::{NUMBER, given, number};
use super::{Env, Function, function, rounding};

#[rustfmt::skip]
pub(super) const TABLE: &[Function] = &[
    function("abs", "Number -> Number", abs),
    function("sign", "Number -> Integer", |a, _| {
        unary(a, |x| i64::from(x > 0.0) - i64::from(x < 0.0))
    }),
    function("ceil", "Number -> Float", |a, _| unary(a, f64::ceil)),
    function("floor", "Number -> Float", |a, _| unary(a, f64::floor)),
    function("round", "Number, Integer?, String? -> Float", rounding::round),
    function("isNaN", "Number -> Boolean", |a, _| unary(a, f64::is_nan)),
    function("sqrt", "Number -> Float", |a, _| unary(a, f64::sqrt)),
    function("pow", "Number, Number -> Float", |a, _| binary(a, f64::powf)),
    function("exp", "Number -> Float", |a, _| unary(a, f64::exp)),
    function("log", "Number -> Float", |a, _| unary(a, f64::ln)),
    function("log10", "Number -> Float", |a, _| unary(a, f64::log10)),
    function("e", "-> Float", |_, _| Ok(E.into())),
    function("pi", "-> Float", |_, _| Ok(PI.into())),
    function("sin", "Number -> Float", |a, _| unary(a, f64::sin)),
    function("cos", "Number -> Float", |a, _| unary(a, f64::cos)),
    function("tan", "Number -> Float", |a, _| unary(a, f64::tan)),
    function("cot", "Number -> Float", |a, _| unary(a, |x| x.tan().recip())),
    function("asin", "Number -> Float", |a, _| unary(a, f64::asin)),
    function("acos", "Number -> Float", |a, _| unary(a, f64::acos)),
    function("atan", "Number -> Float", |a, _| unary(a, f64::atan)),
    function("atan2", "Number, Number -> Float", |a, _| binary(a, f64::atan2)),
    function("haversin", "Number -> Float", |a, _| unary(a, haversin)),
    function("degrees", "Number -> Float", |a, _| unary(a, f64::to_degrees)),
    function("radians", "Number -> Float", |a, _| unary(a, f64::to_radians)),
    function("rand", "-> Float", |_, _| Ok(fastrand::f64().into())).varying(),
];

fn unary<T: Into<Value>>(arguments: &[Value], apply: impl Fn(f64) -> T) -> Result<Value> {
    Ok(apply(given!(number(&arguments[0]))).into())
}

fn binary(arguments: &[Value], apply: impl Fn(f64, f64) -> f64) -> Result<Value> {
    let operands = number(&arguments[0])?.zip(number(&arguments[1])?);
    Ok(operands.map(|(a, b)| apply(a, b)).into())
}

fn abs(arguments: &[Value], _: &Env) -> Result<Value> {
    match &arguments[0] {
        Value::Null => Ok(Value::Null),
        Value::Int(int) => (int.checked_abs().map(Value::Int))
            .ok_or_else(|| Error::Overflow(format!("abs({int})"))),
        Value::Float(float) => Ok(float.abs().into()),
        other => Err(other.mismatch(NUMBER)),
    }
}

pub(super) fn haversin(angle: f64) -> f64 {
    (angle / 2.0).sin().powi(2)
}
