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
    /// Set if it may be a comment as well as a row. If it cannot be split, it has no fields.
    pub mark: Option<Mark>,
}

/// How a line starts that is a comment unless it fits the columns.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    /// As `#a` does, which is more often a comment than an id.
    Hash,
    /// As `%a` or `//a` do, which are names in LLVM and in Bazel.
    Name,
}

pub fn mark(line: &str) -> Option<Mark> {
    if line.starts_with('#') {
        return Some(Mark::Hash);
    }
    (line.starts_with('%') || line.starts_with("//")).then_some(Mark::Name)
}

/// Whether a line is a comment whatever the columns are: its first word is a mark, with no letter
/// or digit.
pub fn is_comment(line: &str) -> bool {
    let mut first_word = line.chars().take_while(|c| !c.is_whitespace());
    mark(line).is_some() && !first_word.any(char::is_alphanumeric)
}

/// Whether the text starts with the line by which a spreadsheet names its delimiter, as `sep=;`.
fn names_delimiter(text: &str) -> bool {
    let rest = text
        .strip_prefix("sep=")
        .and_then(|rest| rest.lines().next());
    rest.is_some_and(|rest| !rest.contains(char::is_alphanumeric))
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
    has_comments: bool,
    /// `rest` and `line` where the last record began.
    start: (&'a str, usize),
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, delimiter: char, has_comments: bool) -> Self {
        Self {
            rest: text,
            line: 1,
            delimiter,
            has_comments,
            start: (text, 1),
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
            self.start = (self.rest, self.line);
            record.mark = mark(self.rest).filter(|_| self.has_comments);
            if record.mark.is_some() && is_comment(self.rest)
                || self.line == 1 && names_delimiter(self.rest)
            {
                self.pass_as_comment();
                continue;
            }
            match self.fields(&mut record.fields) {
                Err(_) if record.mark.is_some() => {
                    record.fields.clear();
                    self.pass_as_comment();
                    return Ok(true);
                }
                Err(fault) => return Err(fault),
                Ok(()) if record.filled().is_empty() => {}
                Ok(()) => return Ok(true),
            }
        }
        Ok(false)
    }

    /// Goes on below the first line of the last record. A quote in a comment opens no field.
    pub fn pass_as_comment(&mut self) {
        let (text, line) = self.start;
        self.rest = text.split_once('\n').map_or("", |(_, rest)| rest);
        self.line = line + 1;
    }

    fn fields(&mut self, fields: &mut Vec<Cow<'a, str>>) -> Result<(), Fault> {
        while self.field(fields)? {}
        Ok(())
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
