//! Splits a stream into the records of CSV.
//!
//! The crate `csv` cannot trim only the fields that have no quotes, and takes a quote that is never
//! closed for a field with the rest of the file in it.

use std::fmt::Display;
use std::io::{BufRead, BufReader, Read};

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Pacer;
use cfpq_store::value::Value;

const MAX_RECORD_BYTES: usize = 16 << 20;
const MAX_FIELDS: usize = 1 << 16;

pub(super) struct Records<R> {
    reader: BufReader<R>,
    /// Its UTF-8.
    separator: Vec<u8>,
    /// The lines of the current record, each with the break that ends it.
    text: Vec<u8>,
    /// The bytes and the line breaks that have been read.
    position: usize,
    breaks: usize,
    /// The last byte that was read.
    last: u8,
    first_line: usize,
}

fn is_break(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

fn unreadable(cause: impl Display) -> Error {
    Error::Invalid(format!("csv reader error: {cause}"))
}

impl<R: Read> Records<R> {
    pub fn new(source: R, separator: char) -> Result<Self> {
        let mut reader = BufReader::new(source);
        match reader.fill_buf().map_err(unreadable)? {
            [0xef, 0xbb, 0xbf, ..] => reader.consume(3),
            [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
                return Err(unreadable("the file is UTF-16: save it as UTF-8"));
            }
            _ => {}
        }
        Ok(Self {
            reader,
            separator: separator.to_string().into(),
            text: Vec::new(),
            position: 0,
            breaks: 0,
            last: 0,
            first_line: 0,
        })
    }

    pub fn position(&self) -> usize {
        self.position
    }

    /// Where the current record starts, from 1.
    pub fn line(&self) -> usize {
        self.first_line
    }

    fn fault(&self, what: impl Display) -> Error {
        unreadable(format_args!("the row at line {} {what}", self.first_line))
    }

    /// Adds to the text up to the next CR or LF. False at the end of the file.
    fn extend(&mut self, pacer: &mut Pacer) -> Result<bool> {
        let before = self.position;
        loop {
            let buffer = self.reader.fill_buf().map_err(unreadable)?;
            let end = buffer.iter().position(|&byte| is_break(byte));
            let part = &buffer[..end.map_or(buffer.len(), |end| end + 1)];
            let (Some(&last), length) = (part.last(), part.len()) else {
                return Ok(self.position > before);
            };
            self.breaks += usize::from(end.is_some() && (self.last, part) != (b'\r', b"\n"));
            self.text.extend_from_slice(part);
            self.reader.consume(length);
            (self.position, self.last) = (self.position + length, last);
            pacer.step(length + 4)?;
            if self.text.len() > MAX_RECORD_BYTES {
                let size = MAX_RECORD_BYTES >> 20;
                return Err(self.fault(format_args!("is over {size} MB, or lacks a closing quote")));
            }
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    fn ends_field(&self, at: usize) -> bool {
        let rest = &self.text[at..];
        rest.first().is_none_or(|&byte| is_break(byte)) || self.is_separator(at)
    }

    fn is_separator(&self, at: usize) -> bool {
        let rest = &self.text[at..];
        rest.first() == self.separator.first() && rest.starts_with(&self.separator)
    }

    fn past_blanks(&self, mut at: usize) -> usize {
        while !self.ends_field(at) && matches!(self.text[at], b' ' | b'\t') {
            at += 1;
        }
        at
    }

    /// The fields of the next record that is not blank. An empty one is null.
    pub fn next(&mut self, pacer: &mut Pacer) -> Result<Option<Vec<Value>>> {
        let mut at = loop {
            self.text.clear();
            self.first_line = self.breaks + 1;
            if !self.extend(pacer)? {
                return Ok(None);
            }
            let start = self.past_blanks(0);
            if self.text.get(start).is_some_and(|&byte| !is_break(byte)) {
                break start;
            }
        };
        let mut fields = Vec::new();
        loop {
            fields.push(match self.text.get(at) {
                Some(b'"') => self.quoted(&mut at, pacer)?,
                _ => self.bare(&mut at)?,
            });
            if !self.is_separator(at) {
                return Ok(Some(fields));
            }
            if fields.len() == MAX_FIELDS {
                return Err(self.fault(format_args!("has over {MAX_FIELDS} fields")));
            }
            at = self.past_blanks(at + self.separator.len());
        }
    }

    fn decode(&self, start: usize, end: usize) -> Result<&str> {
        let text = str::from_utf8(&self.text[start..end]).ok();
        // UTF-16 with no mark is valid UTF-8, in which every other byte is 0.
        (text.filter(|text| !text.contains('\0')))
            .ok_or_else(|| self.fault("is not text in UTF-8, or has a zero byte"))
    }

    fn bare(&self, at: &mut usize) -> Result<Value> {
        let start = *at;
        while !self.ends_field(*at) {
            *at += 1;
        }
        let text = self.decode(start, *at)?.trim_end_matches([' ', '\t']);
        Ok((!text.is_empty()).then_some(text).into())
    }

    fn quoted(&mut self, at: &mut usize, pacer: &mut Pacer) -> Result<Value> {
        let (start, mut end) = (*at + 1, *at + 1);
        loop {
            match self.text[end..] {
                [b'"', b'"', ..] => end += 2,
                [b'"', ..] => break,
                [_, ..] => end += 1,
                [] => {
                    if !self.extend(pacer)? {
                        return Err(self.fault("has a quote that is never closed"));
                    }
                }
            }
        }
        *at = self.past_blanks(end + 1);
        if !self.ends_field(*at) {
            return Err(self.fault(
                "has text after a closing quote: check FIELDTERMINATOR, and write \"\" for a \
                 quote within a field",
            ));
        }
        let text = self.decode(start, end)?;
        Ok((!text.is_empty())
            .then(|| text.replace("\"\"", "\""))
            .into())
    }
}

#[cfg(test)]
mod tests {
    use cfpq_store::guard::Guard;

    use super::*;

    fn read(bytes: &[u8], separator: char) -> Result<Vec<Vec<Value>>> {
        let (mut records, guard) = (Records::new(bytes, separator)?, Guard::unlimited());
        std::iter::from_fn(|| records.next(&mut guard.pacer()).transpose()).collect()
    }

    #[test]
    fn what_is_written_reads_back_and_no_damage_panics() {
        let mut rng = fastrand::Rng::with_seed(1);
        let long = "x".repeat(5000);
        let parts = ["a", "é", "§", " ", "\t", ",", "\"", "\n", "\r", "\\", &long];
        for _ in 0..200 {
            let separator = rng.choice([',', '\t', ' ', '§']).unwrap();
            let (mut text, mut rows) = (String::new(), Vec::new());
            for _ in 0..rng.usize(..4) {
                let mut row = Vec::new();
                for column in 0..rng.usize(2..5) {
                    let field: String = (0..rng.usize(..4))
                        .flat_map(|_| rng.choice(parts))
                        .collect();
                    text.extend((column > 0).then_some(separator));
                    match field.contains([separator, '"', '\n', '\r', ' ', '\t']) || rng.bool() {
                        true => text += &format!("\"{}\"", field.replace('"', "\"\"")),
                        false => text += &field,
                    }
                    row.push((!field.is_empty()).then_some(field).into());
                }
                text += rng.choice(["\n", "\r\n", "\r", "\n\n"]).unwrap();
                rows.push(row);
            }
            assert_eq!(read(text.as_bytes(), separator), Ok(rows), "{text:?}");
            let mut bytes = text.into_bytes();
            bytes.insert(rng.usize(..=bytes.len()), b'"');
            bytes.truncate(rng.usize(..=bytes.len()));
            _ = read(&bytes, separator);
        }
    }
}
