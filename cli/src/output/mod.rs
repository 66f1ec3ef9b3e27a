//! Prints answers. In every format a user's text stays text.

mod dot;
mod json;
pub mod literal;

use std::borrow::Cow;
use std::io::{self, BufWriter, IsTerminal, Write};

use cfpq_graph::{Answer, Value};
use unicode_width::UnicodeWidthStr;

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
                Format::Table => table(answer, out)?,
                Format::Csv => csv(answer, out)?,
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

fn table(answer: &Answer, out: &mut impl Write) -> io::Result<()> {
    /// A wider cell pushes the rest of its own row, and no other.
    const MAX_WIDTH: usize = 100;
    let header: Vec<_> = answer.columns.iter().map(|name| printable(name)).collect();
    let cells = |row: &Vec<Value>| row.iter().map(|value| printable(&plain(value))).collect();
    let rows: Vec<Vec<String>> = answer.rows.iter().map(cells).collect();
    let width = |column: usize| {
        let widths = rows.iter().chain([&header]).map(|row| row[column].width());
        widths.max().unwrap_or(0).min(MAX_WIDTH)
    };
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let rule: Vec<_> = widths.iter().map(|&width| "-".repeat(width)).collect();
    for row in [&header, &rule].into_iter().chain(&rows) {
        for (column, cell) in row.iter().enumerate() {
            let padding = widths[column].saturating_sub(cell.width());
            if column + 1 < row.len() {
                write!(out, "{cell}{:padding$} | ", "")?;
            } else {
                writeln!(out, "{cell}")?;
            }
        }
    }
    let plural = if rows.len() == 1 { "" } else { "s" };
    writeln!(out, "({} row{plural})", rows.len())
}

fn csv(answer: &Answer, out: &mut impl Write) -> io::Result<()> {
    let names = answer.columns.iter();
    let header = names.map(|name| Value::String(name[..].into())).collect();
    for row in [&header].into_iter().chain(&answer.rows) {
        let fields: Vec<_> = row.iter().map(csv_field).collect();
        writeln!(out, "{}", fields.join(","))?;
    }
    Ok(())
}

fn csv_field(value: &Value) -> Cow<'_, str> {
    let text = match value {
        Value::Null => return "".into(),
        // A spreadsheet would run it as a formula.
        Value::String(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
            format!("'{text}").into()
        }
        _ => plain(value),
    };
    let is_bare = !text.is_empty()
        && text.trim() == text
        && !text.starts_with('#')
        && !text.contains([',', ';', '"', '\t', '\n', '\r']);
    if is_bare {
        text
    } else {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    }
}
