//! Arithmetic on whole columns of unboxed numbers, in loops with no branch, which are vectorised.

use std::borrow::Cow;

use cfpq_solver::vectorised;

use super::arithmetic::{floats, ints};
use crate::exec::batch::{Column, Typed};
use crate::plan::ArithmeticOp::{self, Add, Divide, Modulo, Multiply, Power, Subtract};

/// `None` if the operands are not such columns, or if any result is an error.
pub(super) fn apply(op: ArithmeticOp, left: &Column, right: &Column, len: usize) -> Option<Column> {
    match (left.typed::<i64>(), right.typed::<i64>()) {
        _ if left.is_constant() && right.is_constant() => None,
        (Some(a), Some(b)) if op != Power => int_vectors(op, a, b, len).map(Column::from),
        _ => float_vectors(op, left, right, len),
    }
}

/// The same for a function of one number, which may overflow only on the least integer.
pub(super) fn map(
    column: &Column,
    of_int: impl Fn(i64) -> i64,
    of_float: impl Fn(f64) -> f64,
) -> Option<Column> {
    match column {
        Column::Ints(items) => {
            let each = |int, _| (of_int(int), (int == i64::MIN).into());
            attempt(Typed::Vector(items), Typed::Scalar(0), items.len(), each).map(Column::from)
        }
        Column::Floats(items) => Some(Vec::from_iter(items.iter().map(|it| of_float(*it))).into()),
        _ => None,
    }
}

/// `each` gives a result, and something other than 0 if that may be wrong.
#[inline(always)]
fn attempt(
    a: Typed<i64>,
    b: Typed<i64>,
    len: usize,
    each: impl Fn(i64, i64) -> (i64, u64),
) -> Option<Vec<i64>> {
    vectorised(
        #[inline(always)]
        move || {
            // `collect` would not be inlined, and so not get the wider instructions.
            let (mut results, mut doubts) = (vec![0; len], 0);
            let mut put = |slot: &mut i64, (result, doubt): (i64, u64)| {
                *slot = result;
                doubts |= doubt;
            };
            match (a, b) {
                (Typed::Vector(a), Typed::Vector(b)) => {
                    for ((slot, a), b) in results.iter_mut().zip(a).zip(b) {
                        put(slot, each(*a, *b));
                    }
                }
                (Typed::Vector(a), Typed::Scalar(b)) => {
                    for (slot, a) in results.iter_mut().zip(a) {
                        put(slot, each(*a, b));
                    }
                }
                (Typed::Scalar(a), Typed::Vector(b)) => {
                    for (slot, b) in results.iter_mut().zip(b) {
                        put(slot, each(a, *b));
                    }
                }
                (Typed::Scalar(_), Typed::Scalar(_)) => return None,
            }
            (doubts == 0).then_some(results)
        },
    )
}

fn int_vectors(op: ArithmeticOp, a: Typed<i64>, b: Typed<i64>, len: usize) -> Option<Vec<i64>> {
    let sign = |int: i64| int as u64 >> 63;
    let beyond_32_bits = |int: i64| int.wrapping_add(1 << 31) as u64 >> 32;
    let quick = match (op, b) {
        (Add, _) => attempt(a, b, len, |a, b| {
            let sum = a.wrapping_add(b);
            (sum, sign((a ^ sum) & (b ^ sum)))
        }),
        (Subtract, _) => attempt(a, b, len, |a, b| {
            let difference = a.wrapping_sub(b);
            (difference, sign((a ^ b) & (a ^ difference)))
        }),
        (Multiply, _) => attempt(a, b, len, |a, b| {
            let product = i64::from(a as i32) * i64::from(b as i32);
            (product, beyond_32_bits(a) | beyond_32_bits(b))
        }),
        (Divide, Typed::Scalar(by @ 1..)) => divide(a, by as u64, len, |_, quotient| quotient),
        (Modulo, Typed::Scalar(by @ 1..)) => divide(a, by as u64, len, |rest, _| rest),
        _ => None,
    };
    quick.or_else(|| {
        attempt(a, b, len, |a, b| {
            ints(op, a, b).map_or((0, 1), |result| (result, 0))
        })
    })
}

/// Divides by a multiplication and a shift, which is several times as fast as a division (Granlund
/// and Montgomery's method). `pick` is given the remainder and the quotient of the magnitude.
#[inline(always)]
fn divide(
    dividends: Typed<i64>,
    by: u64,
    len: usize,
    pick: impl Fn(u64, u64) -> u64 + Copy,
) -> Option<Vec<i64>> {
    let (log, unused) = (by.next_power_of_two().ilog2(), Typed::Scalar(0));
    let signed = |result: u64, of: i64| (result as i64 ^ of >> 63).wrapping_sub(of >> 63);
    // Below 2^31 the factor fits 32 bits, and such products are vectorised.
    if by >> 31 == 0 && dividends.get(0).unsigned_abs() >> 31 == 0 {
        let factor = (1_u64 << (31 + log)).div_ceil(by) as u32;
        let narrow = attempt(dividends, unused, len, move |dividend, _| {
            let (size, low) = (dividend.unsigned_abs(), |it: u64| u64::from(it as u32));
            let quotient = (low(size) * u64::from(factor)) >> (31 + log);
            let rest = size.wrapping_sub(low(quotient) * low(by));
            (signed(pick(rest, quotient), dividend), size >> 31)
        });
        if narrow.is_some() {
            return narrow;
        }
    }
    let factor = (1_u128 << (63 + log)).div_ceil(by.into()) as u64;
    attempt(dividends, unused, len, move |dividend, _| {
        let size = dividend.unsigned_abs();
        let quotient = ((u128::from(size << 1) * u128::from(factor)) >> 64) as u64 >> log;
        let rest = size.wrapping_sub(quotient.wrapping_mul(by));
        (signed(pick(rest, quotient), dividend), size >> 63)
    })
}

fn float_vectors(op: ArithmeticOp, left: &Column, right: &Column, len: usize) -> Option<Column> {
    fn as_floats(column: &Column) -> Option<Cow<'_, Column>> {
        Some(match column {
            Column::Floats(_) => Cow::Borrowed(column),
            Column::Ints(ints) => {
                Cow::Owned(Vec::from_iter(ints.iter().map(|it| *it as f64)).into())
            }
            Column::Constant(value) => Cow::Owned(Column::Constant(value.as_f64()?.into())),
            _ => return None,
        })
    }
    let (left, right) = (as_floats(left)?, as_floats(right)?);
    let (a, b) = (left.typed()?, right.typed()?);
    Some(Column::from(match op {
        Add => a.zip(b, len, |a, b| floats(Add, a, b)),
        Subtract => a.zip(b, len, |a, b| floats(Subtract, a, b)),
        Multiply => a.zip(b, len, |a, b| floats(Multiply, a, b)),
        Divide => a.zip(b, len, |a, b| floats(Divide, a, b)),
        Modulo | Power => a.zip(b, len, |a, b| floats(op, a, b)),
    }))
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
            i64::MIN + 1,
            -top - 2,
            -top - 1,
            -top,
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
            .map(|_| random.i64(..) >> random.u32(0..64))
            .collect();
        for op in [Add, Subtract, Multiply, Divide, Modulo] {
            for &b in edges.iter().chain(&drawn) {
                let last = |top: i64| top - top.checked_rem(b).unwrap_or(0);
                for &a in edges.iter().chain(&drawn[..20]).chain(&[
                    last(top),
                    last(top) - 1,
                    last(i64::MAX),
                    last(i64::MAX) - 1,
                ]) {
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
