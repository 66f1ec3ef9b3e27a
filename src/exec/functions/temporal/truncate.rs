//! The start of the year, the week or the hour that a moment lies in.

use cfpq_store::error::{Error, Result};
use cfpq_store::value::temporal::{Civil, DAY, Date, HOUR, MINUTE, Parts, SECOND};
use cfpq_store::value::{TemporalKind, Value};

use super::fields::Fields;
use super::moment;
use crate::exec::functions::Env;
use crate::exec::functions::arguments::{given, string};

#[derive(Clone, Copy)]
enum Unit {
    /// Several days, with the first of them.
    Period(fn(Civil) -> Result<Date>),
    /// In nanoseconds.
    Length(i64),
}

fn years(day: Civil, count: i64) -> Result<Date> {
    Date::from_ordinal(day.year - day.year.rem_euclid(count), 1)
}

#[rustfmt::skip]
const UNITS: [(&str, Unit); 14] = [
    ("millennium", Unit::Period(|day| years(day, 1000))),
    ("century", Unit::Period(|day| years(day, 100))),
    ("decade", Unit::Period(|day| years(day, 10))),
    ("year", Unit::Period(|day| years(day, 1))),
    ("weekYear", Unit::Period(|day| Date::from_week(day.week_year, 1, 1))),
    ("quarter", Unit::Period(|day| Date::from_quarter(day.year, day.quarter(), 1))),
    ("month", Unit::Period(|day| Date::from_month(day.year, day.month, 1))),
    ("week", Unit::Period(|day| Date::from_week(day.week_year, day.week, 1))),
    ("day", Unit::Length(DAY)),
    ("hour", Unit::Length(HOUR)),
    ("minute", Unit::Length(MINUTE)),
    ("second", Unit::Length(SECOND)),
    ("millisecond", Unit::Length(1_000_000)),
    ("microsecond", Unit::Length(1000)),
];

pub(super) fn truncate(kind: TemporalKind, arguments: &[Value], env: &Env) -> Result<Value> {
    let (name, value) = (given!(string(&arguments[0])), given!(moment(&arguments[1])));
    let mut fields = given!(match arguments.get(2) {
        None => Fields::read(kind, &[]),
        Some(Value::Map(map)) => Fields::read(kind, map),
        Some(Value::Null) => Ok(None),
        Some(other) => Err(other.mismatch("Map or Null")),
    });
    let (wants, has) = (Parts::from(kind), value.parts());
    let suits = |unit: &&(&str, Unit)| match unit.1 {
        Unit::Period(_) => wants.date,
        Unit::Length(length) => length == DAY || wants.time,
    };
    let (function, units) = (kind.function(), UNITS.iter().filter(suits));
    let Some(&(_, unit)) = (units.clone()).find(|unit| unit.0.eq_ignore_ascii_case(name)) else {
        let names = Vec::from_iter(units.map(|unit| unit.0)).join(", ");
        return Err(Error::Invalid(format!(
            "The unit of {function}.truncate() must be one of {names}"
        )));
    };
    if !(if wants.date { has.date } else { has.time }) {
        return Err(Error::Invalid(format!(
            "A {} cannot be truncated to a {function}",
            value.kind().function()
        )));
    }
    let (date, grain) = match unit {
        Unit::Period(first_day) => (first_day(value.date().civil())?, DAY),
        Unit::Length(length) => (value.date(), length),
    };
    let mut start = (date, value.time() - value.time() % grain);
    let mut zone = has.zone.then(|| value.zone().clone());
    if let (Some(zone), true) = (&mut zone, wants.date && wants.zone) {
        // The start may lie before a change of the zone's offset.
        let moment = zone.rules().at_local(start.0, start.1, Some(zone.offset))?;
        (start, *zone) = ((moment.date(), moment.time()), moment.zone().clone());
    }
    fields.grain = grain;
    fields.start_from(start.0, start.1, zone)?;
    Ok(fields.build(env.guard)?.into())
}
