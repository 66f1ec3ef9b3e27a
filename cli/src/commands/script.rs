//! Runs the queries of a text one by one, and shows where in it one fails.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::output::{OutputOptions, printable};

pub struct Session {
    pub engine: Box<dyn Engine>,
    /// Pairs of the `CYPHER` prefix.
    pub parameters: Vec<String>,
    pub output: OutputOptions,
}

impl Session {
    /// Stops at the first query that fails. An error calls the text `name`.
    pub fn run(&mut self, name: &str, text: &str) -> Result<()> {
        let (mut queries, rest) = split(text);
        if queries.is_empty() || rest.is_some() {
            queries.push(rest.unwrap_or(0)..text.len());
        }
        for range in queries {
            let query = &text[range.clone()];
            let prefixed = format!("CYPHER {} {query}", self.parameters.join(" "));
            match self.engine.query(&prefixed) {
                Err(Error::Refused(message)) => {
                    let (place, message) = locate(query, message);
                    return Err(Error::Refused(match place {
                        Some(place) => point(name, text, range.start + place, &message),
                        None => message,
                    }));
                }
                answer => self.output.print(&answer?)?,
            }
        }
        Ok(())
    }
}

/// The queries that a semicolon ends, and the start of a last one that none does.
pub fn split(text: &str) -> (Vec<Range<usize>>, Option<usize>) {
    let (mut queries, mut start, mut at) = (Vec::new(), None, 0);
    while let Some(c) = text[at..].chars().next() {
        let rest = &text[at..];
        let until = |end: &str, from| rest[from..].find(end).map(|found| from + found + end.len());
        let (length, is_code) = match c {
            '/' if rest.starts_with("//") => (until("\n", 2), false),
            '/' if rest.starts_with("/*") => (until("*/", 2), until("*/", 2).is_none()),
            '`' => (until("`", 1), true),
            '\'' | '"' => (string_length(rest, c), true),
            _ => (Some(c.len_utf8()), c != ';' && !c.is_whitespace()),
        };
        if is_code {
            start.get_or_insert(at);
        } else if c == ';' {
            queries.extend(start.take().map(|start| start..at));
        }
        at += length.unwrap_or(rest.len());
    }
    (queries, start)
}

fn string_length(text: &str, quote: char) -> Option<usize> {
    let mut chars = text.char_indices().skip(1);
    loop {
        match chars.next()? {
            (_, '\\') => _ = chars.next(),
            (at, c) if c == quote => return Some(at + 1),
            _ => {}
        }
    }
}

/// The offset in `query` that an error is about, if that is known, and what to say of it.
fn locate(query: &str, message: String) -> (Option<usize>, String) {
    if message.starts_with("errMsg:") {
        // The engine counts from the end of the parameters, which the user did not type.
        let (start, parsed) = match cfpq_cypher::split_parameters(query) {
            Ok((_, rest)) => (query.len() - rest.len(), cfpq_cypher::parse(rest).map(drop)),
            Err(error) => (0, Err(error)),
        };
        if let Err(cfpq_cypher::Error::Syntax(error)) = parsed {
            let before = query[start..].chars().take(error.offset);
            let place = start + before.map(char::len_utf8).sum::<usize>();
            return (Some(place), format!("expected {}", error.expected));
        }
    }
    let name = message
        .split(['\'', '`'])
        .nth(1)
        .filter(|name| !name.is_empty());
    (name.and_then(|name| only_mention(query, name)), message)
}

/// Where `name` stands as a word, if it does so once.
fn only_mention(query: &str, name: &str) -> Option<usize> {
    let lower = query.to_ascii_lowercase();
    let is_letter = |c: char| c.is_alphanumeric() || c == '_';
    let find = |text: &str, name: &str| -> Vec<usize> {
        let places = text.match_indices(name).map(|(at, _)| at);
        let is_word = |&at: &usize| {
            !text[..at].ends_with(is_letter) && !text[at + name.len()..].starts_with(is_letter)
        };
        places.filter(is_word).collect()
    };
    // The names of functions are reported in lower case.
    match (&find(query, name)[..], &find(&lower, name)[..]) {
        ([place], _) | ([], [place]) => Some(*place),
        _ => None,
    }
}

/// The message, with the line of `place` and a caret under it.
fn point(name: &str, text: &str, place: usize, message: &str) -> String {
    /// How many characters of the line are shown on each side.
    const CONTEXT: usize = 60;
    let (before, after) = text.split_at(place);
    let line = before.matches('\n').count() + 1;
    let before = before.rsplit('\n').next().unwrap_or_default();
    let column = before.chars().count() + 1;
    let shown = |part: String| printable(&part.replace('\t', " "));
    let before = shown(
        before
            .chars()
            .skip(column.saturating_sub(CONTEXT))
            .collect(),
    );
    let after = shown(
        after
            .lines()
            .next()
            .unwrap_or_default()
            .chars()
            .take(CONTEXT)
            .collect(),
    );
    let indent = " ".repeat(before.width());
    format!("{name}:{line}:{column}: {message}\n  {before}{after}\n  {indent}^")
}
