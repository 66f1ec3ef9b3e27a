//! Gets floats out of a server exactly, though it prints them with 15 digits of the 17 they need.
//!
//! The server is asked for each float's tail as well: what is left when it is rounded to 26 bits
//! (Veltkamp's splitting). Head and tail have so few bits that 15 digits determine each, and their
//! sum is the float.
//!
//! RedisGraph 2.10 has no `typeOf()`, so types are told by comparing: values of different types
//! compare as null.

use cfpq_cypher::ast::{Name, Quoted};
use cfpq_graph::Value;

/// Splitting multiplies by 2^27 + 1, so floats above 1 are first divided by this, lest it overflow.
const SCALE: f64 = (1_u64 << 30) as f64;

/// Cypher for the tails of the numbers in the property `key` of `x`, in the order written. `depth`
/// is how many lists they lie within, at most.
pub fn tails(key: &str, depth: usize) -> String {
    // RedisGraph cannot read a backquote in a name.
    let property = match key.contains('`') {
        true => format!("x[{}]", Quoted(key)),
        false => format!("x.{}", Name(key)),
    };
    let items = |value: &str| format!("CASE WHEN {value} >= [] THEN {value} ELSE [{value}] END");
    let mut values = items(&property);
    if depth > 1 {
        values = format!(
            "reduce(parts = {values}, level IN range(2, {depth}) |
                    reduce(flat = [], part IN parts | flat + {}))",
            items("part")
        );
    }
    format!(
        "[v IN {values} WHERE v >= 0 OR v < 0 |
          [s IN [CASE WHEN v > 1 OR v < -1 THEN {SCALE:?} ELSE 1.0 END] |
           (v / s - (v / s * 134217729.0 - (v / s * 134217729.0 - v / s))) * s][0]]"
    )
}

/// How many lists the deepest float of `value` lies within, if it has a float.
pub fn depth(value: &Value) -> Option<usize> {
    match value {
        Value::Float(_) => Some(0),
        Value::List(items) => items.iter().filter_map(depth).max().map(|depth| depth + 1),
        _ => None,
    }
}

/// Makes the floats of `value` exact, by what [`tails`] gave for the same `depth`. Returns false,
/// and changes nothing, if those do not fit.
pub fn restore(value: &mut Value, depth: usize, tails: &Value) -> bool {
    let mut numbers = Vec::new();
    gather(value, depth.max(1), &mut numbers);
    let Value::List(tails) = tails else {
        return false;
    };
    if tails.len() != numbers.len() || !tails.iter().all(|tail| matches!(tail, Value::Float(_))) {
        return false;
    }
    for pair in numbers.into_iter().zip(tails) {
        if let (Value::Float(float), Value::Float(tail)) = pair {
            *float = join(*float, *tail);
        }
    }
    true
}

fn gather<'a>(value: &'a mut Value, depth: usize, numbers: &mut Vec<&'a mut Value>) {
    match value {
        Value::Float(float) if float.is_nan() => {}
        Value::Int(_) | Value::Float(_) => numbers.push(value),
        Value::List(items) if depth > 0 => {
            (items.iter_mut()).for_each(|item| gather(item, depth - 1, numbers));
        }
        _ => {}
    }
}

fn join(float: f64, tail: f64) -> f64 {
    if float == 0.0 || !float.is_finite() {
        return float;
    }
    // Away from both ends of the range, the head is finite and the tail has bits to round.
    let factor = 2_f64.powi(if float.abs() > 1.0 { -100 } else { 100 });
    let tail = nearest_short(tail * factor);
    (nearest_short(float * factor - tail) + tail) / factor
}

/// The nearest float whose last 20 bits are 0. Rounding to 15 digits disturbs only the last 6.
fn nearest_short(float: f64) -> f64 {
    const STEP: u64 = 1 << 20;
    f64::from_bits((float.to_bits() + STEP / 2) & !(STEP - 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fifteen_digits_of_a_float_and_of_its_tail_give_it_back() {
        let printed = |float: f64| {
            let read: f64 = format!("{float:.14e}").parse().unwrap();
            read.clamp(f64::MIN, f64::MAX)
        };
        let mut rng = fastrand::Rng::with_seed(1);
        // Shifting gives small floats, down to the least.
        let random =
            (0..100_000).map(|_| f64::from_bits(rng.u64(..) >> (rng.u32(..64) * rng.u32(..2))));
        let ends = [f64::MAX, f64::MIN, f64::MIN_POSITIVE, 1_f64.next_up(), -0.0];
        for float in random.chain(ends).filter(|float| float.is_finite()) {
            let scale = if float.abs() > 1.0 { SCALE } else { 1.0 };
            let (scaled, spread) = (float / scale, float / scale * 134217729.0);
            let tail = (scaled - (spread - (spread - scaled))) * scale;
            let joined = join(printed(float), printed(tail));
            assert_eq!(joined.to_bits(), float.to_bits(), "{float:e}");
        }
    }
}
