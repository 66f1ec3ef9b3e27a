//! Tells the format of a file.

use std::path::Path;

use crate::error::Fault;

#[derive(Clone, Copy, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// An edge list, CSV or TSV
    Table,
    Turtle,
    NTriples,
    NQuads,
    RdfXml,
    Obo,
    MatrixMarket,
}

impl Format {
    pub(super) fn of(path: &Path, text: &str) -> Result<Self, Fault> {
        Ok(match (Self::of_name(path), Self::of_content(text)?) {
            // N-Triples, N-Quads and Turtle can all start alike.
            (Some(named @ (Self::NTriples | Self::Turtle)), Some(Self::NQuads)) => named,
            (named, shown) => shown.or(named).unwrap_or(Self::Table),
        })
    }

    pub(super) fn of_name(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        Some(match name.trim_end_matches(".gz").rsplit_once('.')?.1 {
            "ttl" | "owl" => Self::Turtle,
            "nt" => Self::NTriples,
            "nq" => Self::NQuads,
            "rdf" | "xml" => Self::RdfXml,
            "obo" => Self::Obo,
            "mtx" => Self::MatrixMarket,
            _ => return None,
        })
    }

    fn of_content(text: &str) -> Result<Option<Self>, Fault> {
        let lines = text.lines().map(str::trim);
        let mut lines = lines.filter(|line| !line.is_empty() && !line.starts_with(['#', '!']));
        let first = lines.next().unwrap_or_default().to_lowercase();
        let starts = |starts: &[&str]| starts.iter().any(|start| first.starts_with(start));
        let is_xml = starts(&["<?xml", "<!", "<rdf:", "<ontology"]);
        let is_owl_xml = is_xml && text.contains("<Ontology") && !text.contains("RDF");
        if is_owl_xml || starts(&["prefix(", "prefix:", "ontology(", "ontology: <"]) {
            return Err(Fault::whole(
                "this syntax of OWL is not RDF: save it as RDF/XML or Turtle",
            ));
        }
        if starts(&["{\"", "[{"]) || ["{", "["].contains(&&*first) {
            return Err(Fault::whole(
                "JSON is not read: save it as CSV, Turtle or RDF/XML",
            ));
        }
        Ok(Some(if starts(&["%%matrixmarket"]) {
            Self::MatrixMarket
        } else if is_xml {
            Self::RdfXml
        } else if starts(&["@prefix", "@base"])
            || starts(&["prefix ", "base "]) && first.ends_with('>')
        {
            Self::Turtle
        } else if starts(&["format-version:", "[term]", "[typedef]"]) {
            Self::Obo
        } else if starts(&["<", "_:"]) && first.ends_with('.') {
            Self::NQuads
        } else if starts(&["<"]) && first.ends_with([';', ',']) && first.contains("://") {
            Self::Turtle
        } else {
            return Ok(None);
        }))
    }
}
