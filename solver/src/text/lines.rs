//! Cuts a grammar's text into items, past its comments and around its quoted symbols.

use std::borrow::Cow;
use std::fmt::Display;

use cfpq_store::error::Error;

/// The most characters of a line that an error quotes.
const EXCERPT: usize = 80;

pub(super) const TERMINAL_MARK: &str = "\"TER:";
pub(super) const NONTERMINAL_MARK: &str = "\"VAR:";

/// One rule, or one item of a machine.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    /// From 1. Items that `;` separates share it.
    pub number: usize,
    pub text: &'a str,
}

impl Line<'_> {
    pub(super) fn error(self, cause: impl Display) -> Error {
        let excerpt: String = self.text.chars().take(EXCERPT).collect();
        let more = if excerpt.len() < self.text.len() {
            "..."
        } else {
            ""
        };
        Error::Invalid(format!(
            "Invalid grammar, line {}: {cause}, in '{excerpt}{more}'",
            self.number
        ))
    }
}

pub(super) fn of(text: &str) -> Vec<Line<'_>> {
    let text = text.trim_start_matches('\u{feff}');
    let physical = text.split("\r\n").flat_map(|part| part.split(['\n', '\r']));
    let items = (1..).zip(physical).flat_map(|(number, line)| {
        split(uncommented(line), ';').map(move |text| Line {
            number,
            text: text.trim(),
        })
    });
    items.filter(|line| !line.text.is_empty()).collect()
}

/// A comment starts at a `#` that begins a word, so that an IRI can still name a type. pyformlang
/// makes up names such as `#STARTUNION##SUBS#0`.
fn uncommented(line: &str) -> &str {
    let begins_comment = |&at: &usize| {
        let word = || line[at..].split([' ', '\t', ';']).next().unwrap_or("");
        line[at..].starts_with('#')
            && (at == 0 || line[..at].ends_with([' ', '\t', ';']))
            && !word().contains("#SUBS#")
    };
    &line[..unquoted(line).find(begins_comment).unwrap_or(line.len())]
}

/// The length of the quoted symbol that starts `text`. A quote ends it only where a symbol can end.
pub(super) fn quoted_length(text: &str) -> Option<usize> {
    let ends = |next: char| next.is_whitespace() || "|()*+?;.-→".contains(next);
    let mut characters = text.char_indices().skip(1);
    loop {
        match characters.next()? {
            (_, '\\') => _ = characters.next(),
            (at, '"') if text[at + 1..].chars().next().is_none_or(ends) => return Some(at + 1),
            _ => {}
        }
    }
}

/// What stood between quotes, with `\"`, `\\`, `\n` and `\r` read as escapes.
pub(super) fn unescaped(text: &str) -> Cow<'_, str> {
    if !text.contains('\\') {
        return text.into();
    }
    let plain = |part: &str| {
        let part = part.replace("\\\"", "\"");
        part.replace("\\n", "\n").replace("\\r", "\r")
    };
    Vec::from_iter(text.split("\\\\").map(plain))
        .join("\\")
        .into()
}

/// The places of the characters that are in no quoted symbol.
pub(super) fn unquoted(text: &str) -> impl Iterator<Item = usize> {
    // Past a quote that never closes, no other does.
    let (mut at, mut may_close) = (0, true);
    std::iter::from_fn(move || {
        loop {
            let (before, rest) = text.split_at(at);
            let next = rest.chars().next()?;
            let opens = next == '"'
                && (rest.starts_with(TERMINAL_MARK)
                    || rest.starts_with(NONTERMINAL_MARK)
                    || before.ends_with("erminal("));
            if opens && may_close {
                match quoted_length(rest) {
                    Some(length) => at += length,
                    None => may_close = false,
                }
            } else {
                at += next.len_utf8();
                return Some(before.len());
            }
        }
    })
}

/// The parts between those of the separators that are in no quoted symbol.
pub(super) fn split(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let ends = unquoted(text).filter(move |&at| text[at..].starts_with(separator));
    let mut start = 0;
    ends.chain([text.len()]).map(move |end| {
        let part = &text[start..end];
        start = end + separator.len_utf8();
        part
    })
}
