//! `round`, to a number of decimal places and in a mode.

use std::cmp::Ordering;

use cfpq_store::error::{Error, Result};
use cfpq_store::value::Value;

use super::Env;
use super::arguments::{given, integer, number, or_default, string};

/// What decides whether a number that loses digits moves away from zero.
struct Cut {
    is_negative: bool,
    /// How the lost digits, which are not all 0, compare with a half.
    lost: Ordering,
    keeps_odd: bool,
}

type Mode = fn(Cut) -> bool;

const MODES: [(&str, Mode); 7] = [
    ("UP", |_| true),
    ("DOWN", |_| false),
    ("CEILING", |cut| !cut.is_negative),
    ("FLOOR", |cut| cut.is_negative),
    ("HALF_UP", |cut| cut.lost.is_ge()),
    ("HALF_DOWN", |cut| cut.lost.is_gt()),
    ("HALF_EVEN", |cut| {
        cut.lost.is_gt() || cut.lost.is_eq() && cut.keeps_odd
    }),
];

pub(super) fn round(arguments: &[Value], _: &Env) -> Result<Value> {
    let float = given!(number(&arguments[0]));
    let Some(places) = arguments.get(1) else {
        return Ok(float.round().into());
    };
    let places = given!(integer(places));
    let name = given!(or_default(arguments.get(2), string, "HALF_UP"));
    let Some((_, mode)) = MODES.iter().find(|mode| mode.0.eq_ignore_ascii_case(name)) else {
        let names = MODES.map(|mode| mode.0).join(", ");
        return Err(Error::Invalid(format!(
            "The mode of round() must be one of {names}"
        )));
    };
    Ok(to_places(float, places, *mode).unwrap_or(float).into())
}

/// Rounds the float's shortest decimal text, so 1.005 is a tie though its binary value is less.
/// Nothing if it loses no digit.
fn to_places(float: f64, places: i64, moves_away: Mode) -> Option<f64> {
    /// No float has a digit so far from the point.
    const FAR: i64 = 400;
    let (text, places) = (format!("{:e}", float.abs()), places.clamp(-FAR, FAR));
    let (digits, exponent) = text.split_once('e')?;
    let digits = digits.replace('.', "");
    let lost_digits = digits.len() as i64 - 1 - exponent.parse::<i64>().ok()? - places;
    let unit = 10_u64.pow(u32::try_from(lost_digits).ok()?.min(18));
    let digits: u64 = digits.parse().ok()?;
    let (kept, lost) = (digits / unit, digits % unit);
    let cut = (lost > 0).then_some(Cut {
        is_negative: float < 0.0,
        lost: lost.cmp(&(unit / 2)),
        keeps_odd: kept % 2 == 1,
    })?;
    let size = format!("{}e{}", kept + u64::from(moves_away(cut)), -places);
    // Adding 0 turns -0 into 0.
    Some(size.parse::<f64>().ok()?.copysign(float) + 0.0)
}
