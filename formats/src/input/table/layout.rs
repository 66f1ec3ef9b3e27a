//! Works out the delimiter and the columns of a table, or says what is ambiguous.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;

use super::header::{Column, Role, Wanted};
use super::records::{BLANKS, Mark, Record, Records};
use crate::error::Fault;
use crate::input::cell::plain_integer;
use crate::input::draft::INDEX;
use crate::input::file::File;

const DELIMITERS: [char; 5] = ['\t', ',', ';', '|', BLANKS];

/// How many records show which columns hold integers.
const SAMPLE: usize = 1000;

pub struct Layout<'a> {
    pub columns: Vec<Column>,
    pub header: Option<Record<'a>>,
    /// Those below the header.
    pub records: Records<'a>,
}

impl Layout<'_> {
    /// Whether the header may be an edge, such as `start end next`: the titles of its ends are
    /// ends of other rows.
    fn titles_recur(&self) -> bool {
        let titles = self.header.as_ref().map_or(&[][..], Record::filled);
        let is_end = |&at: &usize| matches!(self.columns[at], Column::Role(Role::From | Role::To));
        let ends: Vec<usize> = (0..titles.len()).filter(is_end).collect();
        let is_title = |field: &_| ends.iter().any(|&at| titles[at] == *field);
        let mut rows = data(&self.records)
            .take(SAMPLE)
            .filter(|row| row.filled() != titles);
        !ends
            .iter()
            .all(|&at| ["from", "to"].contains(&&*titles[at].to_lowercase()))
            && rows.any(|row| {
                ends.iter()
                    .filter_map(|&at| row.fields.get(at))
                    .any(is_title)
            })
    }
}

fn unclear_header(line: usize) -> Fault {
    Fault::at(
        line,
        "this may be a title, a header or an edge: start a title with #, name a header's columns \
         as in --columns from=parent,to=child, or those of a file with none as in \
         --columns from,to,type",
    )
}

fn readings<'a>(file: &File, text: &'a str) -> impl Iterator<Item = Records<'a>> {
    let stated = file.options.delimiter;
    let delimiters = stated
        .into_iter()
        .chain(DELIMITERS.into_iter().filter(move |_| stated.is_none()));
    let has_comments = !file.options.no_comments;
    delimiters.map(move |delimiter| Records::new(text, delimiter, has_comments))
}

fn by_header<'a>(file: &File, text: &'a str, wanted: &Wanted) -> Result<Option<Layout<'a>>, Fault> {
    let Some((header, above, records)) =
        readings(file, text).find_map(|records| wanted.find(&records))
    else {
        return Ok(None);
    };
    if above > 0 {
        file.note(format!(
            "skipped the title above the header on line {}",
            header.line
        ));
    }
    if header.mark == Some(Mark::Name) {
        file.note(format!("line {} is read as the header", header.line));
    }
    Ok(Some(Layout {
        columns: wanted.columns(&header)?,
        header: Some(header),
        records,
    }))
}

pub fn of_nodes<'a>(file: &File, text: &'a str) -> Result<Layout<'a>, Fault> {
    let wanted = Wanted {
        required: &[Role::Id],
        optional: &[Role::Labels],
        renamed: Vec::new(),
    };
    by_header(file, text, &wanted)?
        .ok_or_else(|| Fault::whole("a table of nodes needs a header with the column `id`"))
}

pub fn of_edges<'a>(file: &File, text: &'a str) -> Result<Layout<'a>, Fault> {
    let names = &file.options.columns;
    let renamed = names.iter().filter_map(|name| name.split_once('='));
    let wanted = Wanted {
        required: &[Role::From, Role::To],
        optional: &[Role::Type],
        renamed: renamed
            .map(|(name, title)| (Column::named(name), title))
            .collect(),
    };
    let in_order: Vec<Column> = match wanted.renamed.len() {
        0 => names.iter().map(|name| Column::named(name)).collect(),
        all if all == names.len() => Vec::new(),
        _ => {
            return Err(Fault::whole(
                "--columns takes either names in order or name=title pairs",
            ));
        }
    };
    match by_header(file, text, &wanted)? {
        Some(layout) if wanted.renamed.is_empty() && layout.titles_recur() => {
            if in_order.is_empty() {
                return Err(unclear_header(
                    layout.header.map_or(1, |header| header.line),
                ));
            }
        }
        Some(layout) if in_order.is_empty() => return Ok(layout),
        Some(layout) => {
            return Ok(Layout {
                columns: in_order,
                ..layout
            });
        }
        None if wanted.renamed.is_empty() => {}
        None => {
            return Err(Fault::whole(
                "no header has `from`, `to` and every title in --columns",
            ));
        }
    }
    let records = best_reading(file, text)?;
    let sample: Vec<Record> = data(&records).take(SAMPLE).collect();
    let is_stated = !in_order.is_empty();
    let columns = if is_stated {
        in_order
    } else {
        guess(file, &records, &sample)?
    };
    refuse_unknown_header(&columns, &sample, &records, is_stated)?;
    Ok(Layout {
        columns,
        header: None,
        records,
    })
}

