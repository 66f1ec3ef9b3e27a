//! `cfpq copy`
//!
//! The source is only asked queries, so it may be any server that speaks RedisGraph's protocol.

mod schema;

use std::io::{self, Write};

use cfpq_formats::bulk::Writer;
use cfpq_formats::output::printable;
use cfpq_graph::Value;

use super::fetch::{self, Source};
use crate::error::{Error, Result};
use crate::server::{Connection, ConnectionOptions, Existing, Listing, RemoteGraph, Staging};
use crate::terminal;

#[derive(clap::Args)]
pub struct Copy {
    /// The key of the graph, on both servers
    #[arg(required_unless_present = "all")]
    key: Option<String>,
    /// Copy every graph in the source's database, or in its cluster
    #[arg(long, conflicts_with = "key")]
    all: bool,
    /// The server that has the graph. Stop writes to the graph first
    #[arg(long, value_name = "URL")]
    from: String,
    /// The server that gets it
    #[arg(long, value_name = "URL")]
    to: String,
    /// Replace the graph there if it exists
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    connection: ConnectionOptions,
}

impl Copy {
    pub fn run(self) -> Result<()> {
        match &self.key {
            Some(key) => self.copy(key, ""),
            None => self.copy_all(),
        }
    }

    /// A graph that fails does not stop the others.
    fn copy_all(&self) -> Result<()> {
        let Listing { here, elsewhere } =
            Listing::of(Connection::open(&self.from, &self.connection)?)?;
        if !elsewhere.is_empty() {
            terminal::note(format!(
                "other databases of the source have the graphs {elsewhere:?}; to copy those, put \
                 the database's number in the URLs"
            ));
        } else if here.is_empty() {
            terminal::note("the source has no graphs");
        }
        let (mut failed, mut outcome) = (0, Ok(()));
        for key in &here {
            let prefix = format!("{}: ", printable(key));
            match self.copy(key, &prefix) {
                Ok(()) => {}
                Err(Error::Incomplete) => outcome = Err(Error::Incomplete),
                Err(
                    error @ (Error::Interrupted
                    | Error::Url(_)
                    | Error::Connect(..)
                    | Error::NoModule
                    | Error::Output(_)),
                ) => return Err(error),
                Err(error) => {
                    eprintln!("cfpq: {prefix}{}", printable(&error.to_string()));
                    failed += 1;
                }
            }
        }
        if failed > 0 {
            let all = here.len();
            let message = format!("{failed} of {all} graphs could not be copied");
            return Err(Error::Refused(message));
        }
        outcome
    }

    /// Each line of its report starts with `prefix`.
    fn copy(&self, key: &str, prefix: &str) -> Result<()> {
        let mut graph = RemoteGraph::open(&self.from, key, &self.connection)?;
        let connection = Connection::open(&self.to, &self.connection)?;
        let existing = match self.replace {
            true => Existing::Replace,
            false => Existing::Refuse,
        };
        let mut staging = Staging::new(connection, key, existing)?;
        // Catching them anew would forget one that came after the graph before.
        if terminal::interrupted() {
            return Err(Error::Interrupted);
        }
        terminal::catch_interrupts();
        let mut source = Source::new(&mut graph)?;
        let mut writer = Writer::new(&mut staging);
        fetch::graph(&mut source, "Copying", |entity| match entity {
            Value::Node(node) => writer.node(&node.labels, &node.properties).map(drop),
            Value::Relationship(edge) => {
                writer.edge(&edge.kind, [edge.source, edge.target], &edge.properties)
            }
            _ => Ok(()),
        })?;
        let summary = writer.finish()?;
        let (indexes, constraints) = schema::copy(&mut source, &mut staging)?;
        staging.publish()?;
        let mut report = format!(
            "{prefix}{summary}, {indexes} indexes created, {constraints} constraints created\n"
        );
        for loss in source.losses.lines() {
            report += &format!("{prefix}Not carried over: {}\n", printable(&loss));
        }
        // A reader that has gone, as `head` does, must neither stop the copying nor hide a loss.
        match io::stdout().write_all(report.as_bytes()) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => Err(cause.into()),
            _ if source.losses.are_serious() => Err(Error::Incomplete),
            _ => Ok(()),
        }
    }
}
