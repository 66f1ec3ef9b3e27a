//! Tables in JSON: an object on each line, an array of objects, or an object with such an array of
//! nodes and one of edges.

use std::borrow::Cow;

use cfpq_graph::Value;
use foldhash::HashMap;
use serde_json::value::RawValue;
use serde_json::{Map, Value as Json};

use super::Load;
use super::draft::Draft;
use super::file::File;
use super::format::Format;
use super::start::Start;
use super::table::{Rows, SAMPLE, Subject, typed};
use super::value;
use crate::error::Fault;

/// Every row has a place for each key that any row has.
const MOST_KEYS: usize = 10_000;

type Object = Map<String, Json>;

/// With another ending, the first line must be a whole object, and have another below it.
pub(super) fn shows_lines(start: &Start) -> bool {
    let mut lines = start.text.lines().filter(|line| !line.trim().is_empty());
    let is_object = |line| serde_json::from_str::<Object>(&mended(line)).is_ok();
    start.named == Some(Format::JsonLines) && !start.starts(&["["])
        || start.is_json() && lines.next().is_some_and(is_object) && lines.next().is_some()
}

/// `line` is where the parsed text starts in its file.
fn fault(error: &serde_json::Error, line: usize) -> Fault {
    let text = error.to_string();
    let cause = text.rsplit_once(" at line ").map_or(&*text, |(it, _)| it);
    let line = line + error.line().saturating_sub(1);
    Fault::at(line, format!("this is not valid JSON: {cause}"))
}

/// Python writes `NaN` for a number that is missing, which JSON does not allow.
fn mended(text: &str) -> Cow<'_, str> {
    let (mut mended, mut copied) = (String::new(), 0);
    let (mut is_quoted, mut is_escaped) = (false, false);
    let searched = if text.contains("NaN") { text } else { "" };
    for (at, byte) in searched.bytes().enumerate() {
        is_quoted ^= byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        if !is_quoted && at >= copied && text.as_bytes()[at..].starts_with(b"NaN") {
            mended.extend([&text[copied..at], "null"]);
            copied = at + "NaN".len();
        }
    }
    match copied {
        0 => text.into(),
        _ => (mended + &text[copied..]).into(),
    }
}

fn object(text: &str, line: usize) -> Result<Object, Fault> {
    match serde_json::from_str(text).map_err(|error| fault(&error, line))? {
        Json::Object(object) => Ok(object),
        _ => Err(Fault::at(line, "a row must be a JSON object")),
    }
}

pub(super) fn read_lines(file: &File, load: &mut Load) -> Result<(), Fault> {
    let mut table = Table::new(Subject::of(file));
    file.for_each_line(|line, text| match text.trim().is_empty() {
        true => Ok(()),
        false => table.add(&mended(text), line, &mut load.draft),
    })?;
    table.finish(&mut load.draft)
}

pub(super) fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let (text, draft) = (file.text()?, &mut load.draft);
    let text = mended(&text);
    if text.trim_start().starts_with('[') {
        return read_array(&text, &text, Subject::of(file), draft);
    }
    let parts: HashMap<String, &RawValue> =
        serde_json::from_str(&text).map_err(|error| fault(&error, 1))?;
    let part = |key: &str| parts.get(key).map(|part| part.get());
    let array = |key: &str| part(key).filter(|part| part.starts_with('['));
    // By default, pandas writes an object for each column.
    let is_one_row = text.trim().lines().count() == 1
        && (parts.values()).any(|part| !part.get().starts_with(['{', '[']))
        && array("nodes").is_none();
    let (nodes, edges) = match (array("nodes"), array("edges"), array("links")) {
        (Some(nodes), Some(edges), None) | (Some(nodes), None, Some(edges)) => (nodes, edges),
        (Some(_), Some(_), Some(_)) => {
            return Err(Fault::whole("it has both `edges` and `links`: remove one"));
        }
        _ if is_one_row => {
            let mut table = Table::new(Subject::of(file));
            table.add(&text, 1, draft)?;
            return table.finish(draft);
        }
        _ => {
            return Err(Fault::whole(
                "JSON must be an array of objects, an object on each line, or an object with the \
                 arrays `nodes` and `edges` or `links`",
            ));
        }
    };
    let mut subject = Subject::of(file);
    subject.is_nodes = Some(true);
    read_array(&text, nodes, subject, draft)?;
    subject.is_nodes = Some(false);
    subject.is_undirected = part("directed") == Some("false");
    subject.may_lack_type = true;
    read_array(&text, edges, subject, draft)
}

