//! What the columns of a table are, by their titles.

use std::sync::Arc;

use super::records::{Mark, Record, Records, mark};
use crate::error::Fault;
use crate::input::cell::Stated;

/// How many records are searched for a header. Those above it are a title.
const SEARCHED: usize = 10;
/// The same, counting those that may be comments.
const SEARCHED_WITH_MARKED: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    From,
    To,
    Type,
    Id,
    Labels,
}

impl Role {
    /// The titles that stand for it, in lower case and without punctuation. The first is its own.
    fn titles(self) -> &'static [&'static str] {
        match self {
            Self::From => &[
                "from", "source", "src", "start", "subject", "startid", "sourceid", "fromid",
                "node1",
            ],
            Self::To => &[
                "to",
                "target",
                "dst",
                "dest",
                "destination",
                "end",
                "object",
                "endid",
                "targetid",
                "toid",
                "node2",
            ],
            Self::Type => &[
                "type",
                "label",
                "relation",
                "relationship",
                "predicate",
                "rel",
                "edge",
                "edgetype",
                "edgelabel",
            ],
            Self::Id => &["id", "node", "nodeid"],
            Self::Labels => &["labels"],
        }
    }

    pub fn name(self) -> &'static str {
        self.titles()[0]
    }

    fn is_titled(self, title: &str) -> bool {
        let letters = title.chars().filter(|c| c.is_alphanumeric());
        let letters: String = letters.flat_map(char::to_lowercase).collect();
        // The second is how Neo4j's import files title these columns.
        self.titles().contains(&&*letters)
            || match self {
                Self::Id => title.to_lowercase().ends_with(":id"),
                Self::Labels => title.eq_ignore_ascii_case(":label"),
                _ => false,
            }
    }
}

#[derive(Clone, PartialEq)]
pub enum Column {
    Role(Role),
    Property(Arc<str>, Option<Stated>),
    /// The user has asked to leave it out.
    Skipped,
    /// It has no title, and must be empty.
    Untitled,
}

impl Column {
    /// From a name in `--columns`.
    pub fn named(name: &str) -> Self {
        let roles = [Role::From, Role::To, Role::Type];
        match roles.into_iter().find(|role| role.name() == name.trim()) {
            Some(role) => Self::Role(role),
            None if name == "_" => Self::Skipped,
            None => Self::property(name.trim()),
        }
    }

    fn property(title: &str) -> Self {
        let stated = title
            .rsplit_once(':')
            .and_then(|(name, kind)| Some((name, Stated::named(kind)?)));
        match stated {
            Some((name, stated)) => Self::Property(name.into(), Some(stated)),
            None if title.is_empty() => Self::Untitled,
            None => Self::Property(title.into(), None),
        }
    }
}

/// What a header must and may have.
pub struct Wanted<'a> {
    pub required: &'a [Role],
    pub optional: &'a [Role],
    /// What the user calls some columns, each with its title.
    pub renamed: Vec<(Column, &'a str)>,
}

impl Wanted<'_> {
    fn renaming(&self, title: &str) -> Option<&Column> {
        let title = title.to_lowercase();
        let found = self
            .renamed
            .iter()
            .find(|(_, t)| t.trim().to_lowercase() == title);
        found.map(|(column, _)| column)
    }

    fn is_header(&self, record: &Record) -> bool {
        // A header may be marked as a comment is, but `%src %dst` are two ids.
        let is_name =
            |field: &str| mark(field) == Some(Mark::Name) && self.renaming(field).is_none();
        let is_titled = |role: &Role| {
            let mut titles = record.fields.iter().enumerate();
            titles.any(|(at, title)| role.is_titled(title) && (at == 0 || !is_name(title)))
        };
        let mut renamed = record
            .fields
            .iter()
            .filter_map(|title| self.renaming(title));
        let has = |role: &Role| {
            self.renamed
                .iter()
                .any(|(column, _)| *column == Column::Role(*role))
                || is_titled(role)
        };
        self.renamed.iter().all(|_| renamed.next().is_some()) && self.required.iter().all(has)
    }

    /// The header, how many records stand above it, and the records below. A record as wide as
    /// one above it is data, and one with another header below it is a title.
    pub fn find<'t>(&self, records: &Records<'t>) -> Option<(Record<'t>, usize, Records<'t>)> {
        let mut unmarked = 0;
        let searched = records.preview().take(SEARCHED_WITH_MARKED);
        let searched = searched.take_while(|(record, _)| {
            unmarked += usize::from(record.mark.is_none());
            unmarked <= SEARCHED
        });
        let first: Vec<_> = searched.collect();
        let width = |at: usize| first[at].0.filled().len();
        let above = (0..first.len()).rfind(|&at| {
            self.is_header(&first[at].0) && (0..at).all(|other| width(other) != width(at))
        })?;
        let (header, below) = first[above].clone();
        Some((header, above, below))
    }

    pub fn columns(&self, header: &Record) -> Result<Vec<Column>, Fault> {
        let titles = header.filled();
        let mut columns: Vec<_> = titles
            .iter()
            .map(|title| self.renaming(title).cloned())
            .collect();
        for &role in self.required.iter().chain(self.optional) {
            if columns.contains(&Some(Column::Role(role))) {
                continue;
            }
            let free = (0..titles.len()).filter(|&at| columns[at].is_none());
            let fitting: Vec<usize> = free.filter(|&at| role.is_titled(&titles[at])).collect();
            let own = fitting
                .iter()
                .find(|&&at| titles[at].eq_ignore_ascii_case(role.name()));
            match (own, &fitting[..]) {
                (Some(&at), _) | (None, &[at]) => columns[at] = Some(Column::Role(role)),
                (None, &[a, b, ..]) => {
                    let (name, a, b) = (role.name(), &titles[a], &titles[b]);
                    let cause = format!(
                        "{a:?} and {b:?} may each be the column `{name}`: choose with --columns {name}={a}"
                    );
                    return Err(Fault::at(header.line, cause));
                }
                (None, []) => {}
            }
        }
        let property = |title: &str| Column::property(&title.to_lowercase());
        let columns = columns.into_iter().zip(titles);
        Ok(columns
            .map(|(column, title)| column.unwrap_or_else(|| property(title)))
            .collect())
    }
}
