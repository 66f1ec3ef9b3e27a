//! Reads files as the command does, with its flags as keywords.

use std::cell::RefCell;
use std::panic;
use std::path::PathBuf;

use cfpq_formats::input::{self, Format, Merging, Options, Source};
use cfpq_formats::{FormatError, Observer};
use cfpq_graph::host::Stages;
use cfpq_graph::{Cancel, Database};
use clap::ValueEnum;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{self, ArgumentError, shown};
use crate::graph::Graph;
use crate::process;

/// Keeps the notes of a load, and ends it once it is cancelled.
pub struct Watcher<'a> {
    cancel: &'a Cancel,
    notes: RefCell<Vec<String>>,
}

impl Watcher<'_> {
    /// Readers cannot be told to stop, but hold nothing that unwinding would leave broken.
    pub fn stop_if_cancelled(&self) {
        if self.cancel.is_cancelled() {
            panic::resume_unwind(Box::new("stopped"));
        }
    }
}

impl Observer for Watcher<'_> {
    fn note(&self, text: &str) {
        self.notes.borrow_mut().push(text.into());
    }

    fn progress(&self, _: &'static str, _: usize, _: usize) {
        self.stop_if_cancelled();
    }
}

/// A new graph with what `fill` writes, and the notes of that.
pub fn load(
    py: Python,
    fill: impl FnOnce(&mut Database, &Watcher) -> Result<(), FormatError> + Send + 'static,
) -> PyResult<(Graph, Vec<String>)> {
    let mut database = Database::with_runtime(&process::runtime(py));
    let work = move |cancel: &Cancel| {
        let notes = RefCell::default();
        let watcher = Watcher { cancel, notes };
        fill(&mut database, &watcher).map_err(errors::of_data)?;
        Ok((Graph::of(database.snapshot()), watcher.notes.into_inner()))
    };
    process::run_apart(py, work)?
}

struct Keyword<'py> {
    name: String,
    value: Bound<'py, PyAny>,
}

impl<'py> Keyword<'py> {
    fn wrong(&self, wanted: &str) -> PyErr {
        let (name, found) = (&self.name, shown(&self.value));
        ArgumentError::new_err(format!("{name} must be {wanted}, not {found}"))
    }

    fn flag(&self) -> PyResult<bool> {
        (self.value.extract()).map_err(|_| self.wrong("True or False"))
    }

    fn text(&self) -> PyResult<String> {
        self.value.extract().map_err(|_| self.wrong("a str"))
    }

    fn texts(&self) -> PyResult<Vec<String>> {
        let one = self.text().map(|text| vec![text]);
        (one.or_else(|_| self.value.extract())).map_err(|_| self.wrong("a str or a list of str"))
    }

    /// A list, or a str that is split at commas.
    fn names(&self) -> PyResult<Vec<String>> {
        let split = |text: String| Ok(text.split(',').map(String::from).collect());
        self.text().map_or_else(|_| self.texts(), split)
    }

    fn pairs(&self) -> PyResult<Vec<(String, String)>> {
        let map = self.value.cast::<PyDict>().ok();
        let pairs = map.and_then(|map| map.items().extract().ok());
        pairs.ok_or_else(|| self.wrong("a dict of str"))
    }

    fn format(&self) -> PyResult<Format> {
        Format::from_str(&self.text()?, true).map_err(|_| {
            let known = Format::value_variants().iter();
            let names = known.filter_map(|it| Some(it.to_possible_value()?.get_name().to_owned()));
            self.wrong(&format!("one of {}", Vec::from_iter(names).join(", ")))
        })
    }

    fn set(&self, options: &mut Options) -> PyResult<()> {
        match &*self.name {
            "input_format" => options.format = Some(self.format()?),
            "encoding" => {
                let encoding = input::encoding(&self.text()?);
                options.encoding = Some(encoding.map_err(|_| self.wrong("a known encoding"))?);
            }
            "delimiter" => {
                let wrong = |_| self.wrong("one character, 'tab' or 'space'");
                options.delimiter = Some(input::delimiter(&self.text()?).map_err(wrong)?);
            }
            "columns" if self.value.is_instance_of::<PyDict>() => {
                let pair = |(name, title)| format!("{name}={title}");
                options.columns = self.pairs()?.into_iter().map(pair).collect();
            }
            "columns" => options.columns = self.names()?,
            "na" => options.na = self.texts()?,
            "type" => options.edge_type = Some(self.text()?),
            "base" => options.base = Some(self.text()?),
            "lenient" => options.lenient = self.flag()?,
            "header" => options.header = self.flag()?,
            "no_comments" => options.no_comments = self.flag()?,
            "no_quotes" => options.no_quotes = self.flag()?,
            "split_index" => options.split_index = self.flag()?,
            "literal_nodes" => options.literal_nodes = self.flag()?,
            "parse_obo" => options.parse_obo = self.flag()?,
            "typedefs" => options.typedefs = self.flag()?,
            "restrictions" => options.restrictions = self.flag()?,
            name => {
                return Err(ArgumentError::new_err(format!(
                    "a file has no option '{name}'"
                )));
            }
        }
        Ok(())
    }

    fn merge(&self, merging: &mut Merging) -> PyResult<()> {
        match &*self.name {
            "prefix" => {
                merging.prefixes = self.pairs()?;
                let is_sound = |(prefix, iri): &(String, String)| {
                    !prefix.is_empty() && !prefix.contains(':') && iri.contains(':')
                };
                if !merging.prefixes.iter().all(is_sound) {
                    return Err(self.wrong("a dict from prefixes with no colon to IRIs"));
                }
            }
            "no_merge" => merging.no_merge = self.flag()?,
            _ => merging.lists = self.names()?,
        }
        Ok(())
    }
}

/// Those that are not `None`.
fn keywords<'py>(map: &Bound<'py, PyDict>) -> impl Iterator<Item = Keyword<'py>> {
    let given = map.iter().filter(|(_, value)| !value.is_none());
    given.map(|(name, value)| Keyword {
        name: name.to_string(),
        value,
    })
}

#[pyfunction]
pub fn read(
    files: Vec<(PathBuf, bool, Bound<PyDict>)>,
    together: &Bound<PyDict>,
) -> PyResult<(Graph, Vec<String>)> {
    let (mut sources, mut merging) = (Vec::new(), Merging::default());
    for (path, is_of_nodes, options) in files {
        let mut source = Source::new(path);
        source.options.nodes = is_of_nodes;
        keywords(&options).try_for_each(|keyword| keyword.set(&mut source.options))?;
        sources.push(source);
    }
    keywords(together).try_for_each(|keyword| keyword.merge(&mut merging))?;
    load(together.py(), move |database, watcher| {
        let draft = input::read(&sources, &merging, watcher)?;
        draft.write(database, watcher).map(drop)
    })
}

/// In whichever encoding it has, as the command reads a grammar.
#[pyfunction]
pub fn read_text(py: Python, path: PathBuf) -> PyResult<String> {
    let work = move |cancel: &Cancel| {
        let notes = RefCell::default();
        input::read_text(&path, &Watcher { cancel, notes })
    };
    process::run_apart(py, work)?.map_err(errors::of_data)
}
