//! Finds a header, and makes a plan from its titles.

use super::comments::{Mark, mark};
use super::plan::{Column, Plan, Role};
use super::records::{Record, Records};
use super::{gephi, kgx, neo4j, sssom};
use crate::error::Fault;
use crate::input::format::Format;
use crate::input::options::Options;

/// How many records are searched for a header. Those above it are a title.
const SEARCHED: usize = 10;
/// The same, counting those that may be comments.
const SEARCHED_WITH_MARKED: usize = 1000;

/// A format that is a table with particular titles.
pub struct Dialect {
    pub format: Format,
    /// What its header must have, for a message.
    pub needs: &'static str,
    /// Whether the titles allow it.
    pub fits: fn(&Plan) -> bool,
    /// Whether the first rows confirm it.
    pub shows: fn(&Plan, &[Record]) -> bool,
    /// Sets the columns that it has rules for.
    pub claim: fn(&mut Plan),
}

const DIALECTS: [Dialect; 4] = [neo4j::DIALECT, sssom::DIALECT, kgx::DIALECT, gephi::DIALECT];

/// The values of a column that are not empty.
pub fn values<'r>(rows: &'r [Record], at: usize) -> impl Iterator<Item = &'r str> + Clone {
    let fields = rows.iter().filter_map(move |row| row.fields.get(at));
    fields.map(|field| &**field).filter(|it| !it.is_empty())
}

/// What a header must and may have.
pub struct Wanted<'a> {
    options: &'a Options,
    required: &'a [Role],
    optional: Role,
    /// What the user calls some columns, each with its title.
    renamed: Vec<(Column, &'a str)>,
    /// What the user calls all columns.
    pub in_order: Vec<Column>,
}

impl<'a> Wanted<'a> {
    pub fn of_nodes(options: &'a Options) -> Self {
        Self {
            options,
            required: &[Role::Id],
            optional: Role::Labels,
            renamed: Vec::new(),
            in_order: Vec::new(),
        }
    }

    pub fn of_edges(options: &'a Options) -> Result<Self, Fault> {
        let names = &options.columns;
        let pairs = names.iter().filter_map(|name| name.split_once('='));
        let renamed: Vec<_> = pairs.map(|(name, it)| (Column::named(name), it)).collect();
        let in_order = match renamed.len() {
            0 => names.iter().map(|name| Column::named(name)).collect(),
            all if all == names.len() => Vec::new(),
            _ => {
                return Err(Fault::whole(
                    "--columns takes either names in order or name=title pairs",
                ));
            }
        };
        Ok(Self {
            options,
            required: &[Role::From, Role::To],
            optional: Role::Type,
            renamed,
            in_order,
        })
    }

    pub fn renames(&self) -> bool {
        !self.renamed.is_empty()
    }

    fn renaming(&self, title: &str) -> Option<&Column> {
        let title = title.to_lowercase();
        let found = self
            .renamed
            .iter()
            .find(|(_, t)| t.trim().to_lowercase() == title);
        found.map(|(column, _)| column)
    }

    pub fn is_header(&self, record: &Record) -> bool {
        // A header may be marked as a comment is, but `%src %dst` are two ids.
        let is_name =
            |field: &str| mark(field) == Some(Mark::Name) && self.renaming(field).is_none();
        let is_titled = |role: Role| {
            let mut titles = record.fields.iter().enumerate();
            titles.any(|(at, title)| {
                let fits = role.is_titled(title) || neo4j::role(title) == Some(role);
                fits && (at == 0 || !is_name(title))
            })
        };
        let mut renamed = record
            .fields
            .iter()
            .filter_map(|title| self.renaming(title));
        let has = |&role: &Role| {
            let mut named = self.renamed.iter();
            named.any(|(column, _)| *column == Column::Role(role))
                || is_titled(role)
                || role != Role::Id && sssom::is_header(&record.fields)
        };
        let is_of_nodes = || self.options.columns.is_empty() && neo4j::is_of_nodes(&record.fields);
        self.renamed.iter().all(|_| renamed.next().is_some())
            && self.required.iter().all(has)
            && (self.required == [Role::Id] || !is_of_nodes())
    }

