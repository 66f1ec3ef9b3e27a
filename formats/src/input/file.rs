//! A file while it is being read.

use std::fmt::Display;
use std::path::Path;

use super::options::Options;
use super::text;
use crate::error::{Fault, FormatError};
use crate::observer::Observer;

const STAGE: &str = "Reading";

pub(super) struct File<'a> {
    pub path: &'a Path,
    pub text: &'a str,
    pub options: &'a Options,
    observer: &'a dyn Observer,
    lines: usize,
}

impl File<'_> {
    pub fn note(&self, text: impl Display) {
        let name = text::name_of(self.path);
        self.observer.note(&format!("{name}: {text}"));
    }

    /// Shows that `line` is reached, which is counted from 1.
    pub fn reach(&self, line: usize) {
        if line.is_multiple_of(1 << 14) {
            self.observer.progress(STAGE, line, self.lines);
        }
    }

    /// The name without its extensions.
    fn stem(&self) -> Option<&str> {
        let name = self.path.file_name()?.to_str()?;
        let name = Path::new(name.strip_suffix(".gz").unwrap_or(name));
        name.file_stem()?
            .to_str()
            .filter(|&stem| stem != text::STANDARD_INPUT)
    }

    /// The type of edges for which the file gives none.
    pub fn edge_type(&self) -> Result<&str, Fault> {
        (self.options.edge_type.as_deref().or(self.stem()))
            .ok_or_else(|| Fault::whole("its edges have no type: give one with --type"))
    }
}

pub(super) fn with_file(
    path: &Path,
    options: &Options,
    observer: &dyn Observer,
    read: impl FnOnce(&File) -> Result<(), Fault>,
) -> Result<(), FormatError> {
    let outcome = text::read(path, options.encoding, observer).and_then(|text| {
        let lines = text.bytes().filter(|&byte| byte == b'\n').count();
        observer.progress(STAGE, 0, lines);
        read(&File {
            path,
            text: &text,
            options,
            observer,
            lines,
        })
    });
    outcome.map_err(|fault| FormatError::File(text::name_of(path), fault))
}
