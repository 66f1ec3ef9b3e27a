//! Amounts of time.

use super::{DAY, MONTH, SECOND};
use crate::error::{Error, Result};

/// Months, days and nanoseconds, each with its own sign. None converts to another, since months
/// and days differ in length. The months, the days and the seconds each fit 64 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Duration {
    months: i64,
    days: i64,
    nanoseconds: i128,
}

impl Duration {
    pub fn new(months: i128, days: i128, nanoseconds: i128) -> Result<Self> {
        let fit = |count: i128| i64::try_from(count).map_err(|_| Self::overflow());
        fit(nanoseconds.div_euclid(SECOND.into()))?;
        Ok(Self {
            months: fit(months)?,
            days: fit(days)?,
            nanoseconds,
        })
    }

    /// The duration of such [`Self::lengths`]. A fraction of a month becomes days, and a fraction
    /// of a day seconds.
    pub fn from_lengths([months, days, rest]: [i128; 3]) -> Result<Self> {
        let (month, day) = (i128::from(MONTH), i128::from(DAY));
        let days = days.saturating_add(months % month);
        Self::new(months / month, days / day, rest.saturating_add(days % day))
    }

    pub fn overflow() -> Error {
        Error::Invalid("The months, days and seconds of a duration must each fit 64 bits".into())
    }

    pub fn months(self) -> i64 {
        self.months
    }

    pub fn days(self) -> i64 {
        self.days
    }

    pub fn nanoseconds(self) -> i128 {
        self.nanoseconds
    }

    /// How many nanoseconds its months, its days and the rest take on average.
    pub fn lengths(self) -> [i128; 3] {
        [
            i128::from(self.months) * i128::from(MONTH),
            i128::from(self.days) * i128::from(DAY),
            self.nanoseconds,
        ]
    }

    pub(super) fn average_length(self) -> i128 {
        self.lengths().iter().sum()
    }

    pub fn plus(self, other: Self) -> Result<Self> {
        let (a, b) = (self.lengths(), other.lengths());
        Self::from_lengths([0, 1, 2].map(|part| a[part] + b[part]))
    }

    pub fn negated(self) -> Result<Self> {
        Self::from_lengths(self.lengths().map(|length| -length))
    }
}
