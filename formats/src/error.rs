//! Why a file cannot be read, or a graph or an answer written.

use std::fmt::{self, Display, Formatter};
use std::io;

use cfpq_graph::QueryError;

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The name of a file, and what is wrong with it.
    #[error("{0}{1}")]
    File(String, Fault),
    #[error("the name {0:?} cannot be loaded, as it holds a zero byte")]
    ZeroInName(String),
    #[error(
        "the graph's ids are integers, and {0:?} is none: to make all ids strings, load all files anew with --replace"
    )]
    TextAmongIntegers(String),
    #[error("two nodes of the graph have the name {0:?}, so it is not known which the files mean")]
    AmbiguousName(String),
    /// A database refuses what it is given.
    #[error(transparent)]
    Refused(#[from] QueryError),
    #[error("there is nothing to draw: return nodes, relationships, paths or a parse forest")]
    NothingToDraw,
    #[error("SARIF has no level {0:?}: the column `level` may hold error, warning, note or none")]
    Level(String),
    /// The name of a format, and a list of what it has no place for.
    #[error("{0} cannot hold {1}: choose another --format, or pass --lenient to drop this")]
    CannotHold(&'static str, String),
    #[error("csv is a folder with two files: name it with --output")]
    NeedsFolder,
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

/// What is wrong with a file. It prints as the text that follows the file's name.
#[derive(Debug)]
pub struct Fault {
    line: Option<usize>,
    cause: String,
}

impl Fault {
    pub(crate) fn whole(cause: impl Display) -> Self {
        let cause = cause.to_string();
        Self { line: None, cause }
    }

    pub(crate) fn at(line: usize, cause: impl Display) -> Self {
        let line = Some(line);
        Self {
            line,
            ..Self::whole(cause)
        }
    }

    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }

    /// With some words before its cause.
    pub(crate) fn after(self, words: String) -> Self {
        let cause = words + &self.cause;
        Self { cause, ..self }
    }

    /// With another number for its line.
    pub(crate) fn moved(self, number: impl FnOnce(usize) -> usize) -> Self {
        let line = self.line.map(number);
        Self { line, ..self }
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, ":{line}: {}", self.cause),
            None => write!(f, ": {}", self.cause),
        }
    }
}
