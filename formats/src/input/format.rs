//! The table of formats: how each is told, and what reads it.

use std::path::Path;

use super::file::File;
use super::start::Start;
use super::{Load, gaf, graphml, json, matrix_market, networkx, obo, parquet, rdf, table, xlsx};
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
    Table: ["csv", "tsv"], never, table::read;
    /// The import files of Neo4j, and the export of Joern
    #[cfg_attr(feature = "clap", value(alias = "joern"))]
    Neo4j: [], never, read_table;
    Gephi: [], never, read_table;
    Kgx: [], never, read_table;
    Sssom: [], never, read_table;
    #[cfg_attr(feature = "clap", value(alias = "facts"))]
    Souffle: ["facts"], |start| start.named == Some(Format::Souffle), table::souffle::read;
    Sif: ["sif"], |start| start.named == Some(Format::Sif), table::sif::read;
    Gaf: ["gaf"], gaf::shows, gaf::read;
    #[cfg_attr(feature = "clap", value(name = "graphml"))]
    GraphMl: ["graphml"], graphml::shows, |file, load| graphml::read(file, &mut load.draft);
    Networkx: [], networkx::shows, networkx::read;
    Parquet: ["parquet"], parquet::shows, parquet::read;
    Xlsx: ["xlsx"], xlsx::shows, xlsx::read;
    #[cfg_attr(feature = "clap", value(aliases = ["jsonl", "ndjson"]))]
    JsonLines: ["jsonl", "ndjson"], json::shows_lines, json::read_lines;
    MatrixMarket: ["mtx"], matrix_market::shows, matrix_market::read;
    Obo: ["obo"], obo::shows, obo::read;
    OboGraphs: [], obo::graphs::shows, obo::graphs::read;
    Turtle: ["ttl"], |start| rdf::syntax(start) == Some(Format::Turtle), |file, load| rdf::read(file, Format::Turtle, load);
    Trig: ["trig"], |start| rdf::syntax(start) == Some(Format::Trig), |file, load| rdf::read(file, Format::Trig, load);
    NTriples: ["nt"], |start| rdf::syntax(start) == Some(Format::NTriples), |file, load| rdf::read(file, Format::NTriples, load);
    NQuads: ["nq"], |start| rdf::syntax(start) == Some(Format::NQuads), |file, load| rdf::read(file, Format::NQuads, load);
    RdfXml: ["owl", "rdf", "xml"], |start| rdf::syntax(start) == Some(Format::RdfXml), |file, load| rdf::read(file, Format::RdfXml, load);
    JsonLd: ["jsonld"], |start| rdf::syntax(start) == Some(Format::JsonLd), |file, load| rdf::read(file, Format::JsonLd, load);
    /// An array of objects, or an object with `nodes` and `edges` or `links`
    Json: ["json"], Start::is_json, json::read;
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
    if file.options.nodes {
        return read_table(file, load);
    }
    let stated = file.options.format;
    let format = stated.map_or_else(|| Format::of(&file.start), Ok)?;
    (FORMATS[format as usize].read)(file, load)
}

/// Reads a file that is known to hold a table, as text or with typed values.
fn read_table(file: &File, load: &mut Load) -> Result<(), Fault> {
    match Format::of(&file.start) {
        Ok(typed @ (Format::Parquet | Format::Xlsx | Format::JsonLines | Format::Json)) => {
            (FORMATS[typed as usize].read)(file, load)
        }
        _ => table::read(file, load),
    }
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
    Ok(())
}
