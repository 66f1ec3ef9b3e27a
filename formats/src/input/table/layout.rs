//! Works out the delimiter, the header and the columns of a table, or says what is ambiguous.

use std::cell::{Cell, RefCell};

use super::SAMPLE;
use super::comments::Mark;
use super::guess::{self, data, is_digits, is_numeric};
use super::header::{Wanted, values};
use super::neo4j;
use super::plan::{Column, Plan, Role};
use super::records::{BLANKS, Place, Record, Records, Syntax};
use crate::error::Fault;
use crate::input::format::Format;
use crate::input::options::Options;

const DELIMITERS: [char; 5] = ['\t', ',', ';', '|', BLANKS];

/// Titles that are likelier to be those of a node's properties than the names in an edge.
const OF_NODES: [&str; 6] = ["name", "label", "labels", "type", "category", "kind"];

pub const NO_ID: &str = "a table of nodes needs a header with the column `id`";
pub const NOT_RENAMED: &str = "no header has `from`, `to` and every title in --columns";

pub struct Layout {
    pub plan: Plan,
    pub syntax: Syntax,
    /// Where the rows start.
    pub below: Place,
    /// Whether a row that is short has lost a field somewhere.
    pub has_full_rows: bool,
    /// Whether a row that is the same as the header is that again, and no data.
    pub is_header_unique: bool,
    pub notes: Vec<String>,
}

/// The first lines of a table.
pub struct Head<'a> {
    text: &'a str,
    line: usize,
    options: &'a Options,
    /// Whether the file has more.
    pub is_cut: bool,
    /// Whether the text stands for cells, and so has no lines or quotes of its own.
    pub is_sheet: bool,
    wants_more: Cell<bool>,
    notes: RefCell<Vec<String>>,
}

fn unclear_header(line: usize) -> Fault {
    Fault::at(
        line,
        "this may be a title, a header or an edge: start a title with #, name a header's columns \
         as in --columns from=parent,to=child, or those of a file with none as in \
         --columns from,to,type",
    )
}

fn ends(columns: &[Column]) -> Vec<usize> {
    let is_end = |&at: &usize| matches!(columns[at], Column::Role(Role::From | Role::To));
    (0..columns.len()).filter(is_end).collect()
}

/// Whether a header has an id and no ends. A lone `source` beside a `name` is no end.
pub fn is_of_nodes(header: &Record, edges: &Wanted) -> bool {
    let has = |test: &dyn Fn(&str) -> bool| header.fields.iter().any(|title| test(title));
    let has_an_end = has(&|title| Role::From.is_titled(title) || Role::To.is_titled(title));
    let is_of_node = |title: &str| ["name", "labels", "category"].contains(&&*title.to_lowercase());
    let is_id = |title: &str| title.eq_ignore_ascii_case("id") || title.ends_with(":id");
    neo4j::is_of_nodes(&header.fields)
        || has(&is_id) && !edges.is_header(header) && (!has_an_end || has(&is_of_node))
}

impl<'a> Head<'a> {
    pub fn new(text: &'a str, line: usize, options: &'a Options) -> Self {
        Self {
            text,
            line,
            options,
            is_cut: false,
            is_sheet: false,
            wants_more: Cell::new(false),
            notes: RefCell::default(),
        }
    }

    pub fn note(&self, text: impl Into<String>) {
        self.notes.borrow_mut().push(text.into());
    }

    /// Says that further lines may settle what is about to be reported.
    pub fn want_more(&self) {
        self.wants_more.set(true);
    }

    pub fn wants_more(&self) -> bool {
        self.wants_more.get()
    }

