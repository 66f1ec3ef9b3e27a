//! Days of the Gregorian calendar, over openCypher's two thousand million years.
//!
//! `jiff` knows 20,000 of those. The calendar repeats every 400 years, weekdays and all, so each
//! day is looked up as its like between 2000 and 2399.

use jiff::{SignedDuration, civil};

use super::within;
use crate::error::{Error, Result};

const MAX_YEAR: i64 = 999_999_999;
const CYCLE_YEARS: i64 = 400;
pub(super) const CYCLE_DAYS: i64 = 146_097;
const BASE: civil::Date = civil::date(2000, 1, 1);
const BASE_DAYS: i64 = 10_957;

/// The days since 1970-01-01.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(pub(super) i64);

/// What the calendar calls a day. Weeks are those of ISO 8601, and Monday is 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Civil {
    pub year: i64,
    pub month: i64,
    pub day: i64,
    pub ordinal_day: i64,
    pub week_year: i64,
    pub week: i64,
    pub day_of_week: i64,
}

impl Civil {
    pub fn quarter(&self) -> i64 {
        (self.month + 2) / 3
    }

    pub fn day_of_quarter(&self) -> i64 {
        let first = first_of_month(self.year, 3 * self.quarter() - 2);
        first_of_month(self.year, self.month) - first + self.day
    }
}

/// The year is within the range or next to it. Months past 12 run on into the next years.
fn first_of_month(year: i64, month: i64) -> i64 {
    let years = year + (month - 1).div_euclid(12) - i64::from(BASE.year());
    let like = BASE.year() + years.rem_euclid(CYCLE_YEARS) as i16;
    let first = civil::date(like, (month - 1).rem_euclid(12) as i8 + 1, 1);
    BASE_DAYS
        + years.div_euclid(CYCLE_YEARS) * CYCLE_DAYS
        + first.duration_since(BASE).as_hours() / 24
}

/// The Monday of the week that holds the 4th of January.
fn first_of_week_year(year: i64) -> i64 {
    let fourth = first_of_month(year, 1) + 3;
    fourth - (fourth + 3).rem_euclid(7)
}

fn check_year(year: i64) -> Result<i64> {
    within("year", year, -MAX_YEAR..=MAX_YEAR)
}

fn out_of_range() -> Error {
    Error::Invalid(format!(
        "A date must be in the years from -{MAX_YEAR} to {MAX_YEAR}"
    ))
}

impl Date {
    pub const MIN: Self = Self(-365_243_219_162);
    pub const MAX: Self = Self(365_241_780_471);

    pub fn from_days(days: i128) -> Result<Self> {
        let date = i64::try_from(days).ok().map(Self);
        (date.filter(|date| (Self::MIN..=Self::MAX).contains(date))).ok_or_else(out_of_range)
    }

    pub fn days(self) -> i64 {
        self.0
    }

    pub fn from_month(year: i64, month: i64, day: i64) -> Result<Self> {
        let month = within("month", month, 1..=12)?;
        Self::in_months(year, month, 1, "day", day)
    }

    pub fn from_quarter(year: i64, quarter: i64, day: i64) -> Result<Self> {
        let quarter = within("quarter", quarter, 1..=4)?;
        Self::in_months(year, 3 * quarter - 2, 3, "dayOfQuarter", day)
    }

    pub fn from_ordinal(year: i64, day: i64) -> Result<Self> {
        Self::in_months(year, 1, 12, "ordinalDay", day)
    }

    /// The `day`th day of the `count` months from `month` on.
    fn in_months(year: i64, month: i64, count: i64, name: &str, day: i64) -> Result<Self> {
        let first = first_of_month(check_year(year)?, month);
        let length = first_of_month(year, month + count) - first;
        Ok(Self(first + within(name, day, 1..=length)? - 1))
    }

    pub fn from_week(year: i64, week: i64, day: i64) -> Result<Self> {
        let first = first_of_week_year(check_year(year)?);
        let week = within("week", week, 1..=(first_of_week_year(year + 1) - first) / 7)?;
        let day = within("dayOfWeek", day, 1..=7)?;
        Self::from_days((first + 7 * (week - 1) + day - 1).into())
    }

    pub fn civil(self) -> Civil {
        let days = self.0 - BASE_DAYS;
        let like =
            BASE.saturating_add(SignedDuration::from_hours(24 * days.rem_euclid(CYCLE_DAYS)));
        let (years, week) = (
            days.div_euclid(CYCLE_DAYS) * CYCLE_YEARS,
            like.iso_week_date(),
        );
        Civil {
            year: years + i64::from(like.year()),
            month: like.month().into(),
            day: like.day().into(),
            ordinal_day: like.day_of_year().into(),
            week_year: years + i64::from(week.year()),
            week: week.week().into(),
            day_of_week: week.weekday().to_monday_one_offset().into(),
        }
    }

    pub fn plus_days(self, days: i128) -> Result<Self> {
        Self::from_days(i128::from(self.0) + days)
    }

    /// A day that the month lacks becomes its last.
    pub fn plus_months(self, months: i64) -> Result<Self> {
        if months == 0 {
            return Ok(self);
        }
        if months.unsigned_abs() > 24 * (MAX_YEAR as u64 + 1) {
            return Err(out_of_range());
        }
        let Civil {
            year, month, day, ..
        } = self.civil();
        let [first, next] = [0, 1].map(|more| first_of_month(year, month + months + more));
        Self::from_days((first + day).min(next) as i128 - 1)
    }

    /// The whole months from this day to `end`, which are negative if that is earlier.
    pub fn months_until(self, end: Self) -> i64 {
        let [start, end] = [self, end].map(Self::civil);
        let place = |day: Civil| (day.year * 12 + day.month) * 32 + day.day;
        (place(end) - place(start)) / 32
    }
}
