//! An answer as CSV.

use std::borrow::Cow;
use std::io::{self, Write};

use cfpq_graph::{Answer, Value};

use super::plain;
use crate::input::is_comment;

pub(super) fn write(answer: &Answer, out: &mut impl Write) -> io::Result<()> {
    let names = answer.columns.iter();
    let header = names.map(|name| Value::String(name[..].into())).collect();
    for row in [&header].into_iter().chain(&answer.rows) {
        let fields: Vec<_> = row.iter().map(field).collect();
        writeln!(out, "{}", fields.join(","))?;
    }
    Ok(())
}

fn field(value: &Value) -> Cow<'_, str> {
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
        && !is_comment(&text)
        && !text.contains([',', ';', '"', '\t', '\n', '\r']);
    if is_bare {
        text
    } else {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    }
}
