//! Runs the queries of some texts one by one.

use std::ops::Range;
use std::time::Instant;

use cfpq_cypher::ast::Statement;
use cfpq_formats::output::Format;
use cfpq_graph::Answer;

use super::brackets;
use super::place::{locate, point};
use crate::engine::{Engine, Parameter};
use crate::error::{Error, Result};
use crate::printing::OutputOptions;
use crate::screen;

pub struct Session {
    pub engine: Box<dyn Engine>,
    pub parameters: Vec<Parameter>,
    pub output: OutputOptions,
    pub watch: Watch,
}

/// What the shell adds to the running of queries. By default, nothing.
#[derive(Default)]
pub struct Watch {
    pub shows_progress: bool,
    pub shows_times: bool,
    /// Whether a query may have written since this was last cleared.
    pub has_written: bool,
}

impl Watch {
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        match self.shows_progress {
            true => screen::with_progress(work),
            false => work(),
        }
    }
}

/// What is wanted of a query.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Rows,
    Plan,
    Profile,
}

#[derive(Clone, Copy)]
pub struct Script<'a> {
    /// What an error calls the text.
    pub name: &'a str,
    pub text: &'a str,
}

/// A stretch of a script.
#[derive(Clone)]
struct Piece<'a>(Script<'a>, Range<usize>);

impl<'a> Piece<'a> {
    fn text(&self) -> &'a str {
        &self.0.text[self.1.clone()]
    }

    fn has_only_definitions(&self) -> bool {
        let starts = self
            .text()
            .get(..4)
            .is_some_and(|word| word.eq_ignore_ascii_case("PATH"));
        starts
            && match cfpq_cypher::parse(&format!("{}\nRETURN 1", self.text())) {
                Ok(Statement::Query { query, .. }) => query.branches.concat().len() == 1,
                _ => false,
            }
    }

    /// Takes off `EXPLAIN` or `PROFILE`, if it begins with one.
    fn take_wanted(&mut self) -> Wanted {
        let mut words = self
            .text()
            .split(|c: char| !c.is_alphanumeric() && c != '_');
        let word = words.next().unwrap_or_default();
        let wanted = match &*word.to_ascii_uppercase() {
            "EXPLAIN" => Wanted::Plan,
            "PROFILE" => Wanted::Profile,
            _ => return Wanted::Rows,
        };
        self.1.start += word.len();
        wanted
    }

    /// The pieces of the query that is sent. The definitions go after its own parameters.
    fn after(self, definitions: &[Self]) -> Vec<Self> {
        let is_query = |rest| matches!(cfpq_cypher::parse(rest), Ok(Statement::Query { .. }));
        match cfpq_cypher::split_parameters(self.text()) {
            Ok((_, rest)) if !definitions.is_empty() && is_query(rest) => {
                let Self(script, Range { start, end }) = self;
                let middle = end - rest.len();
                [
                    &[Self(script, start..middle)],
                    definitions,
                    &[Self(script, middle..end)],
                ]
                .concat()
            }
            _ => vec![self],
        }
    }
}

/// The message, at the piece that holds `place` of their text, in which a line break parts them.
fn point_into(pieces: &[Piece], mut place: usize, message: String) -> String {
    for Piece(script, range) in pieces {
        if place <= range.len() {
            return point(script.name, script.text, range.start + place, &message);
        }
        place -= range.len() + 1;
    }
    message
}

impl Session {
    /// Stops at the first query that fails. An error calls the text `name`.
    pub fn run(&mut self, name: &str, text: &str) -> Result<()> {
        self.run_all(&[Script { name, text }])
    }

    /// Definitions that stand alone, with no query, are part of each query after them.
    pub fn run_all(&mut self, scripts: &[Script]) -> Result<()> {
        let mut pieces = Vec::new();
        for &script in scripts {
            pieces.extend(
                queries(script.text)
                    .into_iter()
                    .map(|range| Piece(script, range)),
            );
        }
        let (mut definitions, count) = (Vec::new(), pieces.len());
        let outcome = (1..).zip(pieces).try_for_each(|(number, mut piece)| {
            match piece.has_only_definitions() {
                true if number == count => Err(Error::Usage(format!(
                    "{}: it ends with definitions, and no query follows them",
                    piece.0.name
                ))),
                true => {
                    definitions.push(piece);
                    Ok(())
                }
                false => self.answer(piece.take_wanted(), &piece.after(&definitions)),
            }
        });
        self.output.finish(outcome)
    }

    fn answer(&mut self, wanted: Wanted, pieces: &[Piece]) -> Result<()> {
        let query = Vec::from_iter(pieces.iter().map(Piece::text)).join("\n");
        let placed = |error| match error {
            Error::Refused(message) => Error::Refused(match locate(&query, message) {
                (Some(place), message) => point_into(pieces, place, message),
                (None, message) => message,
            }),
            other => other,
        };
        let (engine, parameters, start) = (&mut *self.engine, &self.parameters, Instant::now());
        let time;
        if wanted == Wanted::Rows {
            let answer = self.watch.run(|| engine.query_with(&query, parameters));
            time = start.elapsed();
            let answer = answer.map_err(placed)?;
            self.watch.has_written |= !answer.statistics.is_empty();
            self.print(&query, &answer)?;
        } else {
            let runs = wanted == Wanted::Profile;
            let plan = self
                .watch
                .run(|| engine.plan_with(&query, parameters, runs));
            time = start.elapsed();
            self.watch.has_written |= runs;
            (self.output).print_lines(plan.map_err(placed)?.iter().map(String::as_str))?;
        }
        if self.watch.shows_times {
            eprintln!("Time: {:.3} ms", time.as_secs_f64() * 1e3);
        }
        Ok(())
    }

    fn print(&mut self, query: &str, answer: &Answer) -> Result<()> {
        self.output.report(self.engine.notices())?;
        let depths = match self.output.format {
            Some(Format::Trace | Format::Sarif) => {
                brackets::depths(&mut *self.engine, query, &self.parameters, answer)?
            }
            _ => Vec::new(),
        };
        self.output.print(answer, &depths)
    }
}

/// Where each query of a text is. A text with none counts as one, so that it gets its error.
pub fn queries(text: &str) -> Vec<Range<usize>> {
    let (mut queries, rest) = split(text);
    if queries.is_empty() || rest.is_some() {
        queries.push(rest.unwrap_or(0)..text.len());
    }
    queries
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

pub fn string_length(text: &str, quote: char) -> Option<usize> {
    let mut chars = text.char_indices().skip(1);
    loop {
        match chars.next()? {
            (_, '\\') => _ = chars.next(),
            (at, c) if c == quote => return Some(at + 1),
            _ => {}
        }
    }
}
