//! Symbols, keywords and names, and the combinators that commit after one.
//!
//! The free functions only look, and leave no trace in the parser.

use nom::combinator::{cut, opt};
use nom::sequence::{preceded, terminated};
use nom::{Err, Parser as _};

use super::{Expected, Parsed, Parser, Stop};
use crate::Error;
use crate::names::{continues_name, starts_name};

/// How many tokens are read between two questions to the caller.
const TOKENS_PER_CHECK: usize = 4096;

/// Skips white space and comments.
pub(super) fn skip_space(mut input: &str) -> &str {
    loop {
        match input.as_bytes() {
            [b' ' | b'\t'..=b'\r', ..] => input = &input[1..],
            [b'/', b'/', ..] => input = input.split_once(['\n', '\r']).map_or("", |(_, rest)| rest),
            [b'/', b'*', ..] => match input[2..].split_once("*/") {
                Some((_, rest)) => input = rest,
                None => return input,
            },
            [0x80..=0xff, ..] if input.starts_with(char::is_whitespace) => {
                input = input.trim_start()
            }
            _ => return input,
        }
    }
}

/// Splits off the letters, digits and underscores at the start.
pub(super) fn split_word(input: &str) -> (&str, &str) {
    input.split_at(input.find(|c| !continues_name(c)).unwrap_or(input.len()))
}

/// Splits off a name as it was typed, back quotes and all.
pub(super) fn split_name(input: &str) -> Option<(&str, &str)> {
    if input.starts_with(starts_name) {
        let end = input.find(|c| c != '$' && !continues_name(c));
        return Some(input.split_at(end.unwrap_or(input.len())));
    }
    // A doubled back quote inside a name looks like two names side by side.
    let mut rest = input;
    while let Some(inside) = rest.strip_prefix('`') {
        rest = inside.split_once('`')?.1;
    }
    (rest.len() < input.len()).then(|| input.split_at(input.len() - rest.len()))
}

/// Splits off the name of a parameter, which may also be a number.
pub(super) fn split_parameter_name(input: &str) -> Option<(&str, &str)> {
    split_name(input).or_else(|| Some(split_word(input)).filter(|(word, _)| !word.is_empty()))
}

pub(super) fn unquote(name: &str) -> String {
    match name.strip_prefix('`').and_then(|n| n.strip_suffix('`')) {
        Some(inside) => inside.replace("``", "`"),
        None => name.to_owned(),
    }
}

fn strip_keyword<'a>(input: &'a str, keyword: &str) -> Option<&'a str> {
    let (word, rest) = input.split_at_checked(keyword.len())?;
    (word.eq_ignore_ascii_case(keyword) && !rest.starts_with(continues_name)).then_some(rest)
}

/// The text from the token after `keyword`, if that comes first.
pub(super) fn past_keyword<'a>(input: &'a str, keyword: &str) -> Option<&'a str> {
    strip_keyword(input, keyword).map(skip_space)
}

/// The text from the token after `symbol`, if that comes first.
pub(super) fn past_symbol<'a>(input: &'a str, symbol: &str) -> Option<&'a str> {
    input.strip_prefix(symbol).map(skip_space)
}

/// The text from the token after a name, if one comes first.
pub(super) fn past_name(input: &str) -> Option<&str> {
    split_name(input).map(|(_, rest)| skip_space(rest))
}

/// A rule of the grammar, as nom's combinators take and give it.
pub(super) trait Rule<'a, T>: nom::Parser<&'a str, Output = T, Error = Stop> {}

impl<'a, T, P: nom::Parser<&'a str, Output = T, Error = Stop>> Rule<'a, T> for P {}

