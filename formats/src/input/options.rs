//! What the user states about files. Messages call each option as the command does: `--columns`.

use std::path::PathBuf;

use encoding_rs::Encoding;

use super::format::Format;

/// A file, a folder or an archive, and how to read it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Source {
    pub path: PathBuf,
    pub options: Options,
}

impl Source {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            options: Options::default(),
        }
    }
}

/// How one source is read. By default, everything is told from its files.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    pub format: Option<Format>,
    pub encoding: Option<&'static Encoding>,
    /// Whether a bad record is skipped and counted, and no error.
    pub lenient: bool,
    /// Whether it is a table of nodes. Those are read before the other files.
    pub nodes: bool,
    /// A table's columns: names in order, or pairs `name=title`.
    pub columns: Vec<String>,
    /// Whether a table's first row is a header, whatever it holds.
    pub header: bool,
    /// A space stands for any run of blanks.
    pub delimiter: Option<char>,
    /// Whether every line of a table is a row.
    pub no_comments: bool,
    /// Whether a quote in a table is a character like any other.
    pub no_quotes: bool,
    /// The texts that stand for a missing property in a table.
    pub na: Vec<String>,
    /// For files that give none.
    pub edge_type: Option<String>,
    /// Whether a type such as `load_12` is the type `load` with the property `index`.
    pub split_index: bool,
    /// What relative IRIs are resolved against, in place of `file:///`.
    pub base: Option<String>,
    /// Whether RDF literals are nodes, and not properties.
    pub literal_nodes: bool,
    /// Whether OBO's values are taken apart, and not kept as written.
    pub parse_obo: bool,
    /// Whether the relations of OBO and OBO Graphs are nodes.
    pub typedefs: bool,
    /// Whether existential restrictions are edges as well.
    pub restrictions: bool,
}

/// How all sources become one graph.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Merging {
    /// Each prefix with its namespace. These overrule what the files declare.
    pub prefixes: Vec<(String, String)>,
    /// Whether names match only as they are written.
    pub no_merge: bool,
    /// The keys of nodes that hold a list even where there is one value.
    pub lists: Vec<String>,
}
