//! Gets floats out of a server exactly, though it prints them with 15 digits of the 17 they need.
//!
//! The server is asked for each float's tail as well: what is left when it is rounded to 26 bits
//! (Veltkamp's splitting). Head and tail have so few bits that 15 digits determine each, and their
//! sum is the float.

use cfpq_graph::Value;

/// For each key of the entity `x`, that key and the tails of the floats in its value or its list.
pub const TAILS: &str = "[k IN keys(x) WHERE typeOf(x[k]) IN ['Float', 'List'] |
    [k, [v IN [] + x[k] WHERE typeOf(v) = 'Float' | v - (v * 134217729.0 - (v * 134217729.0 - v))]]]";

/// Makes the floats in the property `key` exact. Returns false if some may not be.
pub fn restore(key: &str, value: &mut Value, all_tails: &Value) -> bool {
    let mut tails = items(all_tails)
        .iter()
        .find_map(|entry| match items(entry) {
            [Value::String(name), tails] if &**name == key => Some(items(tails)),
            _ => None,
        })
        .unwrap_or_default()
        .iter();
    let parts = match value {
        Value::List(items) => &mut items[..],
        _ => std::slice::from_mut(value),
    };
    let mut exact = true;
    for part in parts {
        exact &= match part {
            Value::Float(float) => match tails.next() {
                Some(Value::Float(tail)) => join(float, *tail),
                _ => false,
            },
            _ => !has_float(part),
        };
    }
    exact
}

fn items(value: &Value) -> &[Value] {
    match value {
        Value::List(items) => items,
        _ => &[],
    }
}

fn has_float(value: &Value) -> bool {
    matches!(value, Value::Float(_)) || items(value).iter().any(has_float)
}

fn join(float: &mut f64, tail: f64) -> bool {
    // Near the greatest float, the splitting overflows.
    if !tail.is_finite() {
        return !float.is_finite();
    }
    // Near the least, the tail has too few bits to round.
    if float.abs() < 1e-290 {
        return *float == 0.0;
    }
    let tail = nearest_short(tail);
    *float = nearest_short(*float - tail) + tail;
    true
}

/// The nearest float whose last 20 bits are 0. Rounding to 15 digits disturbs only the last 6.
fn nearest_short(float: f64) -> f64 {
    const STEP: u64 = 1 << 20;
    f64::from_bits((float.to_bits() + STEP / 2) & !(STEP - 1))
}
