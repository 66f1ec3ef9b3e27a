//! Sums and multiples of durations, and moments moved by them.

use cfpq_store::error::{Error, Result};
use cfpq_store::value::temporal::{DAY, Duration, HOUR, MINUTE, MONTH, SECOND};
use cfpq_store::value::{Map, Value};

use crate::exec::functions::arguments::NUMBER;
use crate::plan::ArithmeticOp::{self, Add, Divide, Multiply, Subtract};

/// Each with its place in [`Duration::lengths`], and its length.
const UNITS: [(&str, usize, i64); 11] = [
    ("years", 0, 12 * MONTH),
    ("quarters", 0, 3 * MONTH),
    ("months", 0, MONTH),
    ("weeks", 1, 7 * DAY),
    ("days", 1, DAY),
    ("hours", 2, HOUR),
    ("minutes", 2, MINUTE),
    ("seconds", 2, SECOND),
    ("milliseconds", 2, 1_000_000),
    ("microseconds", 2, 1000),
    ("nanoseconds", 2, 1),
];

/// The duration of a map such as `{days: 1, hours: 2.5}`.
pub(super) fn sum_of_amounts(amounts: &Map) -> Result<Value> {
    let mut lengths = [0_i128; 3];
    for (key, amount) in amounts {
        let Some(&(_, place, unit)) = UNITS.iter().find(|unit| unit.0.eq_ignore_ascii_case(key))
        else {
            let units = UNITS.map(|unit| unit.0).join(", ");
            return Err(Error::Invalid(format!(
                "duration() has no field '{key}'. It takes {units}"
            )));
        };
        if amount.is_null() {
            return Ok(Value::Null);
        }
        let sum = lengths[place].checked_add(times(unit.into(), amount)?);
        lengths[place] = sum.ok_or_else(Duration::overflow)?;
    }
    Ok(Duration::from_lengths(lengths)?.into())
}

/// An operator, one of whose operands is a temporal value, and neither a string nor a list.
pub(crate) fn operate(op: ArithmeticOp, left: &Value, right: &Value) -> Result<Value> {
    let moved = |value: &Value, by: Duration| match (value.as_moment(), value.as_duration()) {
        (Some(moment), _) => Ok(moment.plus(by)?.into()),
        (_, Some(duration)) => Ok(duration.plus(by)?.into()),
        _ => Err(value.mismatch("a temporal value or Null")),
    };
    match (op, left.as_duration(), right.as_duration()) {
        _ if left.is_null() || right.is_null() => Ok(Value::Null),
        (Add, _, Some(duration)) => moved(left, duration),
        (Add, Some(duration), _) => moved(right, duration),
        (Subtract, _, Some(duration)) => moved(left, duration.negated()?),
        (Subtract, None, _) if left.as_moment().and(right.as_moment()).is_some() => {
            let message = "Only a duration can be subtracted. For the time from a to b, \
                           write duration.between(a, b)";
            Err(Error::Invalid(message.into()))
        }
        (Add | Subtract, ..) if matches!(left, Value::Temporal(_)) => {
            Err(right.mismatch("Duration or Null"))
        }
        (Multiply, Some(duration), _) => each_length(duration, |length| times(length, right)),
        (Multiply, _, Some(duration)) => each_length(duration, |length| times(length, left)),
        (Divide, Some(duration), _) => divided(duration, right),
        _ if left.as_f64().is_some() => Err(right.mismatch(NUMBER)),
        _ => Err(left.mismatch(NUMBER)),
    }
}

pub(crate) fn divided(duration: Duration, divisor: &Value) -> Result<Value> {
    each_length(duration, |length| match *divisor {
        Value::Int(0) | Value::Float(0.0) => Err(Error::DivisionByZero),
        Value::Int(int) => Ok(length / i128::from(int)),
        Value::Float(float) if float.fract() == 0.0 => Ok(length / nearest(float)?),
        Value::Float(float) => nearest(length as f64 / float),
        _ => Err(divisor.mismatch(NUMBER)),
    })
}

fn each_length(duration: Duration, change: impl Fn(i128) -> Result<i128>) -> Result<Value> {
    let [months, days, rest] = duration.lengths().map(change);
    Ok(Duration::from_lengths([months?, days?, rest?])?.into())
}

/// Exact but for the fraction of a float.
fn times(length: i128, factor: &Value) -> Result<i128> {
    let (whole, part) = match *factor {
        Value::Int(int) => (int.into(), 0),
        Value::Float(float) => (
            nearest(float.trunc())?,
            nearest(length as f64 * float.fract())?,
        ),
        _ => return Err(factor.mismatch(NUMBER)),
    };
    let product = length.checked_mul(whole).and_then(|n| n.checked_add(part));
    product.ok_or_else(Duration::overflow)
}

/// Halves go towards zero.
fn nearest(float: f64) -> Result<i128> {
    if !float.is_finite() {
        let message = "A duration cannot be made with NaN or an infinity";
        return Err(Error::Invalid(message.into()));
    }
    let is_half = float.fract().abs() == 0.5;
    Ok(if is_half { float } else { float.round() } as i128)
}
