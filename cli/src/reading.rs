//! Reads files as the user's flags say.

use std::path::{Path, PathBuf};

use cfpq_formats::input::{self, Draft, Format, Options};
use encoding_rs::Encoding;

use crate::error::Result;
use crate::terminal::Reporter;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub struct InputOptions {
    /// [default: told from the content, or else from the name]
    #[arg(long, value_enum, value_name = "FORMAT")]
    input_format: Option<Format>,
    /// Such as utf-16le or iso-8859-2 [default: told from the content]
    #[arg(long, value_parser = input::encoding)]
    encoding: Option<&'static Encoding>,
    /// What a table's columns are: in order, as in from,type,to,weight, or by their titles, as in
    /// from=parent,to=child
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,
    /// What splits a table's fields: a character, `tab` or `space` [default: told from the content]
    #[arg(long, value_parser = input::delimiter)]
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

impl InputOptions {
    pub fn read(&self, paths: &[PathBuf]) -> Result<Draft> {
        let mut options = Options::default();
        options.format = self.input_format;
        options.encoding = self.encoding;
        options.columns = self.columns.clone();
        options.delimiter = self.delimiter;
        options.no_comments = self.no_comments;
        options.edge_type = self.edge_type.clone();
        options.nodes = self.nodes.clone();
        options.split_index = self.split_index;
        options.literal_nodes = self.literal_nodes;
        Ok(input::read(paths, &options, &Reporter::default())?)
    }
}

/// Reads a query or a grammar.
pub fn read_text(path: &Path) -> Result<String> {
    Ok(input::read_text(path, &Reporter::default())?)
}