    pub fn reading(&self, syntax: Syntax) -> Records<'a> {
        let mut records = Records::new(self.text, self.line, syntax);
        (records.is_cut, records.is_lenient) = (self.is_cut, self.options.lenient);
        records
    }

    pub fn readings(&self) -> impl Iterator<Item = Records<'a>> {
        let stated = self.options.delimiter;
        let usual = DELIMITERS.into_iter().filter(move |_| stated.is_none());
        (stated.into_iter().chain(usual)).map(|it| self.reading(Syntax::new(it, self.options)))
    }

    /// `records` are those below any header.
    pub fn finish(&self, mut plan: Plan, records: &Records) -> Layout {
        let syntax = records.syntax;
        plan.has_decimal_commas = syntax.delimiter == ';';
        Layout {
            has_full_rows: !plan.titles.is_empty() && syntax.delimiter != BLANKS,
            is_header_unique: !self.options.header || !titled_ends(&plan.titles).is_empty(),
            plan,
            syntax,
            below: records.place(),
            notes: self.notes.take(),
        }
    }

    pub fn layout(&self) -> Result<Layout, Fault> {
        let options = self.options;
        let nodes = Wanted::of_nodes(options);
        let find = |wanted: &Wanted| self.readings().find_map(|records| wanted.find(&records));
        if options.nodes {
            let (header, above, below) = find(&nodes).ok_or_else(|| self.no_header(NO_ID))?;
            return self.under(&nodes, &header, &above, &below);
        }
        let edges = Wanted::of_edges(options)?;
        if let Some((header, below)) = self.neo4j_header().filter(|_| options.columns.is_empty()) {
            let is_of_nodes = neo4j::is_of_nodes(&header.fields);
            return self.under(
                if is_of_nodes { &nodes } else { &edges },
                &header,
                &[],
                &below,
            );
        }
        if let Some((header, above, below)) = find(&edges) {
            let layout = self.under(&edges, &header, &above, &below)?;
            let known = match edges.in_order.is_empty() {
                true => ends(&layout.plan.columns),
                false => titled_ends(&header.fields),
            };
            if options.header || edges.renames() || !titles_recur(&header, &known, &below) {
                return Ok(layout);
            }
            if edges.in_order.is_empty() {
                return Err(unclear_header(header.line));
            }
        } else if edges.renames() {
            return Err(self.no_header(NOT_RENAMED));
        } else if options.columns.is_empty()
            && let Some((header, above, below)) = find(&nodes)
            && is_of_nodes(&header, &edges)
            && (options.header || !may_be_edge(&header, &above, &below))
        {
            return self.under(&nodes, &header, &above, &below);
        }
        match options.format {
            Some(Format::Neo4j | Format::Gephi | Format::Kgx | Format::Sssom)
                if options.columns.is_empty() =>
            {
                Err(self.no_header("it lacks the header that its format must have"))
            }
            _ => self.without_titles(&edges),
        }
    }

    /// The first record, if its first title is one such as `:ID` or `:START_ID`. That leaves no
    /// doubt, whatever the rows below it hold.
    fn neo4j_header(&self) -> Option<(Record<'a>, Records<'a>)> {
        let mut firsts = self.readings().filter_map(|it| it.preview().next());
        firsts.find(|(first, _)| {
            let is_plain = |title: &str| title.starts_with(':') || title == "id:ID";
            (first.fields.first()).is_some_and(|title| is_plain(title) && neo4j::is_id(title))
        })
    }

    /// A faulty quote may be why none is found.
    fn no_header(&self, cause: &str) -> Fault {
        let mut firsts = self
            .readings()
            .map(|mut it| it.read(&mut Record::default()));
        let fault = firsts.try_fold(None, |_, first| first.err().map(Some));
        fault.flatten().unwrap_or_else(|| Fault::whole(cause))
    }

    fn under(
        &self,
        wanted: &Wanted,
        header: &Record,
        above: &[Record],
        below: &Records,
    ) -> Result<Layout, Fault> {
        match above {
            [] => {}
            _ if self.is_sheet => self.note("skipped the title above the header"),
            _ => self.note(format!(
                "skipped the title above the header on line {}",
                header.line
            )),
        }
        if header.mark == Some(Mark::Name) {
            self.note(format!("line {} is read as the header", header.line));
        }
        let rows = data(below).filter(|row| row.filled() != header.filled());
        let rows: Vec<Record> = rows.take(SAMPLE).collect();
        if matches!(below.clone().read(&mut Record::default()), Ok(false)) && !self.is_cut {
            self.note("it has a header, but no rows");
        }
        let mut header = header.clone();
        if !self.is_sheet
            && wanted.in_order.len() <= header.fields.len()
            && has_row_names(&header, &rows)
        {
            header.fields.insert(0, "".into());
        }
        let plan = wanted.plan(&header, &rows)?;
        let has_index = header.fields[0].is_empty() && plan.columns[0] == Column::Skipped;
        if has_index && wanted.in_order.is_empty() && values(&rows, 0).next().is_some() {
            self.note("the first column has no title, and is skipped as an index");
        }
        Ok(self.finish(plan, below))
    }

    /// For a table with no header, or with one whose titles say nothing.
    fn without_titles(&self, wanted: &Wanted) -> Result<Layout, Fault> {
        let records = guess::best_reading(self)?;
        let is_first = |(record, _): &(Record, _)| record.mark.is_none();
        let first = match self.options.header {
            true => records.preview().next(),
            false => records.preview().find(is_first),
        };
        let is_stated = !wanted.in_order.is_empty();
        if let Some((first, below)) = first {
            if self.options.header && !is_stated {
                let mut plan = Plan::of(guess::columns(self, &below)?);
                plan.titles = first.filled().iter().map(|it| it.to_string()).collect();
                let layout = self.finish(plan, &below);
                return Ok(Layout {
                    has_full_rows: false,
                    ..layout
                });
            }
            if self.options.header {
                return self.under(wanted, &first, &[], &below);
            }
            if is_stated && let Some(plan) = inferred_header(wanted, &first, &below)? {
                self.note(format!("line {} is read as the header", first.line));
                return Ok(self.finish(plan, &below));
            }
        }
        let sample: Vec<Record> = data(&records).take(SAMPLE).collect();
        if is_stated {
            return Ok(self.finish(Plan::of(wanted.in_order.clone()), &records));
        }
        let columns = guess::columns(self, &records)?;
        self.refuse_unknown_header(&columns, &sample, &records)?;
        Ok(self.finish(Plan::of(columns), &records))
    }

    /// Fails if the first record may be a header with titles that are not known.
    fn refuse_unknown_header(
        &self,
        columns: &[Column],
        sample: &[Record],
        records: &Records,
    ) -> Result<(), Fault> {
        let [first, _, ..] = sample else {
            return Ok(());
        };
        let ends = ends(columns);
        let is_suspect = if ends.iter().all(|&at| is_numeric(&sample[1..], at)) {
            !ends.iter().any(|&at| is_numeric(&sample[..1], at))
        } else {
            self.want_more();
            let recurs = |row: Record| row.filled().iter().any(|it| first.filled().contains(it));
            !data(records).skip(1).any(recurs)
        };
        match is_suspect {
            true => Err(unclear_header(first.line)),
            false => Ok(()),
        }
    }
}

