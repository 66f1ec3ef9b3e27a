//! Tables: edge lists, CSV, TSV and their kin.
//!
//! The first lines of a file give its [`layout`], which holds a [`plan`] of what each column
//! means. A [`Feed`] then streams the records, and [`Rows`] makes a node or an edge of each. The
//! formats with [`typed`] values share the plan and the rows.

mod comments;
mod feed;
mod gephi;
mod guess;
mod header;
mod kgx;
mod layout;
mod neo4j;
mod numbered;
mod plan;
mod records;
mod rows;
pub(super) mod sif;
pub(super) mod souffle;
mod sssom;
pub(super) mod typed;

use super::Load;
use super::draft::Draft;
use super::file::File;
use crate::error::Fault;
pub(super) use comments::Comments;
pub use comments::{is_comment, mark};
use feed::Feed;
use layout::Layout;
pub(super) use neo4j::is_lone_header as is_lone_neo4j_header;
use plan::{Column, Role};
use records::{BLANKS, Record};
pub(super) use rows::{Rows, Subject};

/// How many rows show what the columns hold.
pub(super) const SAMPLE: usize = 1000;

/// The delimiter that a user means by a character, `tab` or `space`.
pub fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | r"\t" => Ok('\t'),
        "space" => Ok(BLANKS),
        _ => (text.parse().ok().filter(|c| !"\"\n".contains(*c)))
            .ok_or("it must be one character, `tab` or `space`"),
    }
}

/// What the title of a column stands for, if anything: `from`, `to`, `type`, `id` or `labels`.
pub fn role_of(title: &str) -> Option<&'static str> {
    let roles = [Role::From, Role::To, Role::Type, Role::Id, Role::Labels];
    (roles.into_iter().find(|role| role.is_titled(title))).map(Role::name)
}

pub(super) fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let mut feed = Feed::new(file)?;
    sssom::read_metadata(&mut feed, file, &mut load.draft)?;
    let layout = feed.lay_out(file.options, |head| head.layout())?;
    read_rows(file, feed, layout, &mut load.draft)
}

fn read_rows<'a>(
    file: &'a File<'a>,
    mut feed: Feed<'a>,
    layout: Layout,
    draft: &mut Draft,
) -> Result<(), Fault> {
    layout.notes.iter().for_each(|note| file.note(note));
    let mut rows = Rows::new(Subject::of(file), layout.plan.clone())?;
    let judge = Judge::new(&layout);
    let mut comments = Comments::default();
    feed.numbered = rows.numbered(judge.least, layout.syntax.delimiter);
    feed.for_each(layout.below, layout.syntax, draft, |record, draft| {
        if judge.is_header(record) {
            return Ok(true);
        }
        let fits = judge.fits(record);
        if !comments.is_row(record.mark, fits && judge.has_roles(record), record.line)? {
            return Ok(false);
        }
        if !fits {
            return Err(judge.misfit(record));
        }
        rows.add(&record.fields, record.line, draft).map(|()| true)
    })?;
    comments.note(file);
    Ok(())
}

/// Tells whether a record has the shape of a row.
struct Judge<'a> {
    layout: &'a Layout,
    /// How many fields a row must have.
    least: usize,
}

impl<'a> Judge<'a> {
    fn new(layout: &'a Layout) -> Self {
        let columns = &layout.plan.columns;
        let last_role = columns.iter().rposition(|c| matches!(c, Column::Role(_)));
        let least = match layout.has_full_rows {
            true => columns.len(),
            false => last_role.map_or(0, |at| at + 1),
        };
        Self { layout, least }
    }

    /// A header is repeated in files that were joined end to end.
    fn is_header(&self, record: &Record) -> bool {
        let titles = &self.layout.plan.titles;
        titles
            .first()
            .is_some_and(|first| record.fields.first().is_some_and(|it| it == first))
            && record.filled() == titles
            && self.layout.is_header_unique
    }

    fn fits(&self, record: &Record) -> bool {
        record.fields.len() >= self.least && record.filled().len() <= self.layout.plan.columns.len()
    }

    /// Spreadsheets pad a comment with empty fields.
    fn has_roles(&self, record: &Record) -> bool {
        let plan = &self.layout.plan;
        let is_required = |column: &Column| match column {
            Column::Role(Role::Type) => !plan.may_lack_type,
            Column::Role(role) => matches!(role, Role::From | Role::To | Role::Id),
            _ => false,
        };
        let mut fields = plan.columns.iter().zip(&record.fields);
        record.mark.is_none() || !fields.any(|(column, it)| is_required(column) && it.is_empty())
    }

    fn misfit(&self, record: &Record) -> Fault {
        let (least, most) = (self.least, self.layout.plan.columns.len());
        let count = record.filled().len();
        let cause = match least == most {
            true => format!("expected {most} fields, found {count}"),
            false => format!(
                "expected {least} to {most} fields, found {count}; --columns names further ones"
            ),
        };
        Fault::at(record.line, cause)
    }
}
