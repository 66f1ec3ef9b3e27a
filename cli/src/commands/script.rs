//! Runs the queries of a text one by one.

use std::ops::Range;

use super::place::{locate, point};
use crate::engine::{Engine, Parameter};
use crate::error::{Error, Result};
use crate::printing::OutputOptions;

pub struct Session {
    pub engine: Box<dyn Engine>,
    pub parameters: Vec<Parameter>,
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
            match self.engine.query_with(query, &self.parameters) {
                Err(Error::Refused(message)) => {
                    let (place, message) = locate(query, message);
                    return Err(Error::Refused(match place {
                        Some(place) => point(name, text, range.start + place, &message),
                        None => message,
                    }));
                }
                answer => {
                    let answer = answer?;
                    self.output.report(self.engine.notices())?;
                    self.output.print(&answer)?;
                }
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
            '-' if cfpq_cypher::starts_empty_hop(rest) => (Some("-//".len()), true),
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
