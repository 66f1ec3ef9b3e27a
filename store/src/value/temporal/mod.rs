//! openCypher's temporal values: five kinds of [`Moment`], and the [`Duration`].
//!
//! A moment with a zone holds the offset that the zone had when the value was made. So comparing,
//! printing and storing never consult a zone's rules, and no change in those alters a value.

mod calendar;
mod duration;
mod moment;
mod parse;
mod seconds;
#[cfg(test)]
mod tests;
mod text;
mod zone;

use std::cmp::Ordering;
use std::sync::Arc;

pub use calendar::{Civil, Date};
pub use duration::Duration;
pub use moment::Moment;
pub use zone::{Offset, Rules, Zone};

use crate::error::{Error, Result};

/// Lengths of time, in nanoseconds.
pub const SECOND: i64 = 1_000_000_000;
pub const MINUTE: i64 = 60 * SECOND;
pub const HOUR: i64 = 60 * MINUTE;
pub const DAY: i64 = 24 * HOUR;
/// The average over the calendar's 400 years, for a fraction of a month.
pub const MONTH: i64 = 2_629_746 * SECOND;

/// The temporal types, in the order of `ORDER BY`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum TemporalKind {
    /// A date and a time of day in a zone.
    DateTime,
    LocalDateTime,
    Date,
    /// A time of day with an offset from UTC.
    Time,
    LocalTime,
    Duration,
}

impl TemporalKind {
    pub const ALL: [Self; 6] = [
        Self::DateTime,
        Self::LocalDateTime,
        Self::Date,
        Self::Time,
        Self::LocalTime,
        Self::Duration,
    ];

    /// The Cypher function that makes such a value of its text.
    pub fn function(self) -> &'static str {
        match self {
            Self::DateTime => "datetime",
            Self::LocalDateTime => "localdatetime",
            Self::Date => "date",
            Self::Time => "time",
            Self::LocalTime => "localtime",
            Self::Duration => "duration",
        }
    }
}

/// Which parts a kind of moment has.
#[derive(Clone, Copy)]
pub struct Parts {
    pub date: bool,
    pub time: bool,
    pub zone: bool,
}

impl From<TemporalKind> for Parts {
    fn from(kind: TemporalKind) -> Self {
        use TemporalKind::*;
        Self {
            date: matches!(kind, DateTime | LocalDateTime | Date),
            time: !matches!(kind, Date | Duration),
            zone: matches!(kind, DateTime | Time),
        }
    }
}

/// A moment or a duration in 16 bytes. It is ordered as by `ORDER BY`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Temporal(Held);

/// Each value has one form.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Held {
    /// A moment in UTC or with no zone, whose days fit. A part that it lacks is 0.
    Inline {
        kind: TemporalKind,
        days: i32,
        time: i64,
    },
    Moment(Arc<Moment>),
    Duration(Arc<Duration>),
}

impl Temporal {
    pub fn kind(&self) -> TemporalKind {
        match &self.0 {
            Held::Inline { kind, .. } => *kind,
            Held::Moment(moment) => moment.kind(),
            Held::Duration(_) => TemporalKind::Duration,
        }
    }

    pub fn as_moment(&self) -> Option<Moment> {
        match self.0 {
            Held::Inline { kind, days, time } => {
                Some(Moment::new(kind, Date(days.into()), time, Zone::UTC))
            }
            Held::Moment(ref moment) => Some(Moment::clone(moment)),
            Held::Duration(_) => None,
        }
    }

    pub fn as_duration(&self) -> Option<Duration> {
        match &self.0 {
            Held::Duration(duration) => Some(**duration),
            _ => None,
        }
    }

    /// What it points at.
    pub(crate) fn outside_bytes(&self) -> usize {
        const COUNTS: usize = 2 * size_of::<usize>();
        match &self.0 {
            Held::Inline { .. } => 0,
            Held::Moment(moment) => {
                let name = moment.zone.name.as_ref();
                COUNTS + size_of::<Moment>() + name.map_or(0, |name| COUNTS + name.len())
            }
            Held::Duration(_) => COUNTS + size_of::<Duration>(),
        }
    }

    /// The first value that compares with this one, if any does.
    pub(crate) fn least_of_kind(&self) -> Option<Self> {
        let kind = self.kind();
        (kind != TemporalKind::Duration)
            .then(|| Moment::new(kind, Date::MIN, 0, Offset::MAX.into()).into())
    }
}

impl From<Moment> for Temporal {
    fn from(moment: Moment) -> Self {
        Self(match i32::try_from(moment.date.0) {
            Ok(days) if moment.zone == Zone::UTC => Held::Inline {
                kind: moment.kind(),
                days,
                time: moment.time,
            },
            _ => Held::Moment(Arc::new(moment)),
        })
    }
}

impl From<Duration> for Temporal {
    fn from(duration: Duration) -> Self {
        Self(Held::Duration(Arc::new(duration)))
    }
}

impl Ord for Temporal {
    fn cmp(&self, other: &Self) -> Ordering {
        /// Moments of one instant go from west to east, and then by the name of their zone.
        fn key(held: &Held) -> (i128, Offset, Option<&str>) {
            match held {
                &Held::Inline { days, time, .. } => {
                    let instant = i128::from(days) * i128::from(DAY) + i128::from(time);
                    (instant, Offset::UTC, None)
                }
                Held::Moment(moment) => {
                    let Zone { offset, name } = &moment.zone;
                    (moment.instant(), *offset, name.as_deref())
                }
                Held::Duration(duration) => (duration.average_length(), Offset::UTC, None),
            }
        }
        let parts = |value: &Self| value.as_duration().map(|d| (d.months(), d.days()));
        (self.kind().cmp(&other.kind()))
            .then_with(|| key(&self.0).cmp(&key(&other.0)))
            .then_with(|| parts(self).cmp(&parts(other)))
    }
}

impl PartialOrd for Temporal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The value of the component `name`, if it is within `range`.
pub fn within(name: &str, value: i64, range: std::ops::RangeInclusive<i64>) -> Result<i64> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (least, most) = range.into_inner();
    Err(Error::Invalid(format!(
        "The {name} must be from {least} to {most}, but is {value}"
    )))
}
