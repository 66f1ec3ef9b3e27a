//! Splits text into records and fields.
//!
//! Quoting is that of RFC 4180. Unlike a general CSV reader, this one takes runs of blanks as a
//! delimiter, tells comments from quoted fields, and refuses a quote that is never closed, which
//! would swallow the rest of the file.

use std::borrow::Cow;

use crate::error::Fault;

/// The delimiter that stands for any run of spaces and tabs.
pub const BLANKS: char = ' ';

#[derive(Clone, Default)]
pub struct Record<'a> {
    /// Where it starts.
    pub line: usize,
    pub fields: Vec<Cow<'a, str>>,
    /// Whether it starts as `#a` does, which may be a comment or an id.
    pub doubtful: bool,
}

impl Record<'_> {
    /// The fields without the empty ones at the end, which spreadsheets add.
    pub fn filled(&self) -> &[Cow<'_, str>] {
        let last = self.fields.iter().rposition(|field| !field.is_empty());
        &self.fields[..last.map_or(0, |last| last + 1)]
    }
}

#[derive(Clone)]
pub struct Records<'a> {
    rest: &'a str,
    line: usize,
    delimiter: char,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, delimiter: char) -> Self {
        Self {
            rest: text,
            line: 1,
            delimiter,
        }
    }

    pub fn delimiter(&self) -> char {
        self.delimiter
    }

    /// Reads the next record that is neither blank nor a comment. Returns false at the end.
    pub fn read(&mut self, record: &mut Record<'a>) -> Result<bool, Fault> {
        while !self.rest.is_empty() {
            self.skip_padding();
            record.line = self.line;
            record.fields.clear();
            let after_mark =
                (self.rest.strip_prefix(['#', '%'])).or_else(|| self.rest.strip_prefix("//"));
            record.doubtful =
                after_mark.is_some_and(|rest| rest.starts_with(char::is_alphanumeric));
            if after_mark.is_some() && !record.doubtful
                || self.line == 1 && self.rest.starts_with("sep=")
            {
                self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
                self.line += 1;
                continue;
            }
            while self.field(&mut record.fields)? {}
            if !record.filled().is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn skip_padding(&mut self) {
        let is_padding = |c| c == ' ' || c == '\t' && self.delimiter != '\t';
        self.rest = self.rest.trim_start_matches(is_padding);
    }

    /// Reads a field and what ends it. Returns whether the record goes on.
    fn field(&mut self, fields: &mut Vec<Cow<'a, str>>) -> Result<bool, Fault> {
        let delimiter = self.delimiter;
        let quoted = self.rest.starts_with('"');
        if quoted {
            fields.push(self.quoted()?);
        } else {
            let ends = |c| c == delimiter || c == '\n' || c == '\t' && delimiter == BLANKS;
            let (field, rest) = self
                .rest
                .split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
            fields.push(field.trim().into());
            self.rest = rest;
        }
        let unpadded = self.rest.len();
        self.skip_padding();
        if let Some(rest) = self
            .rest
            .strip_prefix('\n')
            .or(self.rest.is_empty().then_some(""))
        {
            (self.rest, self.line) = (rest, self.line + 1);
            return Ok(false);
        }
        if let Some(rest) = self.rest.strip_prefix(delimiter) {
            self.rest = rest;
            self.skip_padding();
        } else if delimiter != BLANKS || self.rest.len() == unpadded {
            let cause = "text follows a closing quote; inside quotes, a quote is written twice";
            return Err(Fault::at(self.line, cause));
        }
        Ok(true)
    }

    fn quoted(&mut self) -> Result<Cow<'a, str>, Fault> {
        let mut rest = self.rest;
        // A doubled quote looks like two quoted parts side by side.
        while let Some(inside) = rest.strip_prefix('"') {
            let unclosed = || Fault::at(self.line, "a quote is never closed");
            rest = inside.split_once('"').ok_or_else(unclosed)?.1;
        }
        let inside = &self.rest[1..self.rest.len() - rest.len() - 1];
        self.line += inside.matches('\n').count();
        self.rest = rest;
        Ok(match inside.contains('"') {
            true => inside.replace("\"\"", "\"").into(),
            false => inside.into(),
        })
    }

    /// The next records, up to the first that is faulty, each with the reader that follows it.
    pub fn preview(&self) -> impl Iterator<Item = (Record<'a>, Self)> + use<'a> {
        let mut records = self.clone();
        std::iter::from_fn(move || {
            let mut record = Record::default();
            records
                .read(&mut record)
                .ok()?
                .then(|| (record, records.clone()))
        })
    }
}
