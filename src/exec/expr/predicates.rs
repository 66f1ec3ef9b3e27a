//! Comparisons, and the tests on strings.

use std::rc::Rc;
use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::value::{Comparison, EdgeId, NodeId, Value};
use regex::Regex;

use super::{map_pairs, membership};
use crate::exec::Context;
use crate::exec::batch::{Column, Unboxed};
use crate::exec::functions::regex;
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
    let mut last_pattern = None;
    match op {
        BinaryOp::StartsWith => on_strings(|text, part| text.starts_with(part)),
        BinaryOp::EndsWith => on_strings(|text, part| text.ends_with(part)),
        BinaryOp::Contains => on_strings(|text, part| text.contains(part)),
        BinaryOp::Matches => map_pairs(left, right, len, guard, |text, pattern| {
            let Some((text, pattern)) = strings(text, pattern) else {
                return Ok(Value::Null);
            };
            guard.check()?;
            matches(text, pattern, &mut last_pattern).map(Value::Bool)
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

fn compare(op: BinaryOp, a: &Value, b: &Value) -> Option<bool> {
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

/// Whether all of `text` matches. `last` keeps the expression of the record before.
fn matches(
    text: &str,
    pattern: &Arc<str>,
    last: &mut Option<(Arc<str>, Rc<Regex>)>,
) -> Result<bool> {
    let compiled = match last.take().filter(|last| last.0 == *pattern) {
        Some(compiled) => compiled,
        None => {
            // Alone first, or a pattern such as `a)|(b` would escape its group.
            regex(pattern)?;
            // The line break ends a comment that the pattern may end in, and else is ignored.
            let whole = format!("\\A(?:{pattern}(?x)\n)\\z");
            (pattern.clone(), regex(&whole)?)
        }
    };
    Ok(last.insert(compiled).1.is_match(text))
}
