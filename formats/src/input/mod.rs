//! Reads files into a [`Draft`]. Nothing is written anywhere until all of them have been read.
//!
//! What a file leaves open is an error that names the option to settle it. What it settles in a way
//! that the user may not expect is a note.

mod cell;
mod draft;
mod file;
mod format;
mod matrix_market;
mod obo;
mod options;
mod rdf;
mod table;
mod text;

use std::fs;
use std::path::{Path, PathBuf};

use crate::error::{Fault, FormatError};
use crate::observer::Observer;
pub use cell::plain_integer;
pub use draft::Draft;
use file::with_file;
pub use format::Format;
pub use options::Options;
pub(crate) use rdf::local_name;
pub use table::delimiter;
pub(crate) use table::is_comment;
pub use text::{STANDARD_INPUT, encoding, name_of, read_text};

/// A file itself, or the Matrix Market files of a folder.
fn files_at(path: &Path, observer: &dyn Observer) -> Result<Vec<PathBuf>, Fault> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path).map_err(Fault::whole)? {
        let file = entry.map_err(Fault::whole)?.path();
        if Format::of_name(&file) == Some(Format::MatrixMarket) {
            files.push(file);
        } else {
            observer.note(&format!(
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

/// Reads files, or folders of Matrix Market files, into one graph.
pub fn read(
    paths: &[PathBuf],
    options: &Options,
    observer: &dyn Observer,
) -> Result<Draft, FormatError> {
    let mut draft = Draft::new(options.split_index);
    let mut triples = rdf::Triples::default();
    let mut matrix_size = 0;
    for path in &options.nodes {
        with_file(path, options, observer, |file| {
            table::read_nodes(file, &mut draft)
        })?;
    }
    for path in paths {
        for path in files_at(path, observer)
            .map_err(|fault| FormatError::File(text::name_of(path), fault))?
        {
            with_file(&path, options, observer, |file| {
                match options
                    .format
                    .map_or_else(|| Format::of(file.path, file.text), Ok)?
                {
                    Format::Table => table::read_edges(file, &mut draft),
                    Format::MatrixMarket => matrix_market::read(file, &mut draft)
                        .map(|size| matrix_size = size.max(matrix_size)),
                    Format::Obo => obo::read(file, &mut draft),
                    syntax => triples.read(file, syntax, &mut draft),
                }
            })?;
        }
    }
    if matrix_size > draft.node_count() as u64 {
        observer.note(&format!(
            "the matrices have {matrix_size} rows, but only the {} ids that have an entry are nodes; --nodes adds others",
            draft.node_count()
        ));
    }
    triples.add_to(&mut draft, options.literal_nodes, observer);
    Ok(draft)
}
