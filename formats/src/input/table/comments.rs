//! Tells comments from rows whose first id starts as a comment does.

use crate::error::Fault;
use crate::input::file::File;

/// How a line starts that is a comment unless it fits the columns.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    /// As `#a` does, which is more often a comment than an id.
    Hash,
    /// As `%a` or `//a` do, which are names in LLVM and in Bazel.
    Name,
}

pub fn mark(line: &str) -> Option<Mark> {
    match line.as_bytes() {
        [b'#', ..] => Some(Mark::Hash),
        [b'%', ..] | [b'/', b'/', ..] => Some(Mark::Name),
        _ => None,
    }
}

/// Whether a line is a comment whatever the columns are: its first word is a mark, with no letter
/// or digit.
pub fn is_comment(line: &str) -> bool {
    let mut first_word = line.chars().take_while(|c| !c.is_whitespace());
    mark(line).is_some() && !first_word.any(char::is_alphanumeric)
}

/// Counts the marked lines that are skipped since they do not fit.
#[derive(Default)]
pub struct Comments {
    count: usize,
    first: Option<usize>,
}

impl Comments {
    pub fn is_row(&mut self, mark: Option<Mark>, fits: bool, line: usize) -> Result<bool, Fault> {
        match mark {
            Some(_) if !fits => {
                self.first.get_or_insert(line);
                self.count += 1;
                Ok(false)
            }
            Some(Mark::Hash) => Err(Fault::at(
                line,
                "this may be a comment or a row: put a space after the # of a comment, or pass \
                 --no-comments to read every line as a row",
            )),
            _ => Ok(true),
        }
    }

    pub(in crate::input) fn note(&self, file: &File) {
        if let Some(line) = self.first {
            file.note(format!(
                "lines that start with #, % or // and do not fit the columns are skipped as \
                 comments ({} in all, from line {line})",
                self.count
            ));
        }
    }
}
