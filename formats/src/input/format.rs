//! The table of formats: how each is told, and what reads it.

use std::path::Path;

use super::file::File;
use super::start::Start;
use super::{Load, matrix_market, obo, rdf, table};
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
    MatrixMarket: ["mtx"], matrix_market::shows, matrix_market::read;
    Obo: ["obo"], obo::shows, obo::read;
    OboGraphs: [], obo::graphs::shows, obo::graphs::read;
    Turtle: ["ttl"], |start| rdf::syntax(start) == Some(Format::Turtle), |file, load| rdf::read(file, Format::Turtle, load);
    Trig: ["trig"], |start| rdf::syntax(start) == Some(Format::Trig), |file, load| rdf::read(file, Format::Trig, load);
    NTriples: ["nt"], |start| rdf::syntax(start) == Some(Format::NTriples), |file, load| rdf::read(file, Format::NTriples, load);
    NQuads: ["nq"], |start| rdf::syntax(start) == Some(Format::NQuads), |file, load| rdf::read(file, Format::NQuads, load);
    RdfXml: ["owl", "rdf", "xml"], |start| rdf::syntax(start) == Some(Format::RdfXml), |file, load| rdf::read(file, Format::RdfXml, load);
    JsonLd: ["jsonld"], |start| rdf::syntax(start) == Some(Format::JsonLd), |file, load| rdf::read(file, Format::JsonLd, load);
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