/// The plan, if rows follow the first record, and it alone has ends that are no integers.
fn inferred_header(
    wanted: &Wanted,
    first: &Record,
    below: &Records,
) -> Result<Option<Plan>, Fault> {
    let mut plan = wanted.plan(first, &[])?;
    let ends = ends(&plan.columns);
    let integers = |row: &Record| {
        let fields = ends
            .iter()
            .map(|&at| row.fields.get(at).filter(|it| !it.is_empty()));
        fields
            .map(|it| it.map(|it| usize::from(is_digits(it))))
            .sum::<Option<usize>>()
    };
    let rows = data(below).filter(|row| row.filled() != first.filled());
    let mut counts = rows.filter_map(|row| integers(&row)).peekable();
    let is_alone = counts.peek().is_some() && counts.all(|count| count == ends.len());
    plan.inferred_header = Some(first.line);
    Ok((!ends.is_empty() && integers(first) == Some(0) && is_alone).then_some(plan))
}

fn titled_ends(titles: &[impl AsRef<str>]) -> Vec<usize> {
    let is_end = |title: &str| Role::From.is_titled(title) || Role::To.is_titled(title);
    (0..titles.len())
        .filter(|&at| is_end(titles[at].as_ref()))
        .collect()
}

/// Whether the header may be an edge, such as `start end next`: the titles of its ends are ends of
/// other rows.
fn titles_recur(header: &Record, ends: &[usize], below: &Records) -> bool {
    let titles = header.filled();
    let ends = || ends.iter().copied().filter(|&at| at < titles.len());
    let is_title = |field: &_| ends().any(|at| titles[at] == *field);
    let mut rows = data(below).take(SAMPLE).filter(|it| it.filled() != titles);
    !ends().all(|at| ["from", "to"].contains(&&*titles[at].to_lowercase()))
        && rows.any(|row| ends().filter_map(|at| row.fields.get(at)).any(is_title))
}

/// Whether what looks like the header of nodes may be an edge, such as `id x assign`: it starts
/// with a number, stands below other edges, or its fields come again where those of an edge would.
fn may_be_edge(header: &Record, above: &[Record], below: &Records) -> bool {
    let titles = header.filled();
    let is_telling = |title: &str| OF_NODES.contains(&&*title.to_lowercase());
    if neo4j::is_of_nodes(titles) || titles.iter().any(|it| is_telling(it)) || titles.len() == 1 {
        return false;
    }
    if is_digits(&titles[0]) {
        return true;
    }
    let recurs = |row: Record| {
        let is_repeat =
            |(title, field): (_, &std::borrow::Cow<str>)| title == field && !field.is_empty();
        row.filled() != titles
            && (titles.contains(&row.fields[0]) || titles.iter().zip(&row.fields).any(is_repeat))
    };
    above
        .iter()
        .any(|it| it.mark.is_none() && it.filled().len() > 1)
        || data(below).any(recurs)
}

/// R's `write.table` puts a quoted number before each row, and no title above it.
fn has_row_names(header: &Record, rows: &[Record]) -> bool {
    let is_named = |row: &Record| {
        row.starts_quoted
            && row.fields.len() == header.fields.len() + 1
            && is_digits(&row.fields[0])
    };
    let mut names = foldhash::HashSet::default();
    header.starts_quoted
        && rows
            .iter()
            .any(|row| row.filled().len() > header.fields.len())
        && rows
            .iter()
            .all(|row| is_named(row) && names.insert(&row.fields[0]))
}
