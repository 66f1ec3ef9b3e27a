//! The duration from one moment to another.

use cfpq_store::error::Result;
use cfpq_store::value::Value;
use cfpq_store::value::temporal::{Date, Duration, Moment};

use super::moment;
use crate::exec::functions::arguments::given;

pub(super) enum Unit {
    Months,
    Days,
    Seconds,
}

/// In whole units of one kind, or else in as many months and then days as fit.
pub(super) fn between(arguments: &[Value], unit: Option<Unit>) -> Result<Value> {
    let (start, end) = (given!(moment(&arguments[0])), given!(moment(&arguments[1])));
    let have_dates = start.parts().date && end.parts().date;
    let (start, end) = (completed(&start, &end)?, completed(&end, &start)?);
    let whole = |from: &Moment, count: fn(Date, Date) -> i64| match have_dates {
        true => Ok(count(from.date(), last_whole_day(from, &end)?).into()),
        false => Result::Ok(0),
    };
    let months = |from| Duration::new(whole(from, Date::months_until)?, 0, 0);
    let days = |from: &Moment| Duration::new(0, whole(from, |a, b| b.days() - a.days())?, 0);
    let rest = |from: &Moment| Duration::new(0, 0, end.instant() - from.instant());
    Ok(match unit {
        Some(Unit::Months) => months(&start)?,
        Some(Unit::Days) => days(&start)?,
        Some(Unit::Seconds) => rest(&start)?,
        None => {
            let months = months(&start)?;
            let both = months.plus(days(&start.plus(months)?)?)?;
            both.plus(rest(&start.plus(both)?)?)?
        }
    }
    .into())
}

/// As a datetime, with the date and the zone of `other` where it has none.
fn completed(moment: &Moment, other: &Moment) -> Result<Moment> {
    let parts = moment.parts();
    let date = if parts.date { moment } else { other }.date();
    let zone = if parts.zone { moment } else { other }.zone();
    if parts.date && parts.zone {
        return Ok(moment.clone());
    }
    zone.rules().at_local(date, moment.time(), None)
}

/// The last day on the way to `end` at which the clocks of `start` show its time.
fn last_whole_day(start: &Moment, end: &Moment) -> Result<Date> {
    let end = start.zone().rules().at_instant(end.instant())?;
    let (days, time) = (end.date().cmp(&start.date()), end.time().cmp(&start.time()));
    let is_short = days == time.reverse();
    end.date()
        .plus_days(if is_short { time as i128 } else { 0 })
}
