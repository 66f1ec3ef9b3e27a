//! GAF, the annotations of the Gene Ontology: each row is an edge from a gene product to a term.

use std::sync::Arc;

use cfpq_graph::Value;

use super::Load;
use super::cell::Cell;
use super::file::File;
use super::start::Start;
use crate::error::Fault;

/// Version 1 ends after `assigned_by`.
const WIDTHS: std::ops::RangeInclusive<usize> = 15..=17;

/// A key, its column counted from 1, and whether it is a list.
type Property = (&'static str, usize, bool);

const OF_SOURCE: [Property; 4] = [
    ("symbol", 3, false),
    ("name", 10, false),
    ("object_type", 12, false),
    ("synonym", 11, true),
];

const OF_EDGE: [Property; 9] = [
    ("evidence", 7, false),
    ("aspect", 9, false),
    ("date", 14, false),
    ("assigned_by", 15, false),
    ("extension", 16, false),
    ("form", 17, false),
    ("reference", 6, true),
    ("with", 8, true),
    ("taxon", 13, true),
];

pub(super) fn shows(start: &Start) -> bool {
    let lines = start.text.split(['\n', '\r']).map(str::trim);
    let mut header = lines.take_while(|line| line.is_empty() || line.starts_with('!'));
    header.any(|line| {
        line.trim_start_matches(['!', ' '])
            .starts_with("gaf-version")
    })
}

pub(super) fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let draft = &mut load.draft;
    let source_keys = OF_SOURCE.map(|(key, ..)| Arc::from(key));
    let edge_keys = OF_EDGE.map(|(key, ..)| Arc::from(key));
    file.for_each_line(|line, text| {
        if text.trim().is_empty() || text.trim_start().starts_with('!') {
            return Ok(());
        }
        let fields: Vec<&str> = text.split('\t').map(str::trim).collect();
        let kind = match edge_type(&fields) {
            Ok(kind) => kind,
            Err(cause) => return draft.skip(file, Fault::at(line, cause)),
        };
        let cell = |(_, column, is_list): Property| match fields.get(column - 1) {
            None | Some(&"") => Cell::Typed(Value::Null),
            Some(text) if file.options.na.iter().any(|na| na == text) => Cell::Typed(Value::Null),
            Some(text) if is_list => {
                let items = items(text).map(|item| Value::String(item.into()));
                Cell::Typed(Value::List(items.collect()))
            }
            Some(text) => Cell::string(text),
        };
        let source = draft.node(&[fields[0], ":", fields[1]].concat());
        let ends = [source, draft.node(fields[4])];
        for (key, property) in source_keys.iter().zip(OF_SOURCE) {
            draft.set(source, key, cell(property));
        }
        draft.edge(&kind, ends, &edge_keys, &OF_EDGE.map(cell));
        Ok(())
    })
}

fn items(text: &str) -> impl Iterator<Item = &str> {
    (text.split('|').map(str::trim)).filter(|item| !item.is_empty())
}

/// Fails with what is wrong with the row.
fn edge_type(fields: &[&str]) -> Result<String, String> {
    let (count, least, most) = (fields.len(), *WIDTHS.start(), *WIDTHS.end());
    if count < least || fields.iter().skip(most).any(|field| !field.is_empty()) {
        return Err(format!(
            "expected {least} to {most} fields split by tabs, found {count}"
        ));
    }
    let needed = [(1, "database"), (2, "id"), (5, "term")];
    if let Some((column, name)) = needed.iter().find(|(at, _)| fields[at - 1].is_empty()) {
        return Err(format!("the row has no {name} in column {column}"));
    }
    let is_not = |word: &&str| word.eq_ignore_ascii_case("not");
    let (nots, relations): (Vec<_>, Vec<_>) = items(fields[3]).partition(is_not);
    let relation = match (&relations[..], fields[8]) {
        (&[relation], _) => relation,
        ([], "F") => "enables",
        ([], "P") => "involved_in",
        ([], "C") => "located_in",
        ([], other) => return Err(format!("the aspect must be F, P or C, not {other:?}")),
        _ => return Err(format!("the qualifier {:?} has two relations", fields[3])),
    };
    Ok([if nots.is_empty() { "" } else { "NOT_" }, relation].concat())
}
