//! `+`, `-`, `*`, `/`, `%` and `^`.

use std::borrow::Cow;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::access::merge_entries;
use super::map_pairs;
use crate::exec::batch::{Column, Typed};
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
    if !(left.is_constant() && right.is_constant()) {
        let fast = match (left.typed::<i64>(), right.typed::<i64>()) {
            (Some(a), Some(b)) if op != Power => int_vectors(op, a, b, len).map(Column::from),
            _ => float_vectors(op, left, right, len),
        };
        if let Some(column) = fast {
            return Ok(column);
        }
    }
    map_pairs(left, right, len, guard, |a, b| values(op, a, b, guard))
}

/// `None` if any result is an error.
fn int_vectors(op: ArithmeticOp, a: Typed<i64>, b: Typed<i64>, len: usize) -> Option<Vec<i64>> {
    // Small operands cannot overflow, and a loop with no test in it is vectorised.
    let small = is_small(a) && is_small(b);
    match (op, b) {
        (Add, _) if small => Some(a.zip(b, len, i64::wrapping_add)),
        (Subtract, _) if small => Some(a.zip(b, len, i64::wrapping_sub)),
        (Multiply, _) if small => {
            Some(a.zip(b, len, |a, b| i64::from(a as u32) * i64::from(b as u32)))
        }
        (Divide, Typed::Scalar(divisor @ 1..)) if small => {
            let divisor = Divisor::new(divisor as u32);
            Some(a.zip(b, len, |a, _| divisor.quotient(a as u32).into()))
        }
        (Modulo, Typed::Scalar(divisor @ 1..)) if small => {
            let divisor = Divisor::new(divisor as u32);
            Some(a.zip(b, len, |a, _| divisor.remainder(a as u32).into()))
        }
        _ => {
            let mut failed = false;
            let results = a.zip(b, len, |a, b| {
                let result = ints(op, a, b);
                failed |= result.is_none();
                result.unwrap_or_default()
            });
            (!failed).then_some(results)
        }
    }
}

/// Whether all are in `0..2^31`.
fn is_small(ints: Typed<i64>) -> bool {
    let bits = match ints {
        Typed::Scalar(int) => int,
        Typed::Vector(ints) => ints.iter().fold(0, |bits, int| bits | int),
    };
    bits >> 31 == 0
}

/// Divides numbers below 2^31 by a multiplication and a shift, which is several times as fast as
/// a division (Granlund and Montgomery's method). The factor fits 32 bits, so it is vectorised.
#[derive(Clone, Copy)]
struct Divisor {
    divisor: u32,
    factor: u32,
    shift: u32,
}

impl Divisor {
    /// `divisor` is in `1..2^31`.
    fn new(divisor: u32) -> Self {
        let shift = 31 + divisor.next_power_of_two().ilog2();
        Self {
            divisor,
            factor: (1_u64 << shift).div_ceil(divisor.into()) as u32,
            shift,
        }
    }

    #[inline]
    fn quotient(self, dividend: u32) -> u32 {
        ((u64::from(dividend) * u64::from(self.factor)) >> self.shift) as u32
    }

    #[inline]
    fn remainder(self, dividend: u32) -> u32 {
        dividend.wrapping_sub(self.quotient(dividend).wrapping_mul(self.divisor))
    }
}

fn float_vectors(op: ArithmeticOp, left: &Column, right: &Column, len: usize) -> Option<Column> {
    fn as_floats(column: &Column) -> Option<Cow<'_, Column>> {
        Some(match column {
            Column::Floats(_) => Cow::Borrowed(column),
            Column::Ints(ints) => Cow::Owned(
                ints.iter()
                    .map(|int| *int as f64)
                    .collect::<Vec<_>>()
                    .into(),
            ),
            Column::Constant(value) => Cow::Owned(Column::Constant(value.as_f64()?.into())),
            _ => return None,
        })
    }
    let (left, right) = (as_floats(left)?, as_floats(right)?);
    Some(
        left.typed()?
            .zip(right.typed()?, len, |a, b| floats(op, a, b))
            .into(),
    )
}

#[inline]
fn ints(op: ArithmeticOp, a: i64, b: i64) -> Option<i64> {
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
fn floats(op: ArithmeticOp, a: f64, b: f64) -> f64 {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_paths_agree_with_checked_arithmetic() {
        let mut random = fastrand::Rng::with_seed(1);
        let top = (1 << 31) - 1;
        let edges = [
            i64::MIN,
            -7,
            -1,
            0,
            1,
            2,
            3,
            7,
            1009,
            1 << 30,
            (1 << 30) + 1,
            top,
            top + 1,
            i64::MAX,
        ];
        let drawn: Vec<_> = (0..400)
            .map(|_| random.i64(0..=top) >> random.u32(0..31))
            .collect();
        for op in [Add, Subtract, Multiply, Divide, Modulo] {
            for &b in edges.iter().chain(&drawn) {
                let last_multiple = top - top.checked_rem(b).unwrap_or(0);
                for &a in edges
                    .iter()
                    .chain(&drawn[..20])
                    .chain(&[last_multiple, last_multiple - 1])
                {
                    let fast = int_vectors(op, Typed::Vector(&[a]), Typed::Scalar(b), 1);
                    assert_eq!(
                        fast,
                        ints(op, a, b).map(|result| vec![result]),
                        "{a} {op} {b}"
                    );
                }
            }
        }
    }
}
