//! `cfpq load`

use std::io::{self, Write};
use std::path::PathBuf;

use cfpq_formats::input::Stored;
use cfpq_graph::{Node, Relationship};

use super::fetch::{self, Source};
use crate::error::{Error, Result};
use crate::reading::{FileArgument, InputOptions};
use crate::server::{Connection, ConnectionOptions, DEFAULT_URL, Existing, Staging};
use crate::terminal::{self, Reporter};

#[derive(clap::Args)]
pub struct Load {
    /// The key of the graph, which appears once all has loaded
    key: String,
    /// Replace the graph if it exists
    #[arg(long)]
    replace: bool,
    /// Add to the graph if it exists, matching its nodes by `id` and `iri`
    #[arg(long, conflicts_with = "replace")]
    append: bool,
    /// redis://[user:password@]host[:port][/db], rediss://... for TLS, or unix:///path/to/socket
    #[arg(long, default_value = DEFAULT_URL)]
    url: String,
    #[command(flatten)]
    input: InputOptions<Files>,
    #[command(flatten)]
    connection: ConnectionOptions,
}

#[derive(clap::Args)]
struct Files {
    /// Ontologies, tables and other graph files, their folders or archives, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl FileArgument for Files {
    const ID: &str = "files";
}

impl Load {
    pub fn run(self) -> Result<()> {
        let connection = Connection::open(&self.url, &self.connection)?;
        let existing = match (self.replace, self.append) {
            (true, _) => Existing::Replace,
            (_, true) => Existing::Extend,
            _ => Existing::Refuse,
        };
        let mut staging = Staging::new(connection, &self.key, existing)?;
        let draft = self.input.read()?;
        terminal::catch_interrupts();
        let summary = match staging.copy_original()? {
            true => draft.append(&mut staging, &Reporter::default())?,
            false => draft.write(&mut staging, &Reporter::default())?,
        };
        staging.publish()?;
        Ok(writeln!(io::stdout(), "{summary}")?)
    }
}

impl Stored for Staging {
    fn nodes(&mut self, take: &mut dyn FnMut(Node) -> Result<()>) -> Result<()> {
        let mut source = Source::new(&mut self.graph)?;
        let count = source.counts()?.nodes;
        let progress = terminal::progress("Matching", count);
        let found = fetch::nodes(&mut source, count, |node| {
            progress.inc(1);
            take(node)
        })?;
        match found.len() == count {
            true => Ok(()),
            false => Err(Error::Reply("as many nodes as it counts")),
        }
    }

    fn edges_from(&mut self, nodes: &[u64], take: &mut dyn FnMut(Relationship)) -> Result<()> {
        fetch::edges(&mut Source::new(&mut self.graph)?, nodes, |edge| {
            take(edge);
            Ok(())
        })
    }
}