/// `array` is a part of `text`.
fn read_array(text: &str, array: &str, subject: Subject, draft: &mut Draft) -> Result<(), Fault> {
    let (mut line, mut counted) = (1, 0);
    let mut line_of = |part: &str| {
        let start = part.as_ptr().addr() - text.as_ptr().addr();
        line += text[counted..start].matches('\n').count();
        counted = start;
        line
    };
    let first = line_of(array);
    let rows: Vec<&RawValue> = serde_json::from_str(array).map_err(|error| fault(&error, first))?;
    let mut table = Table::new(subject);
    for (done, row) in rows.iter().enumerate() {
        subject.file.progress(done, rows.len());
        table.add(row.get(), line_of(row.get()), draft)?;
    }
    table.finish(draft)
}

/// Its titles are the keys, in the order met. The first rows wait until they show the columns.
struct Table<'a> {
    subject: Subject<'a>,
    titles: Vec<String>,
    places: HashMap<String, usize>,
    waiting: Vec<(usize, Result<Vec<Value>, Fault>)>,
    rows: Option<Rows<'a>>,
}

impl<'a> Table<'a> {
    fn new(subject: Subject<'a>) -> Self {
        Self {
            subject,
            titles: Vec::new(),
            places: HashMap::default(),
            waiting: Vec::new(),
            rows: None,
        }
    }

    fn values(&mut self, object: Object, line: usize) -> Result<Vec<Value>, Fault> {
        let mut values = Vec::new();
        for (key, json) in object {
            let place = self.places.get(&key).copied().unwrap_or(self.titles.len());
            if place == MOST_KEYS {
                let cause = format!("the rows have more than {MOST_KEYS} different keys");
                return Err(Fault::at(line, cause));
            }
            if place == self.titles.len() {
                if let Some(rows) = &mut self.rows {
                    rows.add_column(&key, line)?;
                }
                self.places.insert(key.clone(), place);
                self.titles.push(key);
            }
            values.resize(values.len().max(place + 1), Value::Null);
            values[place] = value::of_json(&json);
        }
        Ok(values)
    }

    fn add(&mut self, text: &str, line: usize, draft: &mut Draft) -> Result<(), Fault> {
        let values = object(text, line).and_then(|object| self.values(object, line));
        let is_fatal = values.is_err() && !self.subject.file.options.lenient;
        if is_fatal {
            return values.map(drop);
        }
        self.waiting.push((line, values));
        if self.rows.is_some() || self.waiting.len() >= SAMPLE {
            self.flush(draft)?;
        }
        Ok(())
    }

    fn flush(&mut self, draft: &mut Draft) -> Result<(), Fault> {
        if self.rows.is_none() && !self.titles.is_empty() {
            let sample = self
                .waiting
                .iter()
                .filter_map(|(_, row)| row.as_deref().ok());
            self.rows = Some(typed::rows(self.subject, &self.titles, sample)?);
        }
        for (line, values) in self.waiting.drain(..) {
            let added = values.and_then(|values| match &mut self.rows {
                Some(rows) => rows.add(&values, line, draft),
                None => Err(Fault::at(line, "the row has no keys")),
            });
            added.or_else(|fault| draft.skip(self.subject.file, fault))?;
        }
        Ok(())
    }

    fn finish(mut self, draft: &mut Draft) -> Result<(), Fault> {
        self.flush(draft)?;
        if self.rows.is_none() && self.subject.is_nodes.is_none() {
            self.subject.note("it has no rows");
        }
        Ok(())
    }
}
