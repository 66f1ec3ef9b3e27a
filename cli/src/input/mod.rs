//! Reads files into a [`Draft`]. Nothing is written anywhere until all of them have been read.
//!
//! What a file leaves open is an error that names the option to settle it. What it settles in a way
//! that the user may not expect is a note.

pub mod cell;
mod draft;
mod format;
mod matrix_market;
mod obo;
pub mod rdf;
pub mod table;
pub mod text;

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use indicatif::ProgressBar;

use crate::error::{Error, Fault, Result};
use crate::terminal;
use draft::Draft;
use format::Format;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub struct InputOptions {
    /// [default: told from the content, or else from the name]
    #[arg(long, value_enum, value_name = "FORMAT")]
    input_format: Option<Format>,
    /// Such as utf-16le or iso-8859-2 [default: told from the content]
    #[arg(long, value_parser = text::encoding)]
    encoding: Option<&'static Encoding>,
    /// What a table's columns are: in order, as in from,type,to,weight, or by their titles, as in
    /// from=parent,to=child
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,
    /// What splits a table's fields: a character, `tab` or `space` [default: told from the content]
    #[arg(long, value_parser = table::delimiter)]
    delimiter: Option<char>,
    /// Read every line of a table as a row, even one that starts with #, % or //
    #[arg(long)]
    no_comments: bool,
    /// The type of the edges of a file that gives none [default: the file's name]
    #[arg(long = "type", value_name = "TYPE")]
    edge_type: Option<String>,
    /// A table of nodes, whose header has `id`, any properties, and perhaps `labels`
    #[arg(long, value_name = "FILE")]
    nodes: Vec<PathBuf>,
    /// Read types such as load_12 and load_i_12 as the type load with the property index
    #[arg(long)]
    split_index: bool,
    /// Make RDF literals nodes, and not properties
    #[arg(long)]
    literal_nodes: bool,
}

/// A file that is being read.
struct File<'a> {
    path: &'a Path,
    text: &'a str,
    options: &'a InputOptions,
    progress: ProgressBar,
}

impl File<'_> {
    fn note(&self, text: impl Display) {
        let name = text::name_of(self.path);
        (self.progress).suspend(|| terminal::note(format!("{name}: {text}")));
    }

    /// Shows that `line` is reached, which is counted from 1.
    fn reach(&self, line: usize) {
        if line.is_multiple_of(1 << 14) {
            self.progress.set_position(line as u64);
        }
    }

    /// The name without its extensions.
    fn stem(&self) -> Option<&str> {
        let name = self.path.file_name()?.to_str()?;
        let name = Path::new(name.strip_suffix(".gz").unwrap_or(name));
        name.file_stem()?
            .to_str()
            .filter(|&stem| stem != text::STANDARD_INPUT)
    }

    /// The type of edges for which the file gives none.
    fn edge_type(&self) -> Result<&str, Fault> {
        (self.options.edge_type.as_deref().or(self.stem()))
            .ok_or_else(|| Fault::whole("its edges have no type: give one with --type"))
    }
}

fn with_file(
    path: &Path,
    options: &InputOptions,
    read: impl FnOnce(&File) -> Result<(), Fault>,
) -> Result<()> {
    let outcome = text::read(path, options.encoding).and_then(|text| {
        let lines = text.bytes().filter(|&byte| byte == b'\n').count();
        read(&File {
            path,
            text: &text,
            options,
            progress: terminal::progress("Reading", lines),
        })
    });
    outcome.map_err(|fault| Error::File(text::name_of(path), fault))
}

/// A file itself, or the Matrix Market files of a folder.
fn files_at(path: &Path) -> Result<Vec<PathBuf>, Fault> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path).map_err(Fault::whole)? {
        let file = entry.map_err(Fault::whole)?.path();
        if Format::of_name(&file) == Some(Format::MatrixMarket) {
            files.push(file);
        } else {
            terminal::note(format!(
                "{}: left out, as it is no .mtx file",
                file.display()
            ));
        }
    }
    files.sort();
    if files.is_empty() {
        return Err(Fault::whole("it is a folder, and has no .mtx files"));
    }
    Ok(files)
}

pub fn read(paths: &[PathBuf], options: &InputOptions) -> Result<Draft> {
    let mut draft = Draft::new(options.split_index);
    let mut triples = rdf::Triples::default();
    let mut matrix_size = 0;
    for path in &options.nodes {
        with_file(path, options, |file| table::read_nodes(file, &mut draft))?;
    }
    for path in paths {
        for path in files_at(path).map_err(|fault| Error::File(text::name_of(path), fault))? {
            with_file(&path, options, |file| match Format::of(file)? {
                Format::Table => table::read_edges(file, &mut draft),
                Format::MatrixMarket => matrix_market::read(file, &mut draft)
                    .map(|size| matrix_size = size.max(matrix_size)),
                Format::Obo => obo::read(file, &mut draft),
                syntax => triples.read(file, syntax, &mut draft),
            })?;
        }
    }
    if matrix_size > draft.node_count() as u64 {
        terminal::note(format!(
            "the matrices have {matrix_size} rows, but only the {} ids that have an entry are nodes; --nodes adds others",
            draft.node_count()
        ));
    }
    triples.add_to(&mut draft, options.literal_nodes);
    Ok(draft)
}
