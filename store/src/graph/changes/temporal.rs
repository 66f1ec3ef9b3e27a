//! Temporal values in change sets. After its tag a value has the fields of its kind, as numbers:
//!
//! ```text
//! moment   = days? nanoseconds? offset? name?    since 1970, since midnight, in seconds; text
//! duration = months days seconds nanoseconds
//! ```
//!
//! All but nanoseconds are zigzag. Only a datetime has a name, which is empty for a bare offset.
//! Reading consults no zone's rules.

use super::{Log, Reader, corrupt, unzigzag, value_tag, zigzag};
use crate::error::Result;
use crate::value::temporal::{DAY, Date, Duration, Moment, Offset, Parts, SECOND, Zone};
use crate::value::{Temporal, TemporalKind};

fn tag_of(kind: TemporalKind) -> u8 {
    match kind {
        TemporalKind::DateTime => value_tag::DATE_TIME,
        TemporalKind::LocalDateTime => value_tag::LOCAL_DATE_TIME,
        TemporalKind::Date => value_tag::DATE,
        TemporalKind::Time => value_tag::TIME,
        TemporalKind::LocalTime => value_tag::LOCAL_TIME,
        TemporalKind::Duration => value_tag::DURATION,
    }
}

pub(super) fn kind_of(tag: u8) -> Option<TemporalKind> {
    let mut kinds = TemporalKind::ALL.into_iter();
    kinds.find(|&kind| tag_of(kind) == tag)
}

impl Log {
    pub(super) fn temporal(&mut self, value: &Temporal) {
        self.mark_extended();
        self.record(tag_of(value.kind()), []);
        if let Some(duration) = value.as_duration() {
            let (rest, second) = (duration.nanoseconds(), i128::from(SECOND));
            self.number(zigzag(duration.months()));
            self.number(zigzag(duration.days()));
            self.number(zigzag(rest.div_euclid(second) as i64));
            self.number(rest.rem_euclid(second) as u64);
        }
        let Some(moment) = value.as_moment() else {
            return;
        };
        let parts = moment.parts();
        if parts.date {
            self.number(zigzag(moment.date().days()));
        }
        if parts.time {
            self.number(moment.time() as u64);
        }
        if parts.zone {
            self.number(zigzag(moment.zone().offset.seconds()));
        }
        if parts.zone && parts.date {
            self.text(moment.zone().name.as_deref().unwrap_or(""));
        }
    }
}

impl Reader<'_> {
    #[inline(never)]
    pub(super) fn temporal(&mut self, kind: TemporalKind) -> Result<Temporal> {
        let invalid = |_| corrupt("a temporal value is out of range");
        if kind == TemporalKind::Duration {
            let [months, days, seconds] = [self.signed()?, self.signed()?, self.signed()?];
            let rest = i128::from(seconds) * i128::from(SECOND) + i128::from(self.below(SECOND)?);
            let duration = Duration::new(months.into(), days.into(), rest);
            return Ok(duration.map_err(invalid)?.into());
        }
        let parts = Parts::from(kind);
        let (mut date, mut time, mut zone) = (Date::default(), 0, Zone::UTC);
        if parts.date {
            date = Date::from_days(self.signed()?.into()).map_err(invalid)?;
        }
        if parts.time {
            time = self.below(DAY)?;
        }
        if parts.zone {
            zone.offset = Offset::new(self.signed()?).map_err(invalid)?;
        }
        if parts.zone && parts.date {
            let name = self.text()?;
            let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"/_+-".contains(&byte);
            if name.len() > Zone::LONGEST_NAME || !name.bytes().all(is_plain) {
                return Err(corrupt("a time zone has an impossible name"));
            }
            zone.name = (!name.is_empty()).then(|| name.into());
        }
        Ok(Moment::new(kind, date, time, zone).into())
    }

    fn signed(&mut self) -> Result<i64> {
        self.number().map(unzigzag)
    }

    fn below(&mut self, end: i64) -> Result<i64> {
        let number = i64::try_from(self.number()?).ok();
        (number.filter(|&number| number < end))
            .ok_or_else(|| corrupt("a temporal value has too many nanoseconds"))
    }
}
