//! Reads the forms of ISO 8601 that openCypher takes, which are more than `jiff` does: weeks,
//! quarters, parts left out, long years, and durations whose parts differ in sign.

use super::{
    DAY, Date, Duration, HOUR, MINUTE, MONTH, Moment, Offset, Parts, Rules, SECOND, Temporal,
    TemporalKind, Zone, within,
};
use crate::error::{Error, Result};

/// No temporal value has a longer text.
const MAX_BYTES: usize = 256;

enum Fault {
    Form,
    /// The form is right, but there is no such value.
    Value(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Value(error)
    }
}

type Parsed<T> = std::result::Result<T, Fault>;

impl Temporal {
    pub fn parse(kind: TemporalKind, text: &str) -> Result<Self> {
        let mut cursor = Cursor(text);
        let parsed = match kind {
            _ if text.len() > MAX_BYTES => Err(Fault::Form),
            TemporalKind::Duration => cursor.duration().map(Self::from),
            _ => cursor.moment(kind).map(Self::from),
        };
        let cause = match parsed {
            Ok(value) if cursor.0.is_empty() => return Ok(value),
            Err(Fault::Value(error)) => error.to_string(),
            Ok(_) | Err(Fault::Form) => format!("The form is that of '{}'", example(kind)),
        };
        let (text, function) = (excerpt(text), kind.function());
        Err(Error::Invalid(format!(
            "Cannot read '{text}' as a {function}. {cause}"
        )))
    }
}

fn example(kind: TemporalKind) -> &'static str {
    match kind {
        TemporalKind::DateTime => "2020-03-04T10:11:12+01:00",
        TemporalKind::LocalDateTime => "2020-03-04T10:11:12",
        TemporalKind::Date => "2020-03-04",
        TemporalKind::Time => "10:11:12+01:00",
        TemporalKind::LocalTime => "10:11:12",
        TemporalKind::Duration => "P1Y2M3DT4H5M6S",
    }
}

/// As much of a text as an error shows.
pub(super) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.into(),
    }
}

/// The seconds of a text that is an offset and nothing else.
pub(super) fn whole_offset(text: &str) -> Option<i64> {
    let mut cursor = Cursor(text);
    cursor.offset().ok()?.filter(|_| cursor.0.is_empty())
}

