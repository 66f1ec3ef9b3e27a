//! An answer as CSV.

use std::borrow::Cow;
use std::io::{self, Write};

use cfpq_graph::{Answer, Value};

use super::plain;
use crate::input::is_comment;

pub(super) fn write(answer: &Answer, guards: bool, out: &mut impl Write) -> io::Result<()> {
    let names = answer.columns.iter();
    let header = names.map(|name| Value::String(name[..].into())).collect();
    for row in [&header].into_iter().chain(&answer.rows) {
        let fields: Vec<_> = row.iter().map(|value| field(value, guards)).collect();
        writeln!(out, "{}", fields.join(","))?;
    }
    Ok(())
}

fn field(value: &Value, guards: bool) -> Cow<'_, str> {
    quoted(match value {
        Value::Null => return "".into(),
        // A spreadsheet would run it as a formula.
        Value::String(text) if guards && text.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
            format!("'{text}").into()
        }
        _ => plain(value),
    })
}

/// The text, in quotes if a reader could take it for anything else.
pub(crate) fn quoted(text: Cow<'_, str>) -> Cow<'_, str> {
    let is_bare = !text.is_empty()
        && text.trim() == text
        && !text.starts_with(['#', '\u{feff}'])
        && !is_comment(&text)
        && !text.contains([',', ';', '"', '\t', '\n', '\r']);
    if is_bare {
        text
    } else {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    }
}
