//! Writes a whole graph as files that load back with the same labels, types and properties.
//!
//! A format first takes out of the graph what it cannot hold, so an export that is refused has
//! written nothing.

mod columns;
mod csv;
mod graph;
mod graphml;
mod losses;
mod ntriples;

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub use graph::Graph;
use losses::Losses;

use crate::error::{Fault, FormatError};
use crate::observer::Observer;

#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    Graphml,
    /// A folder with Neo4j's nodes.csv and edges.csv
    Csv,
    Ntriples,
}

/// A graph that is ready to be written.
pub struct Export(Document);

enum Document {
    Graphml(columns::Tables),
    Csv(columns::Tables),
    Ntriples(ntriples::Triples),
}

impl Export {
    /// Fails if the format cannot hold all of the graph. If `lenient`, that is dropped with a note.
    pub fn new(
        graph: Graph,
        format: Format,
        lenient: bool,
        observer: &dyn Observer,
    ) -> Result<Self, FormatError> {
        let unlabelled = graph.nodes.iter().filter(|node| !graph::has_label(node));
        let unlabelled = unlabelled.count();
        let losses = &mut Losses::default();
        let (name, document) = match format {
            Format::Graphml => ("GraphML", Document::Graphml(graphml::fit(graph, losses))),
            Format::Csv => ("CSV", Document::Csv(csv::fit(graph, losses))),
            Format::Ntriples => {
                let triples = ntriples::Triples::fit(graph, losses);
                ("N-Triples", Document::Ntriples(triples))
            }
        };
        losses.report(name, lenient, observer)?;
        if unlabelled > 0 {
            observer.note(&format!(
                "loaded back, every node has the label Node, which {unlabelled} lack now"
            ));
        }
        if let Document::Ntriples(triples) = &document {
            triples.note_short_lists(observer);
        }
        Ok(Self(document))
    }

    /// Fails for CSV, which is two files.
    pub fn write(&self, out: &mut dyn Write) -> Result<(), FormatError> {
        match &self.0 {
            Document::Graphml(tables) => Ok(graphml::write(tables, out)?),
            Document::Ntriples(triples) => Ok(triples.write(out)?),
            Document::Csv(_) => Err(FormatError::NeedsFolder),
        }
    }

    /// Writes a file, or for CSV the files of a folder, which is made if need be.
    pub fn save(&self, path: &Path) -> Result<(), FormatError> {
        match &self.0 {
            Document::Graphml(tables) => create(path, |out| graphml::write(tables, out)),
            Document::Ntriples(triples) => create(path, |out| triples.write(out)),
            Document::Csv(tables) => {
                fs::create_dir_all(path).map_err(|cause| unwritable(path, cause))?;
                create(&path.join("nodes.csv"), |out| csv::write_nodes(tables, out))?;
                create(&path.join("edges.csv"), |out| csv::write_edges(tables, out))
            }
        }
    }
}

fn create(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FormatError> {
    let outcome = File::create(path).and_then(|file| {
        let mut out = BufWriter::new(file);
        write(&mut out)?;
        out.flush()
    });
    outcome.map_err(|cause| unwritable(path, cause))
}

fn unwritable(path: &Path, cause: io::Error) -> FormatError {
    let fault = Fault::whole(format!("it cannot be written: {cause}"));
    FormatError::File(path.display().to_string(), fault)
}
