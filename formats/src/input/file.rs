//! A file while it is being read. It streams, so a reader takes its content once, in one of
//! several forms.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{self, BufRead, Cursor, Read};
use std::ops::Deref;
use std::path::Path;

use cfpq_graph::Value;

use super::guard::guarded;
use super::options::Options;
use super::packing::{Budget, Content};
use super::source::plain_name;
use super::start::Start;
use super::text::{self, Decoder, Lines};
use crate::error::Fault;
use crate::observer::Observer;

/// What is known of a file before it is opened.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub path: &'a Path,
    pub options: &'a Options,
    pub observer: &'a dyn Observer,
    /// A reader that unpacks anything itself spends from it.
    pub budget: &'a Budget,
    /// Whether it is one of the files of a folder or an archive.
    pub is_among_others: bool,
    /// The header of a table, if that is in another file.
    pub header: Option<&'a str>,
}

impl<'a> Deref for File<'a> {
    type Target = Setting<'a>;

    fn deref(&self) -> &Setting<'a> {
        &self.setting
    }
}

pub(super) struct File<'a> {
    setting: Setting<'a>,
    pub start: Start,
    /// What follows the start.
    rest: Rest<'a>,
    /// Why [`Self::stream`] has failed, which a parser would report in its own words.
    failure: RefCell<Option<Fault>>,
    /// How many nulls [`Self::storable`] has taken out of lists.
    nulls: Cell<usize>,
}

#[derive(Clone, Copy)]
struct Rest<'a>(&'a dyn Fn(&mut [u8]) -> io::Result<usize>);

impl Read for Rest<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0(buffer)
    }
}

impl<'a> File<'a> {
    /// Hands unpacked content to a reader.
    pub fn read(
        mut content: Content<'a>,
        setting: Setting<'a>,
        reader: impl FnOnce(&File) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut start = Vec::new();
        let mut first = content.by_ref().take(Start::SIZE as u64);
        first.read_to_end(&mut start).map_err(Fault::whole)?;
        let content = RefCell::new(content);
        let file = File {
            setting,
            start: Start::new(start, setting.path, setting.options.encoding),
            rest: Rest(&|buffer| content.borrow_mut().read(buffer)),
            failure: RefCell::default(),
            nulls: Cell::new(0),
        };
        let outcome = guarded(|| reader(&file));
        if let count @ 1.. = file.nulls.get() {
            file.note(format!(
                "nulls in lists are left out, as a property cannot hold them ({count} in all)"
            ));
        }
        file.failure.take().map_or(outcome, Err)
    }

    pub fn note(&self, text: impl Display) {
        let name = text::name_of(self.path);
        self.observer.note(&format!("{name}: {text}"));
    }

    /// For a reader that has taken the whole content, and now works through its rows.
    pub fn progress(&self, done: usize, total: usize) {
        if done.is_multiple_of(1 << 14) {
            self.observer.progress("Reading", done, total);
        }
    }

    /// A value of this file without any nulls in its lists.
    pub fn storable(&self, value: Value) -> Value {
        let Value::List(mut items) = value else {
            return value;
        };
        let count = items.len();
        items.retain(|item| *item != Value::Null);
        self.nulls.set(self.nulls.get() + count - items.len());
        Value::List(items.into_iter().map(|item| self.storable(item)).collect())
    }

    /// The name without its endings.
    pub fn stem(&self) -> Option<&str> {
        let stem = Path::new(plain_name(self.path)).file_stem()?.to_str();
        stem.filter(|&stem| stem != text::STANDARD_INPUT)
    }

    /// The type of edges for which the file gives none.
    pub fn edge_type(&self) -> Result<&str, Fault> {
        (self.options.edge_type.as_deref().or(self.stem()))
            .ok_or_else(|| Fault::whole("its edges have no type: give one with --type"))
    }

    fn content(&self) -> impl Read + '_ {
        Cursor::new(&self.start.bytes).chain(self.rest)
    }

    fn decoder(&self) -> Decoder<'_> {
        let note = |text: &str| self.note(text);
        Decoder::new(self.content(), self.options.encoding, note)
    }

    pub fn bytes(&self) -> Result<Vec<u8>, Fault> {
        let mut bytes = Vec::new();
        let outcome = self.content().read_to_end(&mut bytes);
        outcome.map(|_| bytes).map_err(Fault::whole)
    }

    /// The text in UTF-8, with its own line ends and any zero bytes.
    pub fn stream(&self) -> impl BufRead + '_ {
        Stream {
            decoder: self.decoder(),
            block: String::new(),
            at: 0,
            failure: &self.failure,
        }
    }

    /// The text, some whole lines at a time.
    pub fn lines(&self) -> Lines<'_> {
        Lines::new(self.decoder())
    }

    /// The whole text. Its lines end in `\n` alone.
    pub fn text(&self) -> Result<String, Fault> {
        self.lines().all()
    }

    /// Calls `take` with the number of each line, from 1, and the line without its end.
    pub fn for_each_line(
        &self,
        mut take: impl FnMut(usize, &str) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let (mut lines, mut block, mut number) = (self.lines(), String::new(), 0);
        while lines.append_to(&mut block)? {
            for line in block.split_terminator('\n') {
                number += 1;
                take(number, line)?;
            }
            block.clear();
        }
        Ok(())
    }
}

struct Stream<'a> {
    decoder: Decoder<'a>,
    block: String,
    at: usize,
    failure: &'a RefCell<Option<Fault>>,
}

impl BufRead for Stream<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.at == self.block.len() {
            self.block.clear();
            self.at = 0;
            match self.decoder.append_to(&mut self.block) {
                Ok(true) => {}
                Ok(false) => break,
                Err(fault) => {
                    self.failure.borrow_mut().get_or_insert(fault);
                    return Err(io::ErrorKind::InvalidData.into());
                }
            }
        }
        Ok(&self.block.as_bytes()[self.at..])
    }

    fn consume(&mut self, count: usize) {
        self.at += count;
    }
}

impl Read for Stream<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
