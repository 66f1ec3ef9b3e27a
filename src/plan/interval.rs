//! The whole numbers that pass some comparisons.

use cfpq_store::value::Value;

use super::BinaryOp;

/// From `low` to `high`, both included, and empty if `low > high`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: i64,
    pub high: i64,
}

impl Interval {
    pub(crate) fn up_to(high: i64) -> Self {
        Self { low: 0, high }
    }

    /// Keeps the numbers `n` for which `n op value` is true.
    pub(crate) fn narrow(&mut self, op: BinaryOp, value: &Value) {
        let (floor, ceiling) = match value {
            Value::Int(int) => (*int, *int),
            Value::Float(float) if !float.is_nan() => (float.floor() as i64, float.ceil() as i64),
            _ => return self.high = -1,
        };
        let (low, high) = match op {
            BinaryOp::Less => (0, ceiling.saturating_sub(1)),
            BinaryOp::LessOrEqual => (0, floor),
            BinaryOp::Greater => (floor.saturating_add(1), i64::MAX),
            BinaryOp::GreaterOrEqual => (ceiling, i64::MAX),
            _ => (ceiling, floor),
        };
        *self = Self {
            low: self.low.max(low),
            high: self.high.min(high),
        };
    }

    pub(crate) fn len(&self) -> u64 {
        if self.is_empty() {
            0
        } else {
            self.high.abs_diff(self.low) + 1
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.low > self.high
    }
}
