//! Writes answers. In every format a user's text stays text.

mod csv;
mod dot;
mod findings;
mod json;
mod table;

use std::borrow::Cow;
use std::io::Write;

use cfpq_graph::{Answer, Value};

use crate::error::FormatError;
use crate::literal::Literal;
pub(crate) use csv::quoted as csv_field;
pub use findings::Findings;
pub(crate) use json::to_json;

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    Table,
    Csv,
    /// CSV with no `'` before a string that a spreadsheet would run as a formula
    #[cfg_attr(feature = "clap", value(skip))]
    ExactCsv,
    Json,
    /// The nodes, relationships and paths of the answer, or its parse forest, for Graphviz
    Dot,
    /// Each path a step a line, with its file and line
    Trace,
    /// SARIF 2.1.0, with a result for each row and its paths as code flows
    Sarif,
}

/// Writes the columns and the rows, and not the statistics.
pub fn write(answer: &Answer, format: Format, out: &mut impl Write) -> Result<(), FormatError> {
    let findings = || {
        let mut findings = Findings::default();
        findings.add(answer, &[]);
        findings
    };
    match format {
        Format::Table => table::write(answer, out)?,
        Format::Csv | Format::ExactCsv => csv::write(answer, format == Format::Csv, out)?,
        Format::Json => json::write(answer, out)?,
        Format::Dot => dot::write(answer, out)?,
        Format::Trace => findings().write_trace(out)?,
        Format::Sarif => findings().write_sarif(out)?,
    }
    Ok(())
}

/// A string as it is, a temporal value as its text, and any other value as Cypher.
fn plain(value: &Value) -> Cow<'_, str> {
    match value {
        Value::String(text) | Value::Temporal { text, .. } => Cow::Borrowed(text),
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
