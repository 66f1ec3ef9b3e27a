//! Moments made of a map, such as `{year: 2020, week: 3}` or `{date: other, hour: 9}`.

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Guard;
use cfpq_store::value::temporal::{
    Date, HOUR, MINUTE, Moment, Offset, Parts, Rules, SECOND, Zone, within,
};
use cfpq_store::value::{Map, TemporalKind};

use super::{at, moment};
use crate::exec::functions::arguments::{integer, string};

/// The ways to name a day of a year, each from its larger unit to its smaller.
const CALENDARS: [&[&str]; 4] = [
    &["month", "day"],
    &["week", "dayOfWeek"],
    &["quarter", "dayOfQuarter"],
    &["ordinalDay"],
];
/// Each with its length, and how many make up the one before.
const CLOCK: [(&str, i64, i64); 3] = [
    ("hour", HOUR, 24),
    ("minute", MINUTE, 60),
    ("second", SECOND, 60),
];
const FRACTIONS: [(&str, i64); 3] = [
    ("millisecond", 1_000_000),
    ("microsecond", 1000),
    ("nanosecond", 1),
];
const EPOCHS: [(&str, i64); 2] = [("epochSeconds", SECOND), ("epochMillis", 1_000_000)];

pub(super) struct Fields {
    kind: TemporalKind,
    numbers: Vec<(&'static str, i64)>,
    timezone: Option<Rules>,
    /// What other values give, and the numbers override.
    date: Option<Date>,
    time: Option<i64>,
    zone: Option<Zone>,
    /// A fraction of a second that is less than this is added to that of `time`.
    pub grain: i64,
}

fn invalid<T>(message: String) -> Result<T> {
    Err(Error::Invalid(message))
}

impl Fields {
    fn new(kind: TemporalKind) -> Self {
        Self {
            kind,
            numbers: Vec::new(),
            timezone: None,
            date: None,
            time: None,
            zone: None,
            grain: 0,
        }
    }

    /// Those that convert `other`.
    pub fn of(kind: TemporalKind, other: Moment) -> Result<Self> {
        let (mut fields, parts) = (Self::new(kind), Parts::from(kind));
        fields.select(&other, parts.date, !parts.date || other.parts().time)?;
        Ok(fields)
    }

    /// Nothing if a value is null.
    pub fn read(kind: TemporalKind, map: &Map) -> Result<Option<Self>> {
        let (mut fields, has) = (Self::new(kind), Parts::from(kind));
        let of_date = CALENDARS.into_iter().flatten().chain(&["year"]).copied();
        let of_time = (CLOCK.map(|unit| unit.0).into_iter()).chain(FRACTIONS.map(|unit| unit.0));
        let epochs = EPOCHS.map(|unit| unit.0).into_iter();
        let numeric = (of_date.filter(|_| has.date))
            .chain(of_time.filter(|_| has.time))
            .chain(epochs.filter(|_| has.date && has.zone));
        let mut has_null = false;
        for (key, value) in map {
            let is = |name: &str| key.eq_ignore_ascii_case(name);
            let (date, time) = (is("date") || is("datetime"), is("time") || is("datetime"));
            has_null |= value.is_null();
            if let Some(name) = numeric.clone().find(|name| is(name)) {
                fields.numbers.extend(integer(value)?.map(|n| (name, n)));
            } else if is("timezone") {
                fields.timezone = string(value)?.map(Rules::parse).transpose()?;
            } else if date && has.date || time && has.time {
                let Some(other) = moment(value)? else {
                    continue;
                };
                fields.select(&other, date && has.date, time && has.time)?;
            } else {
                return invalid(format!("{}() has no field '{key}'", kind.function()));
            }
        }
        Ok((!has_null).then_some(fields))
    }

    /// Takes the date of `other`, or its time and zone, or both.
    fn select(&mut self, other: &Moment, date: bool, time: bool) -> Result<()> {
        let has = other.parts();
        for (wanted, is_there, is_taken, part) in [
            (date, has.date, self.date.is_some(), "date"),
            (time, has.time, self.time.is_some(), "time of day"),
        ] {
            if wanted && !is_there {
                return invalid(format!("A {} has no {part}", other.kind().function()));
            }
            if wanted && is_taken {
                return invalid(format!("The {part} is given twice"));
            }
        }
        self.date = self.date.or(date.then(|| other.date()));
        if time {
            self.time = Some(other.time());
            self.zone = has.zone.then(|| other.zone().clone());
        }
        Ok(())
    }

    /// The zone, which must be all that there is.
    pub fn into_zone(self) -> Result<Rules> {
        if !self.has_only_zone() {
            return invalid("The current time takes no field but timezone".into());
        }
        Ok(self.timezone.unwrap_or(Rules::UTC))
    }

    fn has_only_zone(&self) -> bool {
        self.numbers.is_empty() && self.date.is_none() && self.time.is_none()
    }

    /// Starts from these parts. A `timezone` then replaces the zone, and keeps the clock.
    pub fn start_from(&mut self, date: Date, time: i64, zone: Option<Zone>) -> Result<()> {
        if self.date.is_some() || self.time.is_some() {
            return invalid("truncate() takes no temporal value among its fields".into());
        }
        (self.date, self.time) = (Some(date), Some(time));
        self.zone = zone.filter(|_| self.timezone.is_none());
        Ok(())
    }

    fn get(&self, name: &str) -> Option<i64> {
        let mut numbers = self.numbers.iter();
        numbers.find(|number| number.0 == name).map(|n| n.1)
    }

