//! openCypher's text of temporal values, which reads back as the same value.

use std::fmt::{Display, Formatter, Result};

use super::{Civil, Date, Duration, HOUR, Held, MINUTE, Moment, Offset, SECOND, Temporal};

impl Display for Temporal {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match &self.0 {
            Held::Duration(duration) => duration.fmt(f),
            _ => self.as_moment().map_or(Ok(()), |moment| moment.fmt(f)),
        }
    }
}

impl Display for Moment {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let parts = self.parts();
        if parts.date {
            write!(f, "{}{}", self.date, if parts.time { "T" } else { "" })?;
        }
        if parts.time {
            time_of_day(f, self.time)?;
        }
        if parts.zone {
            self.zone.offset.fmt(f)?;
        }
        (self.zone.name.as_ref()).map_or(Ok(()), |name| write!(f, "[{name}]"))
    }
}

impl Display for Date {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let Civil {
            year, month, day, ..
        } = self.civil();
        match year {
            0..=9999 => write!(f, "{year:04}-{month:02}-{day:02}"),
            _ => write!(f, "{year:+05}-{month:02}-{day:02}"),
        }
    }
}

fn time_of_day(f: &mut Formatter, time: i64) -> Result {
    write!(f, "{:02}:{:02}", time / HOUR, time % HOUR / MINUTE)?;
    match (time % MINUTE / SECOND, time % SECOND) {
        (0, 0) => Ok(()),
        (second, 0) => write!(f, ":{second:02}"),
        (second, part) if part % 1_000_000 == 0 => {
            write!(f, ":{second:02}.{:03}", part / 1_000_000)
        }
        (second, part) if part % 1000 == 0 => write!(f, ":{second:02}.{:06}", part / 1000),
        (second, part) => write!(f, ":{second:02}.{part:09}"),
    }
}

impl Display for Offset {
    fn fmt(&self, f: &mut Formatter) -> Result {
        f.write_str(match self.seconds() {
            0 => return f.write_str("Z"),
            1.. => "+",
            _ => "-",
        })?;
        time_of_day(f, self.seconds().abs() * SECOND)
    }
}

impl Display for Duration {
    fn fmt(&self, f: &mut Formatter) -> Result {
        fn amount(f: &mut Formatter, count: i128, unit: char) -> Result {
            match count {
                0 => Ok(()),
                _ => write!(f, "{count}{unit}"),
            }
        }
        if *self == Self::default() {
            return f.write_str("PT0S");
        }
        let (months, rest) = (i128::from(self.months()), self.nanoseconds());
        let [hour, minute, second] = [HOUR, MINUTE, SECOND].map(i128::from);
        f.write_str("P")?;
        amount(f, months / 12, 'Y')?;
        amount(f, months % 12, 'M')?;
        amount(f, self.days().into(), 'D')?;
        f.write_str(if rest == 0 { "" } else { "T" })?;
        amount(f, rest / hour, 'H')?;
        amount(f, rest % hour / minute, 'M')?;
        if rest % second == 0 {
            return amount(f, rest % minute / second, 'S');
        }
        let (sign, rest) = (if rest < 0 { "-" } else { "" }, rest.abs() % minute);
        let digits = format!("{sign}{}.{:09}", rest / second, rest % second);
        write!(f, "{}S", digits.trim_end_matches('0'))
    }
}
