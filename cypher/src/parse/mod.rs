//! The parser: recursive descent on nom.
//!
//! No text is parsed twice. A rule that has read its first token commits, and where one token does
//! not decide, [`lookahead`] does without building anything. Every rule starts at a token and
//! consumes the space after its last one.
//!
//! nom's error value carries nothing. The parser remembers the farthest place where a token was
//! refused, with all that would have been accepted there, and that is the syntax error.

mod atom;
mod clause;
mod expr;
mod group;
mod hop;
mod index;
mod labels;
mod literal;
mod lookahead;
mod parameters;
mod pattern;
mod stored;
mod token;
mod update;

use std::cell::{Cell, RefCell};

use nom::error::{ErrorKind, ParseError};

use crate::ast::{Definition, Statement};
use crate::error::{Error, Result, SyntaxError, alternatives};
use crate::{MAX_DEPTH, MAX_QUERY_BYTES};

pub use parameters::{Parameters, split_parameters, split_parameters_while};

/// Parses one statement, without a `CYPHER` prefix.
pub fn parse(text: &str) -> Result<Statement> {
    parse_while(text, &|| true)
}

/// As [`parse`], but asks `proceed` once in some thousands of tokens, so that the caller can bound
/// time and memory. If it says no, the error is [`Error::Interrupted`].
pub fn parse_while(text: &str, proceed: &dyn Fn() -> bool) -> Result<Statement> {
    if text.len() > MAX_QUERY_BYTES {
        return Err(Error::TooLong);
    }
    let parser = Parser::new(text, proceed);
    let result = parser.statement(token::skip_space(text));
    parser.finish(result).map(|(_, statement)| statement)
}

/// That a rule did not match. The reason is in the [`Parser`].
#[derive(Debug)]
struct Stop;

impl ParseError<&str> for Stop {
    fn from_error_kind(_: &str, _: ErrorKind) -> Self {
        Self
    }

    fn append(_: &str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

type Parsed<'a, T> = nom::IResult<&'a str, T, Stop>;

#[derive(Clone, Copy, PartialEq)]
enum Expected {
    Symbol(&'static str),
    /// A keyword or a description, which is printed bare.
    Words(&'static str),
}

struct Parser<'a> {
    text: &'a str,
    proceed: &'a dyn Fn() -> bool,
    tokens: Cell<usize>,
    /// Where the last token ended, before the space that followed it.
    token_end: Cell<usize>,
    /// The level in the tree of what is being parsed.
    depth: Cell<usize>,
    /// The level of the deepest leaf under what is being parsed.
    deepest: Cell<usize>,
    farthest: Cell<usize>,
    expected: RefCell<Vec<Expected>>,
    /// An error that takes the place of the syntax error.
    fatal: Cell<Option<Error>>,
    brackets: RefCell<lookahead::Brackets>,
    /// The text from the bracket of the comprehension whose `|` is still to come.
    comprehension: Cell<Option<&'a str>>,
    definitions: RefCell<Vec<Definition>>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, proceed: &'a dyn Fn() -> bool) -> Self {
        Self {
            text,
            proceed,
            tokens: Cell::default(),
            token_end: Cell::default(),
            depth: Cell::default(),
            deepest: Cell::default(),
            farthest: Cell::default(),
            expected: RefCell::default(),
            fatal: Cell::default(),
            brackets: RefCell::default(),
            comprehension: Cell::default(),
            definitions: RefCell::default(),
        }
    }

    fn statement(&self, input: &'a str) -> Parsed<'a, Statement> {
        if skip_semicolons(input).is_empty() {
            return self.abort(Error::Empty);
        }
        let schema = match self.stored_statement(input)? {
            (_, None) => self.index_statement(input)?,
            found => found,
        };
        let (input, statement) = match schema {
            (input, Some(statement)) => (input, statement),
            (_, None) => {
                let (input, query) = self.query(input)?;
                let definitions = self.definitions.take();
                (input, Statement::Query { definitions, query })
            }
        };
        match skip_semicolons(input) {
            "" => Ok(("", statement)),
            _ if input.starts_with(';') => self.abort(Error::SeveralStatements),
            _ => self.refuse(input, "the end of the query"),
        }
    }

    fn finish<T>(&self, result: Parsed<'a, T>) -> Result<(&'a str, T)> {
        result.map_err(|_| self.fatal.take().unwrap_or_else(|| self.syntax_error()))
    }

    fn syntax_error(&self) -> Error {
        let mut expected = Vec::new();
        for item in self.expected.take() {
            let text = match item {
                Expected::Symbol(symbol) => format!("'{symbol}'"),
                Expected::Words(words) => words.to_owned(),
            };
            if !expected.contains(&text) {
                expected.push(text);
            }
        }
        let error = SyntaxError::new(self.text, self.farthest.get(), alternatives(&expected));
        Error::Syntax(Box::new(error))
    }

    fn offset(&self, input: &str) -> usize {
        self.text.len() - input.len()
    }

    /// Notes that `expected` could have stood at `input`.
    fn note(&self, input: &str, expected: Expected) {
        let at = self.offset(input);
        let mut all = self.expected.borrow_mut();
        if at > self.farthest.get() {
            self.farthest.set(at);
            all.clear();
        }
        if at == self.farthest.get() {
            all.push(expected);
        }
    }

    /// Fails, leaving the caller free to try something else.
    fn refuse<T>(&self, input: &str, expected: &'static str) -> Parsed<'a, T> {
        self.note(input, Expected::Words(expected));
        Err(nom::Err::Error(Stop))
    }

    /// Ends the parse with a syntax error that names only `expected`.
    fn demand<T>(&self, input: &str, expected: &'static str) -> Parsed<'a, T> {
        self.farthest.set(self.offset(input));
        self.expected.replace(vec![Expected::Words(expected)]);
        Err(nom::Err::Failure(Stop))
    }

    /// Ends the parse with `error`.
    fn abort<T>(&self, error: Error) -> Result<T, nom::Err<Stop>> {
        self.fatal.set(Some(error));
        Err(nom::Err::Failure(Stop))
    }

    /// Runs `rule` one level further down the tree. Every cycle of rules passes through here.
    fn nested<T>(&self, rule: impl FnOnce() -> Parsed<'a, T>) -> Parsed<'a, T> {
        let depth = self.depth.get();
        if depth >= MAX_DEPTH {
            return self.abort(Error::TooDeep);
        }
        self.depth.set(depth + 1);
        let deepest_sibling = self.deepest.replace(depth + 1);
        let result = rule();
        self.depth.set(depth);
        self.deepest.set(self.deepest.get().max(deepest_sibling));
        result
    }

    /// Accounts for a new parent above all that the current [`Self::nested`] has parsed. That is how
    /// `a.b.c` grows deep with no recursion in the parser.
    fn wrap(&self) -> Result<(), nom::Err<Stop>> {
        if self.deepest.get() >= MAX_DEPTH {
            return self.abort(Error::TooDeep);
        }
        self.deepest.set(self.deepest.get() + 1);
        Ok(())
    }
}

fn skip_semicolons(mut input: &str) -> &str {
    while let Some(rest) = input.strip_prefix(';') {
        input = token::skip_space(rest);
    }
    input
}
