//! Why a text is not a query. The messages follow those of RedisGraph, which applications match.

use std::fmt;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error("{0}")]
    Syntax(Box<SyntaxError>),
    #[error("Error: empty query.")]
    Empty,
    #[error("Error: query with more than one statement is not supported.")]
    SeveralStatements,
    #[error("Query is nested more than {} levels deep", crate::MAX_DEPTH)]
    TooDeep,
    #[error(
        "Query is longer than {} MB; pass its data as parameters",
        crate::MAX_QUERY_BYTES >> 20
    )]
    TooLong,
    /// The caller asked the parser or the checker to stop.
    #[error("Parsing was interrupted")]
    Interrupted,
    #[error("'{0}' not defined")]
    Undefined(String),
    #[error("Type mismatch: expected {expected} but was {found}")]
    TypeMismatch {
        expected: String,
        found: &'static str,
    },
    /// A query that parses but has no meaning. The text says why.
    #[error("{0}")]
    Invalid(String),
}

/// The place where the text stops being Cypher. Positions count characters.
#[derive(Clone, Debug, PartialEq)]
pub struct SyntaxError {
    /// `None` at the end of the text.
    pub found: Option<char>,
    pub expected: String,
    /// From 1.
    pub line: usize,
    /// From 1.
    pub column: usize,
    /// From 0.
    pub offset: usize,
    /// The part of the line around the place.
    pub excerpt: String,
    pub excerpt_offset: usize,
}

impl SyntaxError {
    /// How many characters of the line are quoted on each side of the place.
    const CONTEXT: usize = 40;

    /// The error at byte `at` of `text`.
    pub(crate) fn new(text: &str, at: usize, expected: String) -> Self {
        let (before, after) = text.split_at(at);
        let line_before = before.rsplit('\n').next().unwrap_or_default();
        let line_after = after.lines().next().unwrap_or_default();
        let column = line_before.chars().count();
        let excerpt_offset = column.min(Self::CONTEXT);
        let excerpt = (line_before.chars().skip(column - excerpt_offset))
            .chain(line_after.chars().take(Self::CONTEXT))
            .map(|c| if c.is_control() { ' ' } else { c });
        Self {
            found: after.chars().next(),
            expected,
            line: before.matches('\n').count() + 1,
            column: column + 1,
            offset: before.chars().count(),
            excerpt: excerpt.collect(),
            excerpt_offset,
        }
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.found {
            Some(c) if c.is_control() => write!(f, "errMsg: Invalid input '{}'", c.escape_debug())?,
            Some(c) => write!(f, "errMsg: Invalid input '{c}'")?,
            None => f.write_str("errMsg: Invalid input at end of input")?,
        }
        write!(
            f,
            ": expected {} line: {}, column: {}, offset: {} errCtx: {} errCtxOffset: {}",
            self.expected, self.line, self.column, self.offset, self.excerpt, self.excerpt_offset
        )
    }
}

/// Joins `a`, `b` and `c` as `a, b, or c`.
pub(crate) fn alternatives(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, others @ [_, _, ..])) => format!("{}, or {last}", others.join(", ")),
        _ => items.join(" or "),
    }
}
