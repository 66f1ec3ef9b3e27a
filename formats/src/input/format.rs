//! The table of formats: how each is told, and what reads it.

use std::path::Path;

use super::file::File;
use super::start::Start;
use super::{Load, matrix_market, obo, table};
use crate::error::Fault;

struct Entry {
    format: Format,
    endings: &'static [&'static str],
    /// Whether the content shows this format.
    shows: fn(&Start) -> bool,
    read: fn(&File, &mut Load) -> Result<(), Fault>,
}

macro_rules! formats {
    ($($(#[$about:meta])* $name:ident: $endings:expr, $shows:expr, $read:expr;)*) => {
        #[derive(Clone, Copy, PartialEq)]
        #[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
        #[non_exhaustive]
        pub enum Format {
            $($(#[$about])* $name),*
        }

        const FORMATS: &[Entry] = &[$(Entry {
            format: Format::$name,
            endings: &$endings,
            shows: $shows,
            read: $read,
        }),*];
    };
}

// A file has the first format that its content shows, or else that of its ending.
formats! {
    /// An edge list, CSV or TSV
    Table: ["csv", "tsv"], never, |file, load| table::read_edges(file, &mut load.draft);
    Turtle: ["ttl", "owl"], shows_turtle, |file, load| load.statements.read(file, Format::Turtle, &mut load.draft);
    NTriples: ["nt"], never, |file, load| load.statements.read(file, Format::NTriples, &mut load.draft);
    NQuads: ["nq"], shows_quads, |file, load| load.statements.read(file, Format::NQuads, &mut load.draft);
    RdfXml: ["rdf", "xml"], Start::is_xml, |file, load| load.statements.read(file, Format::RdfXml, &mut load.draft);
    Obo: ["obo"], shows_obo, |file, load| obo::read(file, &mut load.draft);
    MatrixMarket: ["mtx"], matrix_market::shows, matrix_market::read;
}

impl Format {
    /// The format that a name's ending stands for.
    pub(super) fn of_name(path: &Path) -> Option<Self> {
        let name = super::source::plain_name(path).to_lowercase();
        let ending = name.rsplit_once('.')?.1;
        let entry = FORMATS.iter().find(|entry| entry.endings.contains(&ending));
        entry.map(|entry| entry.format)
    }

    fn of(start: &Start) -> Result<Self, Fault> {
        refuse_others(start)?;
        let shown = FORMATS.iter().find(|entry| (entry.shows)(start));
        Ok((shown.map(|entry| entry.format).or(start.named)).unwrap_or(Self::Table))
    }
}

pub(super) fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let stated = file.options.format;
    let format = stated.map_or_else(|| Format::of(&file.start), Ok)?;
    (FORMATS[format as usize].read)(file, load)
}

/// Reads a file that the user has said to be a table of nodes.
pub(super) fn read_nodes(file: &File, load: &mut Load) -> Result<(), Fault> {
    table::read_nodes(file, &mut load.draft)
}

fn never(_: &Start) -> bool {
    false
}

fn refuse_others(start: &Start) -> Result<(), Fault> {
    let is_owl_xml =
        start.is_xml() && start.text.contains("<Ontology") && !start.text.contains("RDF");
    if is_owl_xml || start.starts(&["prefix(", "prefix:", "ontology(", "ontology: <"]) {
        return Err(Fault::whole(
            "this syntax of OWL is not RDF: save it as RDF/XML or Turtle",
        ));
    }
    if start.is_json() && !FORMATS.iter().any(|entry| (entry.shows)(start)) {
        return Err(Fault::whole(
            "JSON is not read: save it as CSV, Turtle or RDF/XML",
        ));
    }
    Ok(())
}

fn shows_turtle(start: &Start) -> bool {
    let first = &start.first;
    start.starts(&["@prefix", "@base"])
        || start.starts(&["prefix ", "base "]) && first.ends_with('>')
        || start.starts(&["<"])
            && !start.is_xml()
            && first.ends_with([';', ','])
            && first.contains("://")
}

/// N-Triples, N-Quads and Turtle can all start alike.
fn shows_quads(start: &Start) -> bool {
    start.starts(&["<", "_:"])
        && !start.is_xml()
        && start.first.ends_with('.')
        && !matches!(start.named, Some(Format::NTriples | Format::Turtle))
}

fn shows_obo(start: &Start) -> bool {
    start.starts(&["format-version:", "[term]", "[typedef]"])
}
