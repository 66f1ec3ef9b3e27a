//! Edge lists, CSV and TSV.

mod header;
mod layout;
mod records;

use std::sync::{Arc, Once};

use cfpq_graph::Value;

use super::cell::{Cell, may_be_thousands};
use super::draft::Draft;
use super::file::File;
use crate::error::Fault;
use header::{Column, Role};
use layout::Layout;
pub use records::is_comment;
use records::{BLANKS, Mark, Record};

/// The delimiter that a user means by a character, `tab` or `space`.
pub fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | r"\t" => Ok('\t'),
        "space" => Ok(BLANKS),
        _ => (text.parse().ok().filter(|c| !"\"\n".contains(*c)))
            .ok_or("it must be one character, `tab` or `space`"),
    }
}

pub(super) fn read_edges(file: &File, draft: &mut Draft) -> Result<(), Fault> {
    let text = file.text()?;
    let table = Table::new(file, layout::of_edges(file, &text)?)?;
    let (Some(from), Some(to)) = (table.position(Role::From), table.position(Role::To)) else {
        return Err(Fault::whole("--columns must name `from` and `to`"));
    };
    let kind = table.position(Role::Type);
    let common_type = if kind.is_none() {
        file.edge_type()?
    } else {
        ""
    };
    if kind.is_none() && file.options.edge_type.is_none() {
        file.note(format!(
            "no column is the type, so it is {common_type:?}; --type or --columns sets it"
        ));
    }
    table.for_each_row(|record, cells| {
        let kind = kind.map_or(Ok(common_type), |at| required(record, at, Role::Type))?;
        let ends = [
            required(record, from, Role::From)?,
            required(record, to, Role::To)?,
        ];
        let ends = ends.map(|id| draft.node(id));
        // An edge list's `index` is a property of only those types that have one.
        let given = cells
            .iter()
            .rposition(|cell| *cell != Cell::Typed(Value::Null));
        let count = if given.is_some() { cells.len() } else { 0 };
        draft.edge(kind, ends, &table.keys[..count], &cells[..count]);
        Ok(())
    })
}

pub(super) fn read_nodes(file: &File, draft: &mut Draft) -> Result<(), Fault> {
    let text = file.text()?;
    let table = Table::new(file, layout::of_nodes(file, &text)?)?;
    let (id, labels) = (table.position(Role::Id), table.position(Role::Labels));
    table.for_each_row(|record, cells| {
        let id = required(record, id.unwrap_or_default(), Role::Id)?;
        let known = draft.node_count();
        let node = draft.node(id);
        if draft.node_count() == known {
            return Err(Fault::at(
                record.line,
                format!("the id {id:?} has a row already"),
            ));
        }
        for (key, cell) in table.keys.iter().zip(cells) {
            draft.set(node, key, cell.clone());
        }
        let labels = labels
            .and_then(|at| record.fields.get(at))
            .map_or("", |labels| labels);
        let labels = labels.split([':', ';']).map(str::trim);
        for label in labels.filter(|label| !label.is_empty()) {
            draft.label(node, label);
        }
        Ok(())
    })
}

fn required<'r>(record: &'r Record, at: usize, role: Role) -> Result<&'r str, Fault> {
    let field = record.fields.get(at).map(|field| &**field);
    (field.filter(|field| !field.is_empty()))
        .ok_or_else(|| Fault::at(record.line, format!("the row has no `{}`", role.name())))
}

/// What a record below the header turns out to be.
enum Line {
    Row,
    Header,
    Comment,
}

struct Table<'a> {
    file: &'a File<'a>,
    layout: Layout<'a>,
    /// Those of the columns that are properties.
    keys: Vec<Arc<str>>,
    noted_thousands: Once,
}

impl<'a> Table<'a> {
    fn new(file: &'a File<'a>, layout: Layout<'a>) -> Result<Self, Fault> {
        let mut keys = Vec::new();
        let titles = layout
            .header
            .iter()
            .flat_map(Record::filled)
            .map(|title| &**title);
        let mut lowered = Vec::new();
        for (at, (column, title)) in layout
            .columns
            .iter()
            .zip(titles.chain(std::iter::repeat("")))
            .enumerate()
        {
            let repeated = match column {
                Column::Role(role) => layout.columns[..at].contains(column).then(|| role.name()),
                Column::Property(key, _) => {
                    if title != &**key && title.to_lowercase() == **key {
                        lowered.push(key.clone());
                    }
                    let is_id = &**key == "id" && layout.columns.contains(&Column::Role(Role::Id));
                    let is_known = keys.contains(key) || is_id;
                    keys.push(key.clone());
                    is_known.then_some(&**key)
                }
                Column::Skipped | Column::Untitled => None,
            };
            if let Some(name) = repeated {
                return Err(Fault::whole(format!("two columns are called {name:?}")));
            }
        }
        if !lowered.is_empty() {
            file.note(format!(
                "titles become properties in lower case: {}",
                lowered.join(", ")
            ));
        }
        Ok(Self {
            file,
            layout,
            keys,
            noted_thousands: Once::new(),
        })
    }