/// The records that are likely to be rows, before the columns are known. A line such as `%a b c` is
/// one if it is as wide as an unmarked line, or if more lines are like it than are unmarked. A line
/// such as `#a b c` is one only where all start so.
fn data<'a>(records: &Records<'a>) -> impl Iterator<Item = Record<'a>> + use<'a> {
    let all = || records.preview().map(|(record, _)| record);
    let only_hashes = all().all(|record| record.mark == Some(Mark::Hash));
    let mark = if only_hashes { Mark::Hash } else { Mark::Name };
    let candidates = || all().filter(move |record| record.mark.is_none_or(|its| its == mark));
    let (mut unmarked, mut marked) = (Vec::new(), BTreeMap::<usize, usize>::new());
    for record in candidates().take(SAMPLE) {
        match (record.mark, record.filled().len()) {
            (None, width) => unmarked.push(width),
            (_, 0) => {}
            (_, width) => *marked.entry(width).or_default() += 1,
        }
    }
    let commonest = marked.into_iter().max_by_key(|&(_, count)| count);
    let commonest = commonest.filter(|&(_, count)| count > unmarked.len());
    let mut widths = BTreeSet::from_iter(unmarked);
    widths.extend(commonest.map(|(width, _)| width));
    candidates().filter(move |row| row.mark.is_none() || widths.contains(&row.filled().len()))
}

/// The delimiter that gives most of the first records several fields. Of those that do equally
/// well, one that sets integers apart wins, so that a comma in a type does not split `0 1 a,b`.
fn best_reading<'a>(file: &File, text: &'a str) -> Result<Records<'a>, Fault> {
    let merit = |records: &Records| {
        let sample: Vec<Record> = data(records).take(20).collect();
        let count = |test: &dyn Fn(&Record) -> bool| sample.iter().filter(|r| test(r)).count();
        let integers = |r: &Record| {
            r.fields
                .iter()
                .take(3)
                .filter(|f| plain_integer(f).is_some())
                .count()
        };
        let has_integer_ends =
            |r: &Record| integers(r) >= 2 && plain_integer(&r.fields[0]).is_some();
        // Read as blanks, tabs would hide an empty field.
        let is_tabbed = records.delimiter() == '\t' && sample.iter().all(|r| r.fields.len() >= 3);
        (
            count(&|r| r.filled().len() >= 2),
            is_tabbed,
            count(&has_integer_ends),
        )
    };
    let best = readings(file, text).min_by_key(|records| std::cmp::Reverse(merit(records)));
    let mut records = best.expect("there is a delimiter to try");
    if data(&records).next().is_none() {
        // If a fault is the reason, this reports it.
        records.read(&mut Record::default())?;
        return Err(Fault::whole("it has no edges"));
    }
    Ok(records)
}

/// Whether the column has integers in nearly all records, which allows for a header and a typo.
fn is_numeric(sample: &[Record], column: usize) -> bool {
    let is_digits = |field: &str| field.trim_start_matches('-').parse::<u128>().is_ok();
    let fields = sample.iter().filter_map(|record| record.fields.get(column));
    let (digits, others): (Vec<_>, Vec<_>) = fields.partition(|field| is_digits(field));
    digits.len() >= others.len().max(1)
}

/// The columns of a table with no header: `from to`, `from to type [index]` or `from type to [index]`.
fn guess(file: &File, records: &Records, sample: &[Record]) -> Result<Vec<Column>, Fault> {
    let [from, to, kind] = [Role::From, Role::To, Role::Type].map(Column::Role);
    let index = Column::Property(INDEX.into(), None);
    let width = sample.iter().map(|record| record.filled().len()).max();
    if width <= Some(2) {
        return Ok(vec![from, to]);
    }
    let type_is_last = match [0, 1, 2].map(|column| is_numeric(sample, column)) {
        [true, true, false] => Some(true),
        [true, false, true] => Some(false),
        [false, false, false] => by_shared_names(records).inspect(|&last| {
            let order = if last {
                "from, to, type"
            } else {
                "from, type, to"
            };
            file.note(format!(
                "it has no header, and is read as {order}; --columns sets another order"
            ));
        }),
        _ => None,
    };
    let is_fraction = |r: &&Record| r.fields.get(2).is_some_and(|f| f.parse::<f64>().is_ok());
    match type_is_last {
        Some(true) if sample.iter().filter(is_fraction).count() * 2 <= sample.len() => {
            Ok(vec![from, to, kind, index])
        }
        Some(false) => Ok(vec![from, kind, to, index]),
        _ => Err(Fault::at(
            sample[0].line,
            "no header says what the columns are: name them, as in --columns from,to,type or \
             from,type,to or from,to,weight, or by their titles, as in --columns from=parent,to=child",
        )),
    }
}

/// Whether the type is last, if just one of the other columns has names that the first has too.
fn by_shared_names(records: &Records) -> Option<bool> {
    let sources: HashSet<_> = data(records)
        .map(|mut record| record.fields.swap_remove(0))
        .collect();
    let shares =
        |column| data(records).any(|r| r.fields.get(column).is_some_and(|f| sources.contains(f)));
    let second = shares(1);
    (second != shares(2)).then_some(second)
}

/// Fails if the first record may be a header with titles that are not known.
fn refuse_unknown_header(
    columns: &[Column],
    sample: &[Record],
    records: &Records,
    is_stated: bool,
) -> Result<(), Fault> {
    let [first, _, ..] = sample else {
        return Ok(());
    };
    let is_end = |&at: &usize| matches!(columns[at], Column::Role(Role::From | Role::To));
    let ends = || (0..columns.len()).filter(is_end);
    let is_suspect = if ends().all(|column| is_numeric(&sample[1..], column)) {
        !ends().any(|column| is_numeric(&sample[..1], column))
    } else {
        let recurs = |record: Record| {
            record
                .filled()
                .iter()
                .any(|field| first.filled().contains(field))
        };
        !is_stated && !data(records).skip(1).any(recurs)
    };
    if is_suspect {
        return Err(unclear_header(first.line));
    }
    Ok(())
}
