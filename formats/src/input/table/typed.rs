//! Plans for tables whose values have types. They follow the rules for text.

use cfpq_graph::Value;

use super::header::Wanted;
use super::layout::{Head, NO_ID, NOT_RENAMED};
use super::plan::Column;
use super::records::Record;
use super::rows::{Rows, Subject};
use crate::error::Fault;
use crate::input::value;

/// For a table whose titles are known. `sample` is its first rows.
pub fn rows<'a, 'v>(
    subject: Subject<'a>,
    titles: &'v [String],
    sample: impl Iterator<Item = &'v [Value]>,
) -> Result<Rows<'a>, Fault> {
    let options = subject.file.options;
    let record = |fields| Record {
        line: 1,
        fields,
        ..Record::default()
    };
    let header = record(titles.iter().map(|title| title.trim().into()).collect());
    let sample = sample.map(|row| record(row.iter().map(value::text).collect()));
    let (nodes, edges) = (Wanted::of_nodes(options), Wanted::of_edges(options)?);
    let is_nodes = subject.is_nodes.unwrap_or_else(|| {
        options.nodes || options.columns.is_empty() && super::layout::is_of_nodes(&header, &edges)
    });
    let wanted = if is_nodes { nodes } else { edges };
    if wanted.in_order.is_empty() && !wanted.is_header(&header) {
        return Err(Fault::whole(match is_nodes {
            true => NO_ID.into(),
            false if wanted.renames() => NOT_RENAMED.into(),
            false => format!(
                "none of its titles ({}) says which columns are an edge's ends: name them, as in \
                 --columns from=parent,to=child",
                header.fields[..titles.len().min(20)].join(", ")
            ),
        }));
    }
    let mut plan = wanted.plan(&header, &Vec::from_iter(sample))?;
    for title in titles.iter().skip(plan.columns.len()) {
        let is_index = plan.property(title) == Column::Skipped;
        let column = if is_index {
            Column::Skipped
        } else {
            Column::Untitled
        };
        plan.columns.push(column);
    }
    Rows::new(subject, plan)
}

/// For a sheet, which may have a title above its header, or no header. `first` is its first rows,
/// each with its number. Returns how many of them are no data.
pub fn sheet<'a>(
    subject: Subject<'a>,
    first: &[(usize, Vec<Value>)],
) -> Result<(Rows<'a>, usize), Fault> {
    let gap = |row: &[Value]| row.iter().take_while(|it| **it == Value::Null).count();
    let margin = first.iter().map(|(_, row)| gap(row)).min().unwrap_or(0);
    // The rows are laid out as the lines of a TSV file would be.
    let mut text = String::new();
    for (_, row) in first {
        for value in &row[margin..] {
            let field = value::text(value).replace('"', "\"\"").replace('\n', " ");
            text.extend(["\"", field.trim(), "\"\t"]);
        }
        text.push('\n');
    }
    let mut options = subject.file.options.clone();
    (options.delimiter, options.no_quotes) = (Some('\t'), false);
    let mut head = Head::new(&text, 1, &options);
    head.is_sheet = true;
    let number = |line: usize| first.get(line - 1).map_or(line, |(number, _)| *number);
    let mut layout = head.layout().map_err(|fault| fault.moved(number))?;
    layout.notes.iter().for_each(|note| subject.note(note));
    let plan = &mut layout.plan;
    plan.inferred_header = plan.inferred_header.map(number);
    plan.columns.splice(..0, vec![Column::Untitled; margin]);
    plan.titles.splice(..0, vec![String::new(); margin]);
    Ok((Rows::new(subject, layout.plan)?, layout.below.line - 1))
}