    fn position(&self, role: Role) -> Option<usize> {
        self.layout
            .columns
            .iter()
            .position(|column| *column == Column::Role(role))
    }

    /// Calls `take` with each row of data, and its cell for each key.
    fn for_each_row(
        &self,
        mut take: impl FnMut(&Record, &[Cell]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut records = self.layout.records.clone();
        if !records.clone().read(&mut Record::default())? {
            self.file.note("it has a header, but no rows");
        }
        let (mut record, mut cells) = (Record::default(), Vec::new());
        let (mut comments, mut first_comment) = (0, None);
        while records.read(&mut record)? {
            match self.judge(&record)? {
                Line::Row => {
                    self.read_cells(&record, &mut cells)?;
                    take(&record, &cells)?;
                }
                Line::Header => {}
                Line::Comment => {
                    records.pass_as_comment();
                    first_comment.get_or_insert(record.line);
                    comments += 1;
                }
            }
        }
        if let Some(line) = first_comment {
            self.file.note(format!(
                "lines that start with #, % or // and do not fit the columns are skipped as \
                 comments ({comments} in all, from line {line})"
            ));
        }
        Ok(())
    }

    fn judge(&self, record: &Record) -> Result<Line, Fault> {
        let Layout {
            columns,
            header,
            records,
        } = &self.layout;
        let (count, most) = (record.filled().len(), columns.len());
        // A header is repeated in files that were joined end to end.
        if header
            .as_ref()
            .is_some_and(|header| header.filled() == record.filled())
        {
            return Ok(Line::Header);
        }
        // With a header and a visible delimiter, a row that is short has lost a field somewhere.
        let least = match header {
            Some(_) if records.delimiter() != BLANKS => most,
            _ => columns
                .iter()
                .rposition(|c| matches!(c, Column::Role(_)))
                .map_or(0, |at| at + 1),
        };
        let fits = record.fields.len() >= least && count <= most;
        // Spreadsheets pad a comment with empty fields.
        let lacks_role = || {
            let is_required =
                |column| matches!(column, &Column::Role(role) if role != Role::Labels);
            let mut fields = columns.iter().zip(&record.fields);
            fields.any(|(column, field)| is_required(column) && field.is_empty())
        };
        let cause = match record.mark {
            Some(_) if !fits || lacks_role() => return Ok(Line::Comment),
            Some(Mark::Hash) => "this may be a comment or a row: put a space after the # of a \
                                 comment, or pass --no-comments to read every line as a row"
                .into(),
            _ if fits => return Ok(Line::Row),
            _ if least == most => format!("expected {most} fields, found {count}"),
            _ => format!(
                "expected {least} to {most} fields, found {count}; --columns names further ones"
            ),
        };
        Err(Fault::at(record.line, cause))
    }

    fn read_cells(&self, record: &Record, cells: &mut Vec<Cell>) -> Result<(), Fault> {
        cells.clear();
        for (at, column) in self.layout.columns.iter().enumerate() {
            let text = record.fields.get(at).map_or("", |field| field);
            match column {
                // Spreadsheets split by semicolons where the comma is the decimal mark.
                Column::Property(key, None) if self.layout.records.delimiter() == ';' => {
                    if may_be_thousands(text) {
                        self.noted_thousands.call_once(|| self.file.note(format!(
                            "line {}: in {text:?} and the like, the mark is taken for a decimal one; \
                             the title {key}:string keeps the text",
                            record.line
                        )));
                    }
                    cells.push(Cell::untyped_with_commas(text));
                }
                Column::Property(_, None) => cells.push(Cell::untyped(text)),
                Column::Property(key, Some(stated)) => {
                    let wrong = |what| {
                        Fault::at(record.line, format!("{key} must be {what}, not {text:?}"))
                    };
                    cells.push(Cell::Typed(stated.read(text).map_err(wrong)?));
                }
                Column::Untitled if !text.is_empty() => {
                    let cause = format!(
                        "column {} has no title: name all columns with --columns, and _ for one to skip",
                        at + 1
                    );
                    return Err(Fault::at(record.line, cause));
                }
                _ => {}
            }
        }
        Ok(())
    }
}
