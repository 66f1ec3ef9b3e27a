//! The subcommands.

mod brackets;
pub mod copy;
pub mod explore;
pub mod export;
mod fetch;
pub mod load;
mod parameters;
mod place;
pub mod query;
pub mod reach;
mod script;
mod shell;

use cfpq_graph::{Answer, Value};

use crate::embedded::Embedded;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::memory;
use crate::reading::InputOptions;
use crate::server::{ConnectionOptions, DEFAULT_URL, RemoteGraph};
use crate::terminal::Reporter;

/// The graph to ask.
#[derive(clap::Args)]
#[command(next_help_heading = "Graph")]
pub struct Source {
    /// The memory that each query on --data may take, such as 512M or 4G, or 0 for no limit
    /// [default: just under what the machine has to spare]
    #[arg(long, value_name = "SIZE", value_parser = memory::parse_size, conflicts_with = "graph")]
    memory_limit: Option<usize>,
    /// The folder whose files LOAD CSV may read, in queries on --data [default: none]
    #[arg(long, value_name = "FOLDER", conflicts_with = "graph")]
    import_folder: Option<std::path::PathBuf>,
    /// Ask the graph under this key on a server
    #[arg(long, value_name = "KEY", conflicts_with = "InputOptions")]
    graph: Option<String>,
    /// redis://[user:password@]host[:port][/db], rediss://... for TLS, or unix:///path/to/socket
    #[arg(long, default_value = DEFAULT_URL)]
    url: Vec<String>,
    #[command(flatten)]
    input: InputOptions,
    #[command(flatten)]
    connection: ConnectionOptions,
}

impl Source {
    /// The graph at `url`, or else that of the files.
    fn open(&self, url: &str) -> Result<Box<dyn Engine>> {
        if let Some(key) = &self.graph {
            return Ok(Box::new(RemoteGraph::open(url, key, &self.connection)?));
        }
        Ok(Box::new(self.load()?))
    }

    fn load(&self) -> Result<Embedded> {
        Embedded::new(self.memory_limit, self.import_folder.clone(), |database| {
            (self.input.read()?).write(database, &Reporter::default())?;
            Ok(())
        })
    }
}

/// The values of an answer that has one row.
fn only_row<const N: usize>(answer: Answer) -> Result<[Value; N]> {
    if answer.rows.is_empty() {
        return Err(Error::Reply("a row, which RESULTSET_SIZE 0 would drop"));
    }
    let row = <[_; 1]>::try_from(answer.rows).ok();
    row.and_then(|[row]| row.try_into().ok())
        .ok_or(Error::Reply("one row"))
}
