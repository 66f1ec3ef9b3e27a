//! Splits text into records and fields.
//!
//! Quoting is that of RFC 4180. Unlike a general CSV reader, this one takes runs of blanks as a
//! delimiter, tells comments from quoted fields, and refuses a quote that is never closed, which
//! would swallow the rest of the file.

use std::borrow::Cow;

use super::comments::{Mark, is_comment, mark};
use crate::error::Fault;
use crate::input::options::Options;

/// The delimiter that stands for any run of spaces and tabs.
pub const BLANKS: char = ' ';

#[derive(Clone, Copy)]
pub struct Syntax {
    pub delimiter: char,
    pub has_comments: bool,
    pub has_quotes: bool,
    /// Whether blanks around a field are no part of it.
    pub is_padded: bool,
}

impl Syntax {
    pub fn new(delimiter: char, options: &Options) -> Self {
        Self {
            delimiter,
            has_comments: !options.no_comments,
            has_quotes: !options.no_quotes,
            is_padded: true,
        }
    }
}

#[derive(Clone, Default)]
pub struct Record<'a> {
    /// Where it starts.
    pub line: usize,
    pub fields: Vec<Cow<'a, str>>,
    /// Set if it may be a comment as well as a row. If it cannot be split, it has no fields.
    pub mark: Option<Mark>,
    /// Whether its first field is in quotes.
    pub starts_quoted: bool,
}

/// Whether the text starts with the line by which a spreadsheet names its delimiter, as `sep=;`.
fn names_delimiter(text: &str) -> bool {
    let rest = text
        .strip_prefix("sep=")
        .and_then(|rest| rest.lines().next());
    rest.is_some_and(|rest| !rest.contains(char::is_alphanumeric))
}

impl Record<'_> {
    fn is_blank(&self) -> bool {
        self.fields.iter().all(|field| field.trim().is_empty())
    }

    /// The fields without the empty ones at the end, which spreadsheets add.
    pub fn filled(&self) -> &[Cow<'_, str>] {
        let last = self.fields.iter().rposition(|field| !field.is_empty());
        &self.fields[..last.map_or(0, |last| last + 1)]
    }
}

/// The start of a line.
#[derive(Clone, Copy)]
pub struct Place {
    /// How many bytes of the text in hand follow it.
    pub left: usize,
    pub line: usize,
}

/// Why a record cannot be split, with the line of the opening quote.
enum Flaw {
    Unclosed(usize),
    TextAfterQuote(usize),
}

impl From<Flaw> for Fault {
    fn from(flaw: Flaw) -> Self {
        let (line, cause) = match flaw {
            Flaw::Unclosed(line) => (line, "a quote is never closed"),
            Flaw::TextAfterQuote(line) => (
                line,
                "text follows a closing quote; inside quotes, a quote is written twice",
            ),
        };
        Self::at(line, format!("{cause}; --no-quotes reads quotes as text"))
    }
}

#[derive(Clone)]
pub struct Records<'a> {
    rest: &'a str,
    line: usize,
    pub syntax: Syntax,
    /// Whether more text follows, in which a quote may be closed.
    pub is_cut: bool,
    /// Whether a preview goes on after a faulty record.
    pub is_lenient: bool,
    /// `rest` and `line` where the last record began.
    start: (&'a str, usize),
}

impl<'a> Records<'a> {
    /// `text` is whole lines, of which the first has the number `line`.
    pub fn new(text: &'a str, line: usize, syntax: Syntax) -> Self {
        Self {
            rest: text,
            line,
            syntax,
            is_cut: false,
            is_lenient: false,
            start: (text, line),
        }
    }

    /// Where the next record starts.
    pub fn place(&self) -> Place {
        Place {
            left: self.rest.len(),
            line: self.line,
        }
    }

