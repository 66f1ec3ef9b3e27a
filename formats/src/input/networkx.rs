//! The edge lists of networkx: two nodes and a Python dict on each line.

use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::HashSet;

use super::cell::Cell;
use super::draft::Draft;
use super::file::File;
use super::start::Start;
use super::table::{self, Comments, is_comment, mark};
use super::{Load, python, value};
use crate::error::Fault;

const DELIMITERS: [char; 5] = [' ', '\t', ',', ';', '|'];

/// The two ends and the dict of a row, which may have none. What stands before the dict splits the
/// ends too.
fn split(text: &str, stated: Option<char>) -> Option<([&str; 2], Option<&str>)> {
    let delimiters = stated
        .as_ref()
        .map_or(&DELIMITERS[..], std::slice::from_ref);
    let with_dict = text.match_indices('{').take(3).find_map(|(at, _)| {
        let before = &text[..at];
        let mut delimiters = delimiters.iter().rev();
        let delimiter = delimiters.find(|&&it| match it {
            ' ' => before.ends_with([' ', '\t']),
            _ => before.trim_end_matches(' ').ends_with(it),
        })?;
        let before = before.trim_end_matches(' ');
        let before = before.strip_suffix(*delimiter).unwrap_or(before);
        Some((ends(before, *delimiter)?, Some(&text[at..])))
    });
    let without = || delimiters.iter().find_map(|&it| ends(text, it));
    with_dict.or_else(|| Some((without().filter(|_| !text.contains('{'))?, None)))
}

fn ends(text: &str, delimiter: char) -> Option<[&str; 2]> {
    let splits = |c: char| c == delimiter || c == '\t' && delimiter == ' ';
    let (from, to) = text.split_once(splits)?;
    let ends = [from.trim(), to.trim()];
    (!ends.contains(&"") && !ends[1].contains(splits)).then_some(ends)
}

/// The first row must have a dict, and so must half of those near it.
pub(super) fn shows(start: &Start) -> bool {
    let has_dict = |line: &&str| {
        let dict = split(line, None).and_then(|(_, dict)| dict);
        let starts = |dict: &str| dict[1..].trim_start().starts_with(['}', '\'', '"', 'u']);
        dict.is_some_and(|dict| starts(dict) && (dict == "{}" || dict.contains(':')))
    };
    let lines = start.text.split(['\n', '\r']).map(str::trim);
    let rows = lines.filter(|line| !line.is_empty() && !is_comment(line));
    let rows = rows.filter(|line| mark(line).is_none() || has_dict(line));
    let rows: Vec<&str> = rows.take(20).collect();
    let is_other = !matches!(start.named, None | Some(super::Format::Table));
    !is_other
        && !start.is_json()
        && rows.first().is_some_and(has_dict)
        && rows.iter().filter(|row| has_dict(row)).count() * 2 >= rows.len()
}

pub(super) fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let options = file.options;
    // The user who names columns takes the dict for text.
    if options.format.is_none() && !options.columns.is_empty() {
        return table::read(file, load);
    }
    let mut reader = Reader {
        file,
        comments: Comments::default(),
        known_keys: HashSet::default(),
        keys: Vec::new(),
        cells: Vec::new(),
    };
    let mut is_header = options.header;
    file.for_each_line(|line, text| {
        let text = text.trim();
        let is_blank = text.is_empty() || !options.no_comments && is_comment(text);
        if is_blank || std::mem::take(&mut is_header) {
            return Ok(());
        }
        let Some((kind, ends)) = (reader.row(text, line, &mut load.draft))? else {
            return Ok(());
        };
        let kind = kind.as_deref().map_or_else(|| file.edge_type(), Ok)?;
        let ends = ends.map(|id| load.draft.node(id));
        load.draft.edge(kind, ends, &reader.keys, &reader.cells);
        Ok(())
    })?;
    reader.comments.note(file);
    Ok(())
}

struct Reader<'a> {
    file: &'a File<'a>,
    comments: Comments,
    /// All edges share one copy of each.
    known_keys: HashSet<Arc<str>>,
    /// Those of the last row.
    keys: Vec<Arc<str>>,
    cells: Vec<Cell>,
}

/// The type of an edge, if it has its own, and its ends.
type Edge<'t> = (Option<String>, [&'t str; 2]);

impl Reader<'_> {
    /// `None` is a line that is skipped.
    fn row<'t>(
        &mut self,
        text: &'t str,
        line: usize,
        draft: &mut Draft,
    ) -> Result<Option<Edge<'t>>, Fault> {
        let options = self.file.options;
        let parts = split(text, options.delimiter);
        let mark = mark(text).filter(|_| !options.no_comments);
        let fits = parts.is_some_and(|(_, dict)| dict.is_some());
        let edge = self.comments.is_row(mark, fits, line).and_then(|is_row| {
            let edge = is_row.then(|| {
                let (ends, dict) = parts.ok_or("expected two nodes and a dict")?;
                Ok::<_, String>((self.properties(dict.unwrap_or("{}"))?, ends))
            });
            edge.transpose().map_err(|cause| Fault::at(line, cause))
        });
        edge.or_else(|fault| draft.skip(self.file, fault).map(|()| None))
    }

    /// Returns the type, if the dict has one.
    fn properties(&mut self, dict: &str) -> Result<Option<String>, String> {
        let Value::Map(mut entries) = python::literal(dict)? else {
            return Err("expected a dict, not a set".into());
        };
        let names_type = |name| {
            let mut entries = entries.iter();
            entries.position(|(key, it)| &**key == name && !value::text(it).is_empty())
        };
        let kind = names_type("type").or_else(|| names_type("label"));
        let kind = kind.map(|at| value::text(&entries.remove(at).1).into_owned());
        let mut seen = HashSet::default();
        if let Some((key, _)) = entries.iter().find(|(key, _)| !seen.insert(key)) {
            return Err(format!("the dict has the key {key:?} twice"));
        }
        self.keys.clear();
        self.cells.clear();
        for (key, value) in entries {
            let is_missing = |na: &String| *na == value::text(&value);
            if value != Value::Null && !self.file.options.na.iter().any(is_missing) {
                self.known_keys.insert(key.clone());
                self.keys.extend(self.known_keys.get(&key).cloned());
                let value = self.file.storable(value::without_maps(value));
                self.cells.push(Cell::Typed(value));
            }
        }
        Ok(kind)
    }
}
