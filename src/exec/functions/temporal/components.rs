//! What `value.name` gives for a temporal value.

use cfpq_store::error::{Error, Result};
use cfpq_store::value::temporal::{Duration, HOUR, MINUTE, Moment, SECOND};
use cfpq_store::value::{Temporal, Value};

/// The name may be in any letter case.
pub(crate) fn component(value: &Temporal, name: &str) -> Result<Value> {
    let key = &name.to_ascii_lowercase();
    let number = match (value.as_moment(), value.as_duration()) {
        (Some(moment), _) => match name_of_zone(&moment, key) {
            Some(text) => return Ok(text.into()),
            None => of_moment(&moment, key),
        },
        (_, duration) => duration.and_then(|duration| of_duration(duration, key)),
    };
    let number = number.ok_or_else(|| {
        let kind = value.kind().function();
        Error::Invalid(format!("A {kind} has no component '{name}'"))
    })?;
    (i64::try_from(number).map(Value::Int)).map_err(|_| Error::Overflow(format!("{value}.{name}")))
}

fn name_of_zone(moment: &Moment, key: &str) -> Option<String> {
    let zone = moment.parts().zone.then(|| moment.zone())?;
    match (key, &zone.name) {
        ("timezone", Some(name)) => Some(name.to_string()),
        ("timezone" | "offset", _) => Some(zone.offset.to_string()),
        _ => None,
    }
}

fn of_moment(moment: &Moment, key: &str) -> Option<i128> {
    let (has, time) = (moment.parts(), moment.time());
    let (civil, offset) = (|| moment.date().civil(), moment.zone().offset.seconds());
    let since_epoch = |unit| (has.date && has.zone).then(|| moment.instant().div_euclid(unit));
    let (number, is_there) = match key {
        "year" => (civil().year, has.date),
        "quarter" => (civil().quarter(), has.date),
        "month" => (civil().month, has.date),
        "week" => (civil().week, has.date),
        "weekyear" => (civil().week_year, has.date),
        "day" => (civil().day, has.date),
        "ordinalday" => (civil().ordinal_day, has.date),
        "dayofquarter" | "quarterday" => (civil().day_of_quarter(), has.date),
        "dayofweek" | "weekday" => (civil().day_of_week, has.date),
        "hour" => (time / HOUR, has.time),
        "minute" => (time % HOUR / MINUTE, has.time),
        "second" => (time % MINUTE / SECOND, has.time),
        "millisecond" => (time % SECOND / 1_000_000, has.time),
        "microsecond" => (time % SECOND / 1000, has.time),
        "nanosecond" => (time % SECOND, has.time),
        "offsetminutes" => (offset / 60, has.zone),
        "offsetseconds" => (offset, has.zone),
        "epochseconds" => return since_epoch(SECOND.into()),
        "epochmillis" => return since_epoch(1_000_000),
        _ => return None,
    };
    is_there.then_some(number.into())
}

fn of_duration(duration: Duration, key: &str) -> Option<i128> {
    let (months, days) = (i128::from(duration.months()), i128::from(duration.days()));
    let (rest, second) = (duration.nanoseconds(), i128::from(SECOND));
    // The fraction is never negative, so -0.1 s is -1 s and 900 ms.
    let (seconds, fraction) = (rest.div_euclid(second), rest.rem_euclid(second));
    Some(match key {
        "years" => months / 12,
        "quarters" => months / 3,
        "months" => months,
        "weeks" => days / 7,
        "days" => days,
        "hours" => seconds / 3600,
        "minutes" => seconds / 60,
        "seconds" => seconds,
        "milliseconds" => rest.div_euclid(1_000_000),
        "microseconds" => rest.div_euclid(1000),
        "nanoseconds" => rest,
        "quartersofyear" => months / 3 % 4,
        "monthsofquarter" => months % 3,
        "monthsofyear" => months % 12,
        "daysofweek" => days % 7,
        "minutesofhour" => seconds / 60 % 60,
        "secondsofminute" => seconds % 60,
        "millisecondsofsecond" => fraction / 1_000_000,
        "microsecondsofsecond" => fraction / 1000,
        "nanosecondsofsecond" => fraction,
        _ => return None,
    })
}
