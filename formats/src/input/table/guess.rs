//! Tells the delimiter and the columns of a table from its rows alone.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;

use super::SAMPLE;
use super::comments::Mark;
use super::layout::Head;
use super::plan::{Column, Role};
use super::records::{Record, Records};
use crate::error::Fault;
use crate::input::cell::plain_integer;
use crate::input::draft::INDEX;

pub fn is_digits(field: &str) -> bool {
    field.trim_start_matches('-').parse::<u128>().is_ok()
}

/// The records that are likely to be rows, before the columns are known. A line such as `%a b c` is
/// one if it is as wide as an unmarked line, or if more lines are like it than are unmarked. A line
/// such as `#a b c` is one only where all start so.
pub fn data<'a>(records: &Records<'a>) -> impl Iterator<Item = Record<'a>> + use<'a> {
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
pub fn best_reading<'a>(head: &Head<'a>) -> Result<Records<'a>, Fault> {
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
        let is_tabbed =
            records.syntax.delimiter == '\t' && sample.iter().all(|r| r.fields.len() >= 3);
        (
            count(&|r| r.filled().len() >= 2),
            is_tabbed,
            count(&has_integer_ends),
        )
    };
    let best = head
        .readings()
        .min_by_key(|records| std::cmp::Reverse(merit(records)));
    let mut records = best.expect("there is a delimiter to try");
    if data(&records).next().is_none() {
        head.want_more();
        // If a fault is the reason, this reports it.
        records.read(&mut Record::default())?;
        return Err(Fault::whole("it has no edges"));
    }
    Ok(records)
}

/// Whether the column has integers in nearly all records, which allows for a header and a typo.
pub fn is_numeric(sample: &[Record], column: usize) -> bool {
    let fields = sample.iter().filter_map(|record| record.fields.get(column));
    let (digits, others): (Vec<_>, Vec<_>) = fields.partition(|field| is_digits(field));
    digits.len() >= others.len().max(1)
}

/// The columns of a table with no header: `from to`, `from to type [index]` or `from type to [index]`.
pub fn columns(head: &Head, records: &Records) -> Result<Vec<Column>, Fault> {
    let sample = &Vec::from_iter(data(records).take(SAMPLE));
    let [from, to, kind] = [Role::From, Role::To, Role::Type].map(Column::Role);
    let index = Column::Property(INDEX.into(), None);
    let width = sample.iter().map(|record| record.filled().len()).max();
    if width <= Some(2) {
        return Ok(vec![from, to]);
    }
    let type_is_last = match [0, 1, 2].map(|column| is_numeric(sample, column)) {
        [true, true, false] => Some(true),
        [true, false, true] => Some(false),
        [false, false, false] => by_shared_names(head, records).inspect(|&last| {
            let order = if last {
                "from, to, type"
            } else {
                "from, type, to"
            };
            head.note(format!(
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
fn by_shared_names(head: &Head, records: &Records) -> Option<bool> {
    let sources: HashSet<_> = data(records)
        .map(|mut record| record.fields.swap_remove(0))
        .collect();
    let shares =
        |column| data(records).any(|r| r.fields.get(column).is_some_and(|f| sources.contains(f)));
    let second = shares(1);
    let third = shares(2);
    if !second && !third {
        head.want_more();
    }
    (second != third).then_some(second)
}
