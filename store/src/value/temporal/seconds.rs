//! FalkorDB's form of a temporal value, in its replies and files: a number of seconds.
//!
//! They count from 1970 as if in UTC. A local time is on 1900-01-01, and a duration is the instant
//! that it reaches from 1970.

use super::{DAY, Date, Duration, Moment, Rules, SECOND, Temporal, TemporalKind, Zone};
use crate::error::Result;

const START_OF_1900: i64 = -2_208_988_800;

/// From the year 1 to the year 9999, which is what clients decode.
const DECODABLE: std::ops::RangeInclusive<i64> = -62_135_596_800..=253_402_300_799;

impl Temporal {
    /// Nothing if it has a zone, or lies beyond what clients decode. A fraction is dropped.
    pub fn to_seconds(&self) -> Option<i64> {
        let moment = match self.as_duration() {
            Some(duration) => {
                let kind = TemporalKind::LocalDateTime;
                (Moment::new(kind, Date::default(), 0, Zone::UTC).plus(duration)).ok()?
            }
            None => self.as_moment().filter(|moment| !moment.parts().zone)?,
        };
        let start = if moment.parts().date {
            0
        } else {
            START_OF_1900
        };
        let seconds = start + moment.instant().div_euclid(SECOND.into()) as i64;
        DECODABLE.contains(&seconds).then_some(seconds)
    }

    /// A duration gets as many whole months and days as fit, all with one sign.
    pub fn from_seconds(kind: TemporalKind, seconds: i64) -> Result<Self> {
        let (instant, day) = (i128::from(seconds) * i128::from(SECOND), i128::from(DAY));
        if kind != TemporalKind::Duration {
            return Ok(Rules::UTC.at_instant(instant)?.into_kind(kind).into());
        }
        let (start, end) = (Date::default(), Date::from_days(instant / day)?);
        let months = start.months_until(end);
        let days = end.days() - start.plus_months(months)?.days();
        Ok(Duration::new(months.into(), days.into(), instant % day)?.into())
    }
}
