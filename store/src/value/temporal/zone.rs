//! Time zones. Their rules are compiled in, so every host of one release has the same.

use std::sync::{Arc, LazyLock};

use jiff::Timestamp;
use jiff::tz::{self, AmbiguousOffset, TimeZone, TimeZoneDatabase};

use super::calendar::CYCLE_DAYS;
use super::{DAY, Date, Moment, SECOND, TemporalKind, parse};
use crate::error::{Error, Result};

/// The seconds east of UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Offset(i32);

impl Offset {
    pub const UTC: Self = Self(0);
    pub(super) const MAX: Self = Self(18 * 3600);

    pub fn new(seconds: i64) -> Result<Self> {
        if seconds.unsigned_abs() > Self::MAX.0 as u64 {
            let message = "An offset from UTC must be from -18:00 to +18:00";
            return Err(Error::Invalid(message.into()));
        }
        Ok(Self(seconds as i32))
    }

    pub fn seconds(self) -> i64 {
        self.0.into()
    }

    pub(super) fn nanoseconds(self) -> i128 {
        (self.seconds() * SECOND).into()
    }
}

/// The zone of a moment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Zone {
    pub offset: Offset,
    /// Such as `Europe/Paris`.
    pub name: Option<Arc<str>>,
}

impl From<Offset> for Zone {
    fn from(offset: Offset) -> Self {
        Self { offset, name: None }
    }
}

impl Zone {
    pub const UTC: Self = Self {
        offset: Offset::UTC,
        name: None,
    };

    pub(crate) const LONGEST_NAME: usize = 64;

    /// A name that only a later release knows leaves just the offset.
    pub fn rules(&self) -> Rules {
        let named = self.name.as_deref().and_then(Rules::named);
        named.unwrap_or(self.offset.into())
    }
}

/// Which offset a zone has at each instant.
#[derive(Clone, Debug)]
pub struct Rules(Source);

#[derive(Clone, Debug)]
enum Source {
    Fixed(Offset),
    Named(Arc<str>, TimeZone),
}

impl From<Offset> for Rules {
    fn from(offset: Offset) -> Self {
        Self(Source::Fixed(offset))
    }
}

impl Rules {
    pub const UTC: Self = Self(Source::Fixed(Offset::UTC));

    /// An offset such as `+01:00` or `Z`, or a name from the IANA's database.
    pub fn parse(text: &str) -> Result<Self> {
        if let Some(offset) = parse::whole_offset(text) {
            return Ok(Offset::new(offset)?.into());
        }
        Self::named(text).ok_or_else(|| {
            Error::Invalid(format!(
                "Unknown time zone '{}': give a name such as 'Europe/Paris', or an offset such \
                 as '+01:00'",
                parse::excerpt(text)
            ))
        })
    }

    fn named(name: &str) -> Option<Self> {
        static ZONES: LazyLock<TimeZoneDatabase> = LazyLock::new(TimeZoneDatabase::bundled);
        let zone = (name.len() <= Zone::LONGEST_NAME).then(|| ZONES.get(name).ok())??;
        Some(Self(Source::Named(zone.iana_name()?.into(), zone)))
    }

    fn zone(&self, offset: Offset) -> Zone {
        let name = match &self.0 {
            Source::Fixed(_) => None,
            Source::Named(name, _) => Some(name.clone()),
        };
        Zone { offset, name }
    }

    /// The datetime so many nanoseconds after 1970 began in UTC.
    pub fn at_instant(&self, instant: i128) -> Result<Moment> {
        let offset = match &self.0 {
            Source::Fixed(offset) => *offset,
            Source::Named(_, zone) => offset_of(zone.to_offset(like(instant)))?,
        };
        let (local, day) = (instant + offset.nanoseconds(), i128::from(DAY));
        Ok(Moment::new(
            TemporalKind::DateTime,
            Date::from_days(local.div_euclid(day))?,
            local.rem_euclid(day) as i64,
            self.zone(offset),
        ))
    }

    /// The datetime at which the zone's clocks show `date` and `time`. If they skip that, it is
    /// later by the length of the gap. If they show it twice, it is the first time, unless the
    /// second has the offset `preferred`.
    pub fn at_local(&self, date: Date, time: i64, preferred: Option<Offset>) -> Result<Moment> {
        let local = i128::from(date.days()) * i128::from(DAY) + i128::from(time);
        let offset = match &self.0 {
            Source::Fixed(offset) => *offset,
            Source::Named(_, zone) => {
                let shown = tz::Offset::UTC.to_datetime(like(local));
                offset_of(match zone.to_ambiguous_timestamp(shown).offset() {
                    AmbiguousOffset::Unambiguous { offset } => offset,
                    AmbiguousOffset::Fold { after, .. } if offset_of(after).ok() == preferred => {
                        after
                    }
                    AmbiguousOffset::Fold { before, .. } | AmbiguousOffset::Gap { before, .. } => {
                        before
                    }
                })?
            }
        };
        self.at_instant(local - offset.nanoseconds())
    }
}

fn offset_of(offset: tz::Offset) -> Result<Offset> {
    Offset::new(offset.seconds().into())
}

/// An instant that `jiff` knows, and at which every zone has the same offset. No rule is as old as
/// 1,600 years, and those for the far future repeat with the calendar.
fn like(instant: i128) -> Timestamp {
    const CYCLE: i128 = CYCLE_DAYS as i128 * (DAY / SECOND) as i128;
    const NEAR: i128 = 4 * CYCLE;
    let seconds = match instant.div_euclid(SECOND.into()) {
        far @ NEAR.. => NEAR + far % CYCLE,
        seconds => seconds.max(-NEAR),
    };
    Timestamp::from_second(seconds as i64).unwrap_or_default()
}
