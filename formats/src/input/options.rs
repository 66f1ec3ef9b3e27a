//! What the user states about files. Messages call each option as the command does: `--columns`.

use std::path::PathBuf;

use encoding_rs::Encoding;

use super::format::Format;

/// By default, everything is told from the files.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    pub format: Option<Format>,
    pub encoding: Option<&'static Encoding>,
    /// A table's columns: names in order, or pairs `name=title`.
    pub columns: Vec<String>,
    /// A space stands for any run of blanks.
    pub delimiter: Option<char>,
    /// Whether every line of a table is a row.
    pub no_comments: bool,
    /// For files that give none.
    pub edge_type: Option<String>,
    /// Tables of nodes, which are read before the other files.
    pub nodes: Vec<PathBuf>,
    /// Whether a type such as `load_12` is the type `load` with the property `index`.
    pub split_index: bool,
    /// Whether RDF literals are nodes, and not properties.
    pub literal_nodes: bool,
}
