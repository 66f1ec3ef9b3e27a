//! The temporal values that are no durations.

use super::{DAY, Date, Duration, Parts, TemporalKind, Zone};
use crate::error::Result;

/// A date, a time of day or both, perhaps in a zone. A part that its kind lacks reads as
/// 1970-01-01, as midnight or as UTC.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Moment {
    kind: TemporalKind,
    pub(super) date: Date,
    pub(super) time: i64,
    pub(super) zone: Zone,
}

impl Moment {
    /// Keeps the parts that `kind` has. `time` is in nanoseconds, and wraps around at midnight.
    pub fn new(kind: TemporalKind, date: Date, time: i64, zone: Zone) -> Self {
        debug_assert_ne!(kind, TemporalKind::Duration);
        let parts = Parts::from(kind);
        Self {
            kind,
            date: if parts.date { date } else { Date::default() },
            time: if parts.time { time.rem_euclid(DAY) } else { 0 },
            zone: match kind {
                TemporalKind::DateTime => zone,
                TemporalKind::Time => zone.offset.into(),
                _ => Zone::UTC,
            },
        }
    }

    /// Drops the parts that `kind` lacks.
    pub fn into_kind(self, kind: TemporalKind) -> Self {
        Self::new(kind, self.date, self.time, self.zone)
    }

    pub fn kind(&self) -> TemporalKind {
        self.kind
    }

    pub fn parts(&self) -> Parts {
        self.kind.into()
    }

    pub fn date(&self) -> Date {
        self.date
    }

    /// The nanoseconds since midnight.
    pub fn time(&self) -> i64 {
        self.time
    }

    pub fn zone(&self) -> &Zone {
        &self.zone
    }

    /// The nanoseconds since 1970 began in UTC.
    pub fn instant(&self) -> i128 {
        i128::from(self.date.0) * i128::from(DAY) + i128::from(self.time)
            - self.zone.offset.nanoseconds()
    }

    /// Months and days move the date and keep the time on the clock, and then the seconds pass. A
    /// date takes only the whole days of those, and a time of day nothing but them.
    pub fn plus(&self, duration: Duration) -> Result<Self> {
        let (kind, day) = (self.kind, i128::from(DAY));
        if !self.parts().date {
            let time = self.time + (duration.nanoseconds() % day) as i64;
            return Ok(Self::new(kind, self.date, time, self.zone.clone()));
        }
        let date = self.date.plus_months(duration.months())?;
        let date = date.plus_days(duration.days().into())?;
        if !self.parts().time {
            let date = date.plus_days(duration.nanoseconds() / day)?;
            return Ok(Self::new(kind, date, 0, Zone::UTC));
        }
        let rules = self.zone.rules();
        let start = match date == self.date {
            true => self.instant(),
            false => (rules.at_local(date, self.time, Some(self.zone.offset))?).instant(),
        };
        Ok((rules.at_instant(start + duration.nanoseconds())?).into_kind(kind))
    }
}
