//! `cfpq load`

use std::io::{self, Write};
use std::path::PathBuf;

use crate::error::Result;
use crate::reading::{FileArgument, InputOptions};
use crate::server::{Connection, ConnectionOptions, DEFAULT_URL, Staging};
use crate::terminal::{self, Reporter};

#[derive(clap::Args)]
pub struct Load {
    /// The key of the graph, which appears once all has loaded
    key: String,
    /// Replace the graph if it exists
    #[arg(long)]
    replace: bool,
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
    /// RDF, OBO, edge lists, CSV or Matrix Market, gzipped or not, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl FileArgument for Files {
    const ID: &str = "files";
}

impl Load {
    pub fn run(self) -> Result<()> {
        let connection = Connection::open(&self.url, &self.connection)?;
        let mut staging = Staging::new(connection, &self.key, self.replace)?;
        let draft = self.input.read()?;
        terminal::catch_interrupts();
        let summary = draft.write(&mut staging, &Reporter::default())?;
        staging.publish()?;
        Ok(writeln!(io::stdout(), "{summary}")?)
    }
}