    pub fn build(mut self, guard: &Guard) -> Result<Moment> {
        let (kind, has) = (self.kind, Parts::from(self.kind));
        if self.has_only_zone() && self.timezone.is_some() {
            return Ok(at(guard.now(), &self.into_zone()?)?.into_kind(kind));
        }
        if !has.zone && self.timezone.is_some() {
            let function = kind.function();
            return invalid(format!(
                "{function}() takes a timezone only by itself, for the current time there"
            ));
        }
        for (name, unit) in EPOCHS {
            if let Some(count) = self.get(name) {
                let rules = self.timezone.take().unwrap_or(Rules::UTC);
                let instant = i128::from(count) * i128::from(unit);
                self.select(&rules.at_instant(instant)?, true, true)?;
                self.grain = unit;
            }
        }
        let date = if has.date {
            self.date()?
        } else {
            Date::default()
        };
        let time = if has.time { self.time()? } else { 0 };
        if !has.zone {
            return Ok(Moment::new(kind, date, time, Zone::UTC));
        }
        let (mut source, mut target) = (self.zone, self.timezone);
        if !has.date {
            // With no date to go by, a named zone stands for the offset that it has now.
            let offset_now = |rules| at(guard.now(), &rules).map(|now| now.zone().offset);
            target = target.map(offset_now).transpose()?.map(Rules::from);
            source = source.map(|zone| zone.offset.into());
        }
        let local = |rules: Rules, offset: Option<Offset>| rules.at_local(date, time, offset);
        let moment = match (source, target) {
            (None, target) => local(target.unwrap_or(Rules::UTC), None)?,
            (Some(zone), target) => {
                // An unchanged value keeps its offset, whatever the rules have come to say.
                let moment = match (Some(date), Some(time)) == (self.date, self.time) {
                    true => Moment::new(kind, date, time, zone),
                    false => local(zone.rules(), Some(zone.offset))?,
                };
                match target {
                    Some(target) => target.at_instant(moment.instant())?,
                    None => moment,
                }
            }
        };
        Ok(moment.into_kind(kind))
    }

    /// Fails if one of `names` is given without the one before it.
    fn check_gaps(&self, names: &[&str]) -> Result<()> {
        for pair in names.windows(2) {
            if self.get(pair[0]).is_none() && self.get(pair[1]).is_some() {
                return invalid(format!("The {} needs the {}", pair[1], pair[0]));
            }
        }
        Ok(())
    }

    fn date(&self) -> Result<Date> {
        let named = |names: &[&'static str]| names.iter().copied().find(|n| self.get(n).is_some());
        let mut used = (CALENDARS.into_iter()).filter_map(|names| Some((names, named(names)?)));
        let (calendar, first) = used.next().unwrap_or((CALENDARS[0], ""));
        if let Some((_, second)) = used.next() {
            return invalid(format!("The {first} and the {second} cannot both be given"));
        }
        let base = self.date.map(Date::civil);
        if base.is_none() {
            self.check_gaps(calendar)?;
        }
        let year = match (self.get("year"), base) {
            (Some(year), _) => year,
            (_, Some(base)) if calendar[0] == "week" => base.week_year,
            (_, Some(base)) => base.year,
            _ => return invalid(format!("{}() needs a year", self.kind.function())),
        };
        type Make = fn(i64, i64, i64) -> Result<Date>;
        let (make, inherited): (Make, _) = match calendar[0] {
            "month" => (Date::from_month, base.map(|b| [b.month, b.day])),
            "week" => (Date::from_week, base.map(|b| [b.week, b.day_of_week])),
            "quarter" => (
                Date::from_quarter,
                base.map(|b| [b.quarter(), b.day_of_quarter()]),
            ),
            name => return Date::from_ordinal(year, self.get(name).unwrap_or(1)),
        };
        let [period, day] = inherited.unwrap_or([1, 1]);
        let period = self.get(calendar[0]).unwrap_or(period);
        match (self.get(calendar[1]), base) {
            (Some(day), _) => make(year, period, day),
            // Another quarter keeps the month's place in it, and the day of the month.
            (None, Some(base)) if calendar[0] == "quarter" => {
                let month = make(year, period, 1)?.civil().month + (base.month - 1) % 3;
                at_most(base.day, |day| Date::from_month(year, month, day))
            }
            (None, _) => at_most(day, |day| make(year, period, day)),
        }
    }

    fn time(&self) -> Result<i64> {
        if self.time.is_none() {
            for (fraction, _) in FRACTIONS {
                self.check_gaps(&["hour", "minute", "second", fraction])?;
            }
            if !Parts::from(self.kind).date && self.get("hour").is_none() {
                return invalid(format!("{}() needs an hour", self.kind.function()));
            }
        }
        let (base, mut time) = (self.time.unwrap_or(0), 0);
        for (name, unit, count) in CLOCK {
            let number = self.get(name).unwrap_or(base / unit % count);
            time += unit * within(name, number, 0..=count - 1)?;
        }
        // Each fraction counts within the larger one that is given.
        let (mut fraction, mut room) = (None, SECOND);
        for (name, unit) in FRACTIONS {
            if let Some(number) = self.get(name) {
                *fraction.get_or_insert(0) += unit * within(name, number, 0..=room / unit - 1)?;
                room = unit;
            }
        }
        Ok(match fraction {
            Some(fraction) if fraction >= self.grain => time + fraction,
            fraction => time + base % SECOND + fraction.unwrap_or(0),
        })
    }
}

/// An inherited day that its month lacks becomes the last.
fn at_most(day: i64, make: impl Fn(i64) -> Result<Date>) -> Result<Date> {
    let earlier = || (28..day).rev().find_map(|day| make(day).ok());
    make(day).or_else(|error| earlier().ok_or(error))
}