#[derive(Clone, Copy)]
struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    /// Passes the character, in either case, if it is next.
    fn eat(&mut self, wanted: char) -> bool {
        let rest = (self.0).strip_prefix(|next: char| next.eq_ignore_ascii_case(&wanted));
        rest.map(|rest| self.0 = rest).is_some()
    }

    fn expect(&mut self, wanted: char) -> Parsed<()> {
        self.eat(wanted).then_some(()).ok_or(Fault::Form)
    }

    fn sign(&mut self) -> Option<i64> {
        (self.eat('-').then_some(-1)).or_else(|| self.eat('+').then_some(1))
    }

    fn digits_ahead(&self) -> usize {
        self.0.bytes().take_while(u8::is_ascii_digit).count()
    }

    fn digits(&mut self) -> &'a str {
        let digits;
        (digits, self.0) = self.0.split_at(self.digits_ahead());
        digits
    }

    /// A number of as many digits as there are, from `least` to `most`.
    fn number(&mut self, least: usize, most: usize) -> Parsed<i64> {
        let digits;
        (digits, self.0) = self.0.split_at(self.digits_ahead().min(most));
        (digits.parse().ok().filter(|_| digits.len() >= least)).ok_or(Fault::Form)
    }

    /// The next part of a date or a time, of up to `width` digits, if there is one. It follows
    /// `separator` in the extended form, and has all its digits in the basic one.
    fn part(&mut self, separator: Option<char>, width: usize) -> Parsed<Option<i64>> {
        match separator {
            Some(separator) if self.eat(separator) => self.number(1, width).map(Some),
            None if self.digits_ahead() > 0 => self.number(width, width).map(Some),
            _ => Ok(None),
        }
    }

    /// The part of `unit` that a decimal fraction stands for, rounded down, if one is next.
    fn fraction(&mut self, unit: i64) -> Parsed<i64> {
        if !self.eat('.') && !self.eat(',') {
            return Ok(0);
        }
        let digits = self.digits().bytes().rev();
        let add = |part, digit: u8| (part + i64::from(digit - b'0') * unit) / 10;
        match digits.len() {
            0 => Err(Fault::Form),
            _ => Ok(digits.fold(0, add)),
        }
    }

    fn date(&mut self) -> Parsed<Date> {
        let year = match self.sign() {
            Some(sign) => sign * self.number(1, 18)?,
            None => self.number(4, 4)?,
        };
        let dash = self.eat('-').then_some('-');
        Ok(if self.eat('W') {
            let week = self.number(1, 2)?;
            Date::from_week(year, week, self.part(dash, 1)?.unwrap_or(1))?
        } else if self.eat('Q') {
            let quarter = self.number(1, 1)?;
            Date::from_quarter(year, quarter, self.part(dash, 2)?.unwrap_or(1))?
        } else if self.digits_ahead() == 3 {
            Date::from_ordinal(year, self.number(3, 3)?)?
        } else if self.digits_ahead() == 0 && dash.is_none() {
            Date::from_ordinal(year, 1)?
        } else {
            let month = self.number(if dash.is_some() { 1 } else { 2 }, 2)?;
            Date::from_month(year, month, self.part(dash, 2)?.unwrap_or(1))?
        })
    }

    /// Hours, and perhaps minutes and seconds. It tells whether the seconds were there.
    fn clock(&mut self) -> Parsed<(i64, bool)> {
        let hour = within("hour", self.number(1, 2)?, 0..=23)?;
        let colon = self.0.starts_with(':').then_some(':');
        let (minute, second) = (self.part(colon, 2)?, self.part(colon, 2)?);
        let time = hour * HOUR
            + within("minute", minute.unwrap_or(0), 0..=59)? * MINUTE
            + within("second", second.unwrap_or(0), 0..=59)? * SECOND;
        Ok((time, second.is_some()))
    }

    fn time(&mut self) -> Parsed<i64> {
        match self.clock()? {
            (time, true) => Ok(time + self.fraction(SECOND)?),
            (time, false) => Ok(time),
        }
    }

    fn offset(&mut self) -> Parsed<Option<i64>> {
        match self.sign() {
            Some(sign) => Ok(Some(sign * self.clock()?.0 / SECOND)),
            None => Ok(self.eat('Z').then_some(0)),
        }
    }

    fn moment(&mut self, kind: TemporalKind) -> Parsed<Moment> {
        let parts = Parts::from(kind);
        let date = match parts.date {
            true => self.date()?,
            false => Date::default(),
        };
        let time = match parts.time && (self.eat('T') || !parts.date || self.eat(' ')) {
            true => self.time()?,
            false => 0,
        };
        let offset = match parts.zone {
            true => self.offset()?.map(Offset::new).transpose()?,
            false => None,
        };
        if kind != TemporalKind::DateTime || !self.eat('[') {
            let zone = offset.map_or(Zone::UTC, Zone::from);
            return Ok(Moment::new(kind, date, time, zone));
        }
        let name;
        (name, self.0) = self.0.split_once(']').ok_or(Fault::Form)?;
        let moment = Rules::parse(name)?.at_local(date, time, offset)?;
        match offset {
            Some(offset) if (offset, time) != (moment.zone.offset, moment.time) => {
                let message = format!("{name} does not have the offset {offset} at that time");
                Err(Error::Invalid(message).into())
            }
            _ => Ok(moment),
        }
    }

    fn duration(&mut self) -> Parsed<Duration> {
        let sign = i128::from(self.sign().unwrap_or(1));
        self.expect('P')?;
        let has_units = (self.0).ends_with(|last: char| last.is_ascii_alphabetic());
        let lengths = match has_units {
            true => self.amounts()?,
            false => self.amounts_as_datetime()?,
        };
        let signed = lengths.map(|length| length.saturating_mul(sign));
        Ok(Duration::from_lengths(signed)?)
    }

    /// `1Y2M3W4DT5H6M7S`, as [`Duration::lengths`].
    fn amounts(&mut self) -> Parsed<[i128; 3]> {
        let mut lengths = [0; 3];
        let of_date = [
            ('Y', 0, 12 * MONTH),
            ('M', 0, MONTH),
            ('W', 1, 7 * DAY),
            ('D', 1, DAY),
        ];
        self.add_amounts(&of_date, &mut lengths)?;
        if self.eat('T') {
            let of_time = [('H', 2, HOUR), ('M', 2, MINUTE), ('S', 2, SECOND)];
            if !self.add_amounts(&of_time, &mut lengths)? {
                return Err(Fault::Form);
            }
        }
        Ok(lengths)
    }

    /// Each unit has its letter, its place in `lengths` and its length. Tells whether any was there.
    fn add_amounts(
        &mut self,
        units: &[(char, usize, i64)],
        lengths: &mut [i128; 3],
    ) -> Parsed<bool> {
        let before = self.0.len();
        for &(letter, place, unit) in units {
            let mut ahead = *self;
            let sign = i128::from(ahead.sign().unwrap_or(1));
            let (whole, fraction) = (ahead.digits(), ahead.fraction(unit)?);
            if whole.is_empty() || !ahead.eat(letter) {
                continue;
            }
            let whole: u64 = whole.parse().map_err(|_| Duration::overflow())?;
            lengths[place] += sign * (i128::from(whole) * i128::from(unit) + i128::from(fraction));
            *self = ahead;
        }
        Ok(self.0.len() < before)
    }

    /// `0001-02-03T04:05:06`, as [`Duration::lengths`].
    fn amounts_as_datetime(&mut self) -> Parsed<[i128; 3]> {
        let years = self.number(4, 4)?;
        let dash = self.0.starts_with('-').then_some('-');
        let months = within("month", self.part(dash, 2)?.ok_or(Fault::Form)?, 0..=12)?;
        let days = within("day", self.part(dash, 2)?.ok_or(Fault::Form)?, 0..=31)?;
        let time = if self.eat('T') { self.time()? } else { 0 };
        let months = i128::from(12 * years + months) * i128::from(MONTH);
        Ok([months, (days * DAY).into(), time.into()])
    }
}
