//! `cfpq export`

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use cfpq_formats::FormatError;
use cfpq_formats::export::{self, Format, Graph};
use clap::ArgGroup;

use super::fetch::{self, Source};
use crate::error::Result;
use crate::reading::InputOptions;
use crate::server::{ConnectionOptions, DEFAULT_URL, RemoteGraph};
use crate::terminal::Reporter;

#[derive(clap::Args)]
#[command(mut_group("InputOptions", only_for_files))]
#[command(mut_arg("lenient", |flag| flag.help(LENIENT)))]
pub struct Export {
    /// Export the graph under this key on a server. Stop writes to it first
    #[arg(long, value_name = "KEY", conflicts_with = "InputOptions")]
    graph: Option<String>,
    /// redis://[user:password@]host[:port][/db], rediss://... for TLS, or unix:///path/to/socket
    #[arg(long, default_value = DEFAULT_URL)]
    url: String,
    #[arg(long, value_enum)]
    format: Format,
    /// The file to write, or for csv the folder [default: standard output]
    #[arg(short, long, value_name = "PATH", required_if_eq("format", "csv"))]
    output: Option<PathBuf>,
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    connection: ConnectionOptions,
}

const LENIENT: &str = "Drop what the format cannot hold, skip bad records of files, and count both";

/// Leaves out the flags that have a meaning for a graph on a server too.
fn only_for_files(flags: ArgGroup) -> ArgGroup {
    let own = (flags.get_args()).filter(|flag| !["lenient", "prefix"].contains(&flag.as_str()));
    ArgGroup::new(flags.get_id()).multiple(true).args(own)
}

impl Export {
    pub fn run(self) -> Result<()> {
        let graph = match &self.graph {
            Some(key) => self.fetch(key)?,
            None => Graph::of(self.input.read()?, &Reporter::default())?,
        };
        let reporter = Reporter::default();
        let export = export::Export::new(graph, self.format, self.input.is_lenient, &reporter)?;
        if let Some(path) = self.output.filter(|path| path != Path::new("-")) {
            return Ok(export.save(&path)?);
        }
        let mut out = BufWriter::new(io::stdout().lock());
        export.write(&mut out)?;
        Ok(out.flush()?)
    }

    fn fetch(&self, key: &str) -> Result<Graph> {
        let mut remote = RemoteGraph::open(&self.url, key, &self.connection)?;
        let mut source = Source::new(&mut remote)?;
        let mut graph = Graph::new(&self.input.merging);
        fetch::graph(&mut source, "Reading", |entity| {
            graph.add(entity);
            Ok(())
        })?;
        // Another server may have values that this project has no type for.
        let lost = source.losses.of_properties().join(", ");
        match (lost.is_empty(), self.input.is_lenient) {
            (true, _) => {}
            (_, true) => crate::terminal::note(format!("dropped {lost}")),
            (_, false) => return Err(FormatError::CannotHold("an export", lost).into()),
        }
        Ok(graph)
    }
}