    /// The header, the records above it, and those below. A record as wide as one above it is
    /// data, and one with another header below it is a title.
    pub fn find<'t>(
        &self,
        records: &Records<'t>,
    ) -> Option<(Record<'t>, Vec<Record<'t>>, Records<'t>)> {
        let mut unmarked = 0;
        let searched = records.preview().take(SEARCHED_WITH_MARKED);
        let searched = searched.take_while(|(record, _)| {
            unmarked += usize::from(record.mark.is_none());
            unmarked <= SEARCHED
        });
        let mut first: Vec<_> = searched.collect();
        let width = |at: usize| first[at].0.filled().len();
        let above = (0..first.len()).rfind(|&at| {
            (0..at).all(|other| width(other) != width(at)) && self.is_header(&first[at].0)
        })?;
        let (header, below) = first.drain(above..).next()?;
        Some((header, first.into_iter().map(|it| it.0).collect(), below))
    }

    /// `rows` are the first below the header.
    pub fn plan(&self, header: &Record, rows: &[Record]) -> Result<Plan, Fault> {
        let titles = header.filled();
        let mut plan = Plan::of(self.in_order.clone());
        plan.titles = titles.iter().map(|title| title.to_string()).collect();
        // pandas and R write the numbers of rows under no title.
        let has_index = titles.first().is_some_and(|title| title.is_empty());
        if !self.in_order.is_empty() {
            let is_short = self.in_order.len() < titles.len();
            if has_index && is_short && self.in_order[0] != Column::Skipped {
                plan.columns.insert(0, Column::Skipped);
            }
            return Ok(plan);
        }
        let renamed = titles.iter().map(|title| self.renaming(title).cloned());
        plan.columns = renamed.map(|it| it.unwrap_or(Column::Untitled)).collect();
        if has_index && plan.columns[0] == Column::Untitled {
            plan.columns[0] = Column::Skipped;
        }
        if let Some(dialect) = self.dialect(&plan, rows, header.line)? {
            (dialect.claim)(&mut plan);
        }
        for &role in self.required.iter().chain([&self.optional]) {
            let is_settled = role == Role::Type && plan.may_lack_type;
            if plan.position(role).is_none() && !is_settled {
                choose(&mut plan, role).map_err(|cause| Fault::at(header.line, cause))?;
            }
        }
        for (at, title) in titles.iter().enumerate() {
            if plan.columns[at] == Column::Untitled {
                plan.columns[at] = plan.property(title);
            }
        }
        Ok(plan)
    }

    fn dialect(
        &self,
        plan: &Plan,
        rows: &[Record],
        line: usize,
    ) -> Result<Option<&Dialect>, Fault> {
        let stated = self.options.format;
        let mut dialects = DIALECTS.iter();
        match DIALECTS.iter().find(|it| Some(it.format) == stated) {
            Some(dialect) if (dialect.fits)(plan) => Ok(Some(dialect)),
            // One format is stated for a table of edges and one of nodes alike.
            Some(dialect) if self.required != [Role::Id] => Err(Fault::at(
                line,
                format!("the header of this format must have {}", dialect.needs),
            )),
            // Neo4j's titles mean nothing else, so they hold in a plain table too.
            _ => Ok(dialects.find(|it| {
                (stated != Some(Format::Table) || it.format == Format::Neo4j)
                    && (it.fits)(plan)
                    && (it.shows)(plan, rows)
            })),
        }
    }
}

/// Gives a role to the free column whose title stands for it, if there is one.
fn choose(plan: &mut Plan, role: Role) -> Result<(), String> {
    let (titles, name) = (&plan.titles, role.name());
    let free = (0..titles.len()).filter(|&at| plan.columns[at] == Column::Untitled);
    let fitting: Vec<usize> = free.filter(|&at| role.is_titled(&titles[at])).collect();
    let own = (fitting.iter()).find(|&&at| titles[at].eq_ignore_ascii_case(name));
    match (own, &fitting[..]) {
        (Some(&at), _) | (None, &[at]) => plan.columns[at] = Column::Role(role),
        (None, &[a, b, ..]) => {
            let (a, b) = (&titles[a], &titles[b]);
            return Err(format!(
                "{a:?} and {b:?} may each be the column `{name}`: choose with --columns {name}={a}"
            ));
        }
        (None, []) => {}
    }
    Ok(())
}
