//! Streams the records of a file, with only some of its text in memory.

use super::layout::{Head, Layout};
use super::numbered::Numbered;
use super::records::{Place, Record, Records, Syntax};
use crate::error::Fault;
use crate::input::draft::Draft;
use crate::input::file::File;
use crate::input::options::Options;
use crate::input::text::Lines;

/// How many bytes are searched for a layout. More are read only while it is unclear.
const HEADS: [usize; 3] = [1 << 20, 1 << 24, 1 << 28];

pub struct Feed<'a> {
    file: &'a File<'a>,
    lines: Lines<'a>,
    /// Whole lines.
    text: String,
    /// The number of the first.
    line: usize,
    /// Whether the file has more.
    is_cut: bool,
    /// It takes the rows that it can, which [`Self::for_each`] then does not show.
    pub numbered: Option<Numbered<'a>>,
}

impl<'a> Feed<'a> {
    pub(super) fn new(file: &'a File<'a>) -> Result<Self, Fault> {
        let mut feed = Self {
            file,
            lines: file.lines(),
            text: String::new(),
            line: 1,
            is_cut: true,
            numbered: None,
        };
        if let Some(header) = file.header {
            (feed.text, feed.line) = (format!("{}\n", header.trim()), 0);
        }
        feed.grow(HEADS[0])?;
        Ok(feed)
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The start of the text in hand.
    pub fn start(&self) -> Place {
        Place {
            left: self.text.len(),
            line: self.line,
        }
    }

    /// Reads on until `size` bytes are in hand. Returns false if the file had no more.
    pub fn grow(&mut self, size: usize) -> Result<bool, Fault> {
        let had_more = self.is_cut;
        while self.is_cut && self.text.len() < size {
            self.is_cut = self.lines.append_to(&mut self.text)?;
        }
        Ok(had_more)
    }

    /// Drops the text above a place.
    pub fn advance(&mut self, to: Place) {
        self.text.drain(..self.text.len() - to.left);
        self.line = to.line;
    }

    pub fn lay_out(
        &mut self,
        options: &Options,
        find: impl Fn(&Head) -> Result<Layout, Fault>,
    ) -> Result<Layout, Fault> {
        let mut sizes = HEADS[1..].iter();
        loop {
            let mut head = Head::new(&self.text, self.line, options);
            head.is_cut = self.is_cut;
            let found = find(&head);
            match sizes.next() {
                Some(&size) if found.is_err() && head.wants_more() && self.grow(size)? => {}
                _ => return found,
            }
        }
    }

    /// Calls `take` with each record below a place. It returns false for a comment, and fails for
    /// a bad row.
    pub fn for_each(
        mut self,
        mut place: Place,
        syntax: Syntax,
        draft: &mut Draft,
        mut take: impl FnMut(&Record, &mut Draft) -> Result<bool, Fault>,
    ) -> Result<(), Fault> {
        let mut may_hide_rows = syntax.delimiter == '\t';
        loop {
            self.advance(place);
            // Doubling bounds how often a long quoted field is searched for its end.
            self.grow(2 * self.text.len() + 1)?;
            let mut records = Records::new(&self.text, self.line, syntax);
            records.is_cut = self.is_cut;
            let mut record = Record::default();
            loop {
                if let Some(numbered) = &self.numbered {
                    records.hand_over(|text| numbered.take(text, draft));
                }
                let taken = match records.read(&mut record) {
                    Ok(false) => break,
                    Ok(true) => take(&record, draft),
                    Err(fault) => Err(fault),
                };
                match taken {
                    Ok(true) if may_hide_rows && records.place().line > record.line + 1 => {
                        may_hide_rows = !note_hidden_rows(&record, self.file);
                    }
                    Ok(true) => {}
                    Ok(false) => records.pass_as_comment(),
                    Err(fault) => draft.skip(self.file, fault)?,
                }
            }
            if !self.is_cut {
                return Ok(());
            }
            place = records.place();
        }
    }
}

/// Many programs write TSV with no quoting. Two stray quotes then make one field of several rows.
fn note_hidden_rows(record: &Record, file: &File) -> bool {
    let mut fields = record.fields.iter();
    let is_suspect = fields.any(|field| field.contains('\t') && field.contains('\n'));
    if is_suspect {
        file.note(format!(
            "line {}: a quoted field holds a tab and a line break; if those are further rows, pass \
             --no-quotes",
            record.line
        ));
    }
    is_suspect
}
