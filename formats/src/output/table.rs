//! An answer in aligned columns.

use std::io::{self, Write};

use cfpq_graph::{Answer, Value};
use unicode_width::UnicodeWidthStr;

use super::{plain, printable};

pub(super) fn write(answer: &Answer, out: &mut impl Write) -> io::Result<()> {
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