impl<'a> Parser<'a> {
    /// Accepts a token that ends where `rest` starts.
    pub(super) fn accept<T>(&self, rest: &'a str, value: T) -> Parsed<'a, T> {
        self.token_end.set(self.offset(rest));
        self.tokens.set(self.tokens.get() + 1);
        if self.tokens.get().is_multiple_of(TOKENS_PER_CHECK) && !(self.proceed)() {
            return self.abort(Error::Interrupted);
        }
        Ok((skip_space(rest), value))
    }

    /// A symbol, or else keywords with a space between each two.
    pub(super) fn token(&self, input: &'a str, token: &'static str) -> Parsed<'a, ()> {
        if !token.starts_with(|c: char| c.is_ascii_alphabetic()) {
            return match input.strip_prefix(token) {
                Some(rest) => self.accept(rest, ()),
                None => {
                    self.note(input, Expected::Symbol(token));
                    Err(Err::Error(Stop))
                }
            };
        }
        let (first, others) = token.split_once(' ').unwrap_or((token, ""));
        match strip_keyword(input, first) {
            Some(rest) if others.is_empty() => self.accept(rest, ()),
            Some(rest) => cut(self.tag(others)).parse(skip_space(rest)),
            None => self.refuse(input, token),
        }
    }

    /// [`Self::token`] as a rule.
    pub(super) fn tag(&self, token: &'static str) -> impl Fn(&'a str) -> Parsed<'a, ()> {
        move |input| self.token(input, token)
    }

    /// Reads `token` if it is there, and tells whether it was.
    pub(super) fn flag(&self, input: &'a str, token: &'static str) -> Parsed<'a, bool> {
        let (input, found) = opt(self.tag(token)).parse(input)?;
        Ok((input, found.is_some()))
    }

    /// `token`, and then of necessity `rule`.
    pub(super) fn after<T>(&self, token: &'static str, rule: impl Rule<'a, T>) -> impl Rule<'a, T> {
        preceded(self.tag(token), cut(rule))
    }

    /// `open`, and then of necessity `rule` and `close`.
    pub(super) fn between<T>(
        &self,
        open: &'static str,
        rule: impl Rule<'a, T>,
        close: &'static str,
    ) -> impl Rule<'a, T> {
        self.after(open, terminated(rule, self.tag(close)))
    }

    /// One or more of `rule`, with `separator` between them.
    pub(super) fn separated<T>(
        &self,
        separator: &'static str,
        mut rule: impl Rule<'a, T>,
    ) -> impl Rule<'a, Vec<T>> {
        move |input| {
            let (mut input, first) = rule.parse(input)?;
            let mut items = vec![first];
            while let (rest, true) = self.flag(input, separator)? {
                let (rest, item) = cut(|input| rule.parse(input)).parse(rest)?;
                items.push(item);
                input = rest;
            }
            Ok((input, items))
        }
    }

    /// Any number of `rule`, with commas between them, from `open` to `close`.
    pub(super) fn enclosed<T>(
        &self,
        open: &'static str,
        rule: impl Rule<'a, T>,
        close: &'static str,
    ) -> impl Rule<'a, Vec<T>> {
        let items = opt(self.separated(",", rule)).map(Option::unwrap_or_default);
        self.between(open, items, close)
    }

    /// A name, which an error calls `what`.
    pub(super) fn name(&self, what: &'static str) -> impl Fn(&'a str) -> Parsed<'a, String> {
        move |input| match split_name(input) {
            Some((name, rest)) => self.accept(rest, unquote(name)),
            None if input.starts_with('`') => self.demand("", "a closing '`'"),
            None => self.refuse(input, what),
        }
    }

    pub(super) fn variable(&self) -> impl Fn(&'a str) -> Parsed<'a, String> {
        self.name("a variable")
    }

    pub(super) fn key(&self) -> impl Fn(&'a str) -> Parsed<'a, String> {
        self.name("a property key")
    }

    /// `a.b.c`
    pub(super) fn dotted_name(&self, what: &'static str) -> impl Rule<'a, String> {
        self.separated(".", self.name(what))
            .map(|parts| parts.join("."))
    }

    /// `$name`
    pub(super) fn parameter(&self, input: &'a str) -> Parsed<'a, String> {
        let Some(input) = input.strip_prefix('$') else {
            return self.refuse(input, "a parameter");
        };
        match split_parameter_name(input) {
            Some((name, rest)) => self.accept(rest, unquote(name)),
            None => self.demand(input, "the name of a parameter"),
        }
    }
}
