//! The numbers that stand for the keys of brackets.

use cfpq_store::value::{Key, Value};
use hashbrown::HashMap;
use parking_lot::Mutex;

/// Gives equal numbers to values that are equal under Cypher's `=`. The last bits of a number tell
/// whether it is from a whole number, from a node, or from the table.
#[derive(Default)]
pub struct Numbering(Mutex<HashMap<Key, u64>>);

impl Numbering {
    /// Whole numbers below this are exact as floats too, and stand for themselves.
    const EXACT: i64 = 1 << 53;

    #[inline]
    pub fn number(&self, value: Value) -> Option<u64> {
        let whole = match value {
            Value::Node(node) => return Some(u64::from(node.0) << 2 | 1),
            Value::Int(int) => Some(int),
            Value::Float(float) if float.fract() == 0.0 => Some(float as i64),
            _ => None,
        };
        if let Some(whole) = whole.filter(|whole| (1 - Self::EXACT..Self::EXACT).contains(whole)) {
            return Some((whole as u64) << 1);
        }
        let (key, mut numbers) = (Key::for_equality(value)?, self.0.lock());
        let next = (numbers.len() as u64) << 2 | 3;
        Some(*numbers.entry(key).or_insert(next))
    }
}
