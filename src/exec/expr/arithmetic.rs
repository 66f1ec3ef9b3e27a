//! `+`, `-`, `*`, `/`, `%` and `^`.

use std::borrow::Cow;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::access::merge_entries;
use super::{kernels, map_pairs};
use crate::exec::batch::Column;
use crate::exec::functions::temporal;
use crate::plan::ArithmeticOp::{self, Add, Divide, Modulo, Multiply, Power, Subtract};

const NUMBER: &str = "Integer, Float, or Null";

pub(super) fn columns(
    op: ArithmeticOp,
    left: &Column,
    right: &Column,
    len: usize,
    guard: &Guard,
) -> Result<Column> {
    match kernels::apply(op, left, right, len) {
        Some(column) => Ok(column),
        None => map_pairs(left, right, len, guard, |a, b| values(op, a, b, guard)),
    }
}

#[inline]
pub(super) fn ints(op: ArithmeticOp, a: i64, b: i64) -> Option<i64> {
    match op {
        Add => a.checked_add(b),
        Subtract => a.checked_sub(b),
        Multiply => a.checked_mul(b),
        Divide => a.checked_div(b),
        Modulo => (b != 0).then(|| a.wrapping_rem(b)),
        Power => None,
    }
}

#[inline]
pub(super) fn floats(op: ArithmeticOp, a: f64, b: f64) -> f64 {
    match op {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Modulo => a % b,
        Power => a.powf(b),
    }
}

fn values(op: ArithmeticOp, left: &Value, right: &Value, guard: &Guard) -> Result<Value> {
    match (left, right) {
        (Value::Int(a), Value::Int(b)) if op != Power => match ints(op, *a, *b) {
            Some(result) => Ok(Value::Int(result)),
            None if *b == 0 => Err(Error::DivisionByZero),
            None => Err(Error::Overflow(format!("{a} {op} {b}"))),
        },
        (Value::Null, _) | (_, Value::Null) if op == Add => Ok(Value::Null),
        (Value::Temporal(_), other) | (other, Value::Temporal(_))
            if op != Add || !matches!(other, Value::String(_) | Value::List(_)) =>
        {
            temporal::operate(op, left, right)
        }
        _ => match (left.as_f64(), right.as_f64()) {
            (Some(a), Some(b)) => Ok(Value::Float(floats(op, a, b))),
            _ if op == Add => join(left, right, guard),
            _ => affirm(left).and(affirm(right)).map(|_| Value::Null),
        },
    }
}

/// `+` on anything but numbers and null.
fn join(left: &Value, right: &Value, guard: &Guard) -> Result<Value> {
    fn items(value: &Value) -> &[Value] {
        if let Value::List(items) = value {
            items
        } else {
            std::slice::from_ref(value)
        }
    }
    fn text(value: &Value) -> Result<Cow<'_, str>> {
        match value {
            Value::String(text) => Ok(Cow::Borrowed(text)),
            other => other
                .to_text()
                .map(Cow::Owned)
                .ok_or_else(|| other.mismatch("String, Integer, Float, Boolean, or List")),
        }
    }
    // Each result is built, and then copied into its shared form.
    match (left, right) {
        (Value::List(_), _) | (_, Value::List(_)) => {
            guard.reserve(2 * (size_of_val(items(left)) + size_of_val(items(right))))?;
            Value::list([items(left), items(right)].concat(), guard)
        }
        (Value::String(_), _) | (_, Value::String(_)) => {
            let (left, right) = (text(left)?, text(right)?);
            guard.reserve(2 * (left.len() + right.len()))?;
            Ok([left, right].concat().into())
        }
        (Value::Map(a), Value::Map(b)) => merge_entries(a.iter().chain(b.iter()).cloned(), guard),
        (Value::Int(_) | Value::Float(_), other) | (other, _) => Err(other.mismatch(NUMBER)),
    }
}

pub(super) fn negate(value: &Value) -> Result<Value> {
    match value {
        Value::Int(int) => int
            .checked_neg()
            .map(Value::Int)
            .ok_or_else(|| Error::Overflow(format!("-({int})"))),
        Value::Float(float) => Ok(Value::Float(-float)),
        other => match other.as_duration() {
            Some(duration) => Ok(duration.negated()?.into()),
            None => affirm(other),
        },
    }
}

/// Unary `+`.
pub(super) fn affirm(value: &Value) -> Result<Value> {
    match value {
        Value::Int(_) | Value::Float(_) | Value::Null => Ok(value.clone()),
        _ if value.as_duration().is_some() => Ok(value.clone()),
        other => Err(other.mismatch(NUMBER)),
    }
}