    /// Reads the next record that is neither blank nor a comment. Returns false if the text has no
    /// more whole ones.
    pub fn read(&mut self, record: &mut Record<'a>) -> Result<bool, Fault> {
        while !self.rest.is_empty() {
            self.skip_padding();
            record.line = self.line;
            record.fields.clear();
            self.start = (self.rest, self.line);
            record.mark = mark(self.rest).filter(|_| self.syntax.has_comments);
            record.starts_quoted = self.is_at_quote();
            if record.mark.is_some() && is_comment(self.rest)
                || self.line == 1 && self.syntax.is_padded && names_delimiter(self.rest)
            {
                self.pass_as_comment();
                continue;
            }
            match self.fields(&mut record.fields) {
                Err(Flaw::Unclosed(_)) if self.is_cut => {
                    (self.rest, self.line) = self.start;
                    break;
                }
                Err(_) if record.mark.is_some() => {
                    record.fields.clear();
                    self.pass_as_comment();
                    return Ok(true);
                }
                Err(flaw) => {
                    self.pass_as_comment();
                    return Err(flaw.into());
                }
                Ok(()) if record.filled().is_empty() => {}
                Ok(()) if !self.syntax.is_padded && record.is_blank() => {}
                Ok(()) => return Ok(true),
            }
        }
        Ok(false)
    }

    /// Lets another reader take whole lines. It says how many bytes and lines those were.
    pub fn hand_over(&mut self, take: impl FnOnce(&str) -> (usize, usize)) {
        let (bytes, lines) = take(self.rest);
        (self.rest, self.line) = (&self.rest[bytes..], self.line + lines);
    }

    /// Goes on below the first line of the last record. A quote in a comment opens no field.
    pub fn pass_as_comment(&mut self) {
        let (text, line) = self.start;
        self.rest = text.split_once('\n').map_or("", |(_, rest)| rest);
        self.line = line + 1;
    }

    fn fields(&mut self, fields: &mut Vec<Cow<'a, str>>) -> Result<(), Flaw> {
        while self.field(fields)? {}
        Ok(())
    }

    fn is_at_quote(&self) -> bool {
        self.rest.starts_with('"') && self.syntax.has_quotes
    }

    fn skip_padding(&mut self) {
        let Syntax {
            delimiter,
            is_padded,
            ..
        } = self.syntax;
        let is_padding = |&byte: &u8| byte == b' ' || byte == b'\t' && delimiter != '\t';
        if is_padded || delimiter == BLANKS {
            self.rest = &self.rest[self.rest.bytes().take_while(is_padding).count()..];
        }
    }

    fn unquoted(&mut self) -> &'a str {
        let end = match self.syntax.delimiter {
            delimiter if delimiter.is_ascii() => {
                let one = delimiter as u8;
                let other = if delimiter == BLANKS { b'\t' } else { one };
                (self.rest.bytes()).position(|byte| byte == one || byte == b'\n' || byte == other)
            }
            delimiter => self.rest.find([delimiter, '\n']),
        };
        let (field, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        match field.as_bytes() {
            [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => field,
            _ if self.syntax.is_padded => field.trim(),
            _ => field,
        }
    }

    /// Reads a field and what ends it. Returns whether the record goes on.
    fn field(&mut self, fields: &mut Vec<Cow<'a, str>>) -> Result<bool, Flaw> {
        let (delimiter, line) = (self.syntax.delimiter, self.line);
        fields.push(match self.is_at_quote() {
            true => self.quoted()?,
            false => self.unquoted().into(),
        });
        let unpadded = self.rest.len();
        self.skip_padding();
        let mut chars = self.rest.chars();
        match chars.next() {
            None | Some('\n') => {
                (self.rest, self.line) = (chars.as_str(), self.line + 1);
                return Ok(false);
            }
            Some(next) if next == delimiter => {
                self.rest = chars.as_str();
                self.skip_padding();
            }
            _ if delimiter == BLANKS && self.rest.len() < unpadded => {}
            _ => return Err(Flaw::TextAfterQuote(line)),
        }
        Ok(true)
    }

    fn quoted(&mut self) -> Result<Cow<'a, str>, Flaw> {
        let mut rest = self.rest;
        // A doubled quote looks like two quoted parts side by side.
        while let Some(inside) = rest.strip_prefix('"') {
            rest = inside.split_once('"').ok_or(Flaw::Unclosed(self.line))?.1;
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
            loop {
                match records.read(&mut record) {
                    Err(_) if records.is_lenient => {}
                    read => return read.ok()?.then(|| (record, records.clone())),
                }
            }
        })
    }
}
