//! `cfpq`, the command-line client of cfpq-graph.

mod bulk;
mod edge_list;
mod error;
mod text;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;

use edge_list::EdgeList;
use error::Error;

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// The command-line client of cfpq-graph
#[derive(Parser)]
#[command(name = "cfpq", version)]
enum Command {
    /// Load an edge list into a new graph: all of it, or nothing
    ///
    /// Each line is `from to type [index]`, split by spaces or tabs. A node is `(:Node {id})`, and
    /// the index is the relationship's property `index`. Ids and indexes are integers.
    Load {
        /// The key of the graph, which must not exist
        key: String,
        /// The edge list, gzipped or not
        file: PathBuf,
        /// The server: `redis://[user:password@]host[:port][/db]` or `unix:///path/to/socket`
        #[arg(long, default_value = "redis://127.0.0.1:6379")]
        url: String,
    },
}

fn main() -> ExitCode {
    let Command::Load { key, file, url } = Command::parse();
    match load(&key, &file, &url) {
        Ok(summary) => {
            println!("{summary}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("cfpq: {error}");
            ExitCode::FAILURE
        }
    }
}

fn load(key: &str, file: &Path, url: &str) -> Result<String, Error> {
    let client = redis::Client::open(url).map_err(Error::Url)?;
    let edges = text::read(file).and_then(|text| EdgeList::parse(&text));
    let edges = edges.map_err(|fault| Error::File(file.to_owned(), fault))?;
    // The address alone is shown, since the URL may hold a password.
    let address = client.get_connection_info().addr.to_string();
    let connection = client.get_connection_with_timeout(CONNECT_TIMEOUT);
    let mut connection = connection.map_err(|cause| Error::Connect(address, cause))?;
    let reply = bulk::command(key, &edges).query(&mut connection);
    reply.map_err(Error::from_server)
}
