//! Comparisons, and the tests on strings.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::value::{Comparison, EdgeId, NodeId, Value};

use super::{map_pairs, membership};
use crate::exec::Context;
use crate::exec::batch::{Column, Unboxed};
use crate::exec::regex::{Purpose, Regex};
use crate::plan::BinaryOp;

pub(super) fn binary(
    op: BinaryOp,
    left: &Column,
    right: &Column,
    len: usize,
    cx: &mut Context,
) -> Result<Column> {
    let guard = cx.guard;
    let on_strings = |test: fn(&str, &str) -> bool| {
        map_pairs(left, right, len, guard, |a, b| {
            Ok(strings(a, b).map(|(a, b)| test(a, b)).into())
        })
    };
    match op {
        BinaryOp::StartsWith => on_strings(|text, part| text.starts_with(part)),
        BinaryOp::EndsWith => on_strings(|text, part| text.ends_with(part)),
        BinaryOp::Contains => on_strings(|text, part| text.contains(part)),
        BinaryOp::Matches => map_pairs(left, right, len, guard, |text, pattern| {
            let Some((text, pattern)) = strings(text, pattern) else {
                return Ok(Value::Null);
            };
            guard.check()?;
            Regex::of(pattern, Purpose::Whole)?
                .matches(text, guard)
                .map(Value::Bool)
        }),
        BinaryOp::In => membership::test(left, right, len, cx),
        _ => match unboxed(op, left, right, len) {
            Some(flags) => Ok(flags.into()),
            None => map_pairs(left, right, len, guard, |a, b| Ok(compare(op, a, b).into())),
        },
    }
}

fn strings<'a>(a: &'a Value, b: &'a Value) -> Option<(&'a Arc<str>, &'a Arc<str>)> {
    match (a, b) {
        (Value::String(a), Value::String(b)) => Some((a, b)),
        _ => None,
    }
}

pub(in crate::exec) fn compare(op: BinaryOp, a: &Value, b: &Value) -> Option<bool> {
    match op {
        BinaryOp::Equal => a.equals(b),
        BinaryOp::NotEqual => a.equals(b).map(|equal| !equal),
        _ => match a.compare(b) {
            Comparison::Ordered(order) => Some(match op {
                BinaryOp::Less => order.is_lt(),
                BinaryOp::LessOrEqual => order.is_le(),
                BinaryOp::Greater => order.is_gt(),
                _ => order.is_ge(),
            }),
            Comparison::Unordered => Some(false),
            Comparison::Unknown => None,
        },
    }
}

fn unboxed(op: BinaryOp, left: &Column, right: &Column, len: usize) -> Option<Vec<bool>> {
    fn typed<T: Unboxed + PartialOrd>(
        op: BinaryOp,
        left: &Column,
        right: &Column,
        len: usize,
    ) -> Option<Vec<bool>> {
        let (a, b) = (left.typed::<T>()?, right.typed::<T>()?);
        Some(match op {
            BinaryOp::Equal => a.zip(b, len, |a, b| a == b),
            BinaryOp::NotEqual => a.zip(b, len, |a, b| a != b),
            BinaryOp::Less => a.zip(b, len, |a, b| a < b),
            BinaryOp::LessOrEqual => a.zip(b, len, |a, b| a <= b),
            BinaryOp::Greater => a.zip(b, len, |a, b| a > b),
            BinaryOp::GreaterOrEqual => a.zip(b, len, |a, b| a >= b),
            _ => return None,
        })
    }
    let is_equality = matches!(op, BinaryOp::Equal | BinaryOp::NotEqual);
    match if left.is_constant() { right } else { left } {
        Column::Ints(_) => typed::<i64>(op, left, right, len),
        Column::Floats(_) => typed::<f64>(op, left, right, len),
        Column::Nodes(_) if is_equality => typed::<NodeId>(op, left, right, len),
        Column::Edges(_) if is_equality => typed::<EdgeId>(op, left, right, len),
        _ => None,
    }
}
