//! Grammars given as text: rules, or a recursive state machine.

mod machine;
mod rules;

use std::fmt::Display;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Direction, Graph};

use super::grammar::{Grammar, Move, Term};

/// The most bytes of a grammar's text.
const MAX_TEXT: usize = 4 << 20;
/// The most characters of a line that an error quotes.
const EXCERPT: usize = 80;

/// One rule, or one item of a machine.
#[derive(Clone, Copy)]
struct Line<'a> {
    /// From 1. Items that `;` separates share it.
    number: usize,
    text: &'a str,
}

impl Line<'_> {
    fn error(self, cause: impl Display) -> Error {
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

pub fn parse(text: &str, graph: &Graph) -> Result<Grammar> {
    if text.len() > MAX_TEXT {
        return Err(Error::Limit(format!(
            "A grammar may have at most {MAX_TEXT} bytes"
        )));
    }
    let text = text.trim_start_matches('\u{feff}');
    let physical = text.split("\r\n").flat_map(|part| part.split(['\n', '\r']));
    let lines: Vec<Line> = (1..)
        .zip(physical)
        .flat_map(|(number, line)| {
            uncommented(line).split(';').map(move |text| Line {
                number,
                text: text.trim(),
            })
        })
        .filter(|line| !line.text.is_empty())
        .collect();
    match lines.first() {
        None => Err(Error::Invalid(
            "Invalid grammar, line 1: it has no rules".into(),
        )),
        Some(first) if machine::is_item(first.text) => machine::parse(&lines, graph),
        Some(_) => rules::parse(&lines, graph),
    }
}

/// A comment starts at a `#` that begins a word, so that an IRI can still name a type.
fn uncommented(line: &str) -> &str {
    let begins_word = |&at: &usize| at == 0 || line[..at].ends_with([' ', '\t', ';']);
    let start = line.match_indices('#').map(|(at, _)| at).find(begins_word);
    &line[..start.unwrap_or(line.len())]
}

/// An edge of the type `name`. `a_r` walks `a` backwards, unless the graph has a type `a_r`.
fn terminal(name: &str, graph: &Graph) -> Term {
    let types = graph.types();
    Term::Move(match (types.id(name), name.strip_suffix("_r")) {
        (None, Some(forward)) => Move::along(types.id(forward), Direction::Incoming),
        (kind, _) => Move::along(kind, Direction::Outgoing),
    })
}
