//! Prints answers. In every format a user's text stays text.

mod csv;
mod dot;
mod json;
pub mod literal;
mod table;

use std::borrow::Cow;
use std::io::{self, BufWriter, IsTerminal, Write};

use cfpq_graph::{Answer, Value};

use crate::error::Result;
use literal::Literal;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Format {
    Table,
    Csv,
    Json,
    /// The nodes, relationships and paths of the answer, or its parse forest, for Graphviz
    Dot,
}

#[derive(clap::Args)]
pub struct OutputOptions {
    /// How to print the answer [default: table on a terminal, and else csv]
    #[arg(long, value_enum)]
    pub format: Option<Format>,
}

impl OutputOptions {
    /// The rows go to standard output, and what the query changed to standard error.
    pub fn print(&self, answer: &Answer) -> Result<()> {
        let default = if io::stdout().is_terminal() {
            Format::Table
        } else {
            Format::Csv
        };
        if !answer.columns.is_empty() {
            let out = &mut BufWriter::new(io::stdout().lock());
            match self.format.unwrap_or(default) {
                Format::Table => table::write(answer, out)?,
                Format::Csv => csv::write(answer, out)?,
                Format::Json => json::write(answer, out)?,
                Format::Dot => dot::write(answer, out)?,
            }
            out.flush()?;
        }
        answer
            .statistics
            .iter()
            .for_each(|line| eprintln!("{line}"));
        Ok(())
    }
}

/// A string as it is, and any other value as Cypher.
fn plain(value: &Value) -> Cow<'_, str> {
    match value {
        Value::String(text) => Cow::Borrowed(text),
        _ => Literal(value).to_string().into(),
    }
}

/// Shows control characters as escapes, so that no text can move a terminal's cursor.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if c.is_control() {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    shown
}
