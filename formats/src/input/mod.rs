//! Reads files into a [`Draft`]. Nothing is written anywhere until all of them have been read.
//!
//! What a file leaves open is an error that names the option to settle it. What it settles in a way
//! that the user may not expect is a note.

mod archive;
mod cell;
mod draft;
mod file;
mod folder;
mod format;
mod gaf;
mod graphml;
mod guard;
mod joern;
mod json;
mod matrix_market;
mod networkx;
mod obo;
mod options;
mod packing;
mod parquet;
mod python;
mod rdf;
mod source;
mod start;
mod table;
mod text;
mod value;
mod xlsx;

use crate::error::FormatError;
use crate::observer::Observer;
pub use cell::plain_integer;
pub(crate) use draft::Prefixes;
pub use draft::{Draft, Stored, split_index};
pub use format::Format;
pub use options::{Merging, Options, Source};
pub use rdf::local_name;
pub(crate) use table::is_comment;
pub use table::{delimiter, role_of};
pub use text::{STANDARD_INPUT, encoding, name_of, read_text};

/// What outlives a file.
struct Load {
    draft: Draft,
    statements: rdf::Statements,
    /// The greatest number of rows or columns that a matrix has declared.
    matrix_size: u64,
}

/// Reads files, folders and archives into one graph.
pub fn read(
    sources: &[Source],
    merging: &Merging,
    observer: &dyn Observer,
) -> Result<Draft, FormatError> {
    let mut load = Load {
        draft: Draft::new(merging),
        statements: rdf::Statements::default(),
        matrix_size: 0,
    };
    let mut walk = source::Walk::new(observer);
    let (nodes, others): (Vec<_>, Vec<_>) = sources.iter().partition(|s| s.options.nodes);
    for Source { path, options } in nodes.into_iter().chain(others) {
        walk.each_file(path, options, &mut |file| {
            load.draft.begin(options);
            format::read(file, &mut load)
        })?;
    }
    let Load {
        mut draft,
        statements,
        matrix_size,
    } = load;
    if matrix_size > draft.node_count() as u64 {
        observer.note(&format!(
            "the matrices have {matrix_size} rows, but only the {} ids that have an entry are nodes; --nodes adds others",
            draft.node_count()
        ));
    }
    statements.add_to(&mut draft, observer);
    draft.finish(observer);
    Ok(draft)
}
