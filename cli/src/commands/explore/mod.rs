//! `cfpq explore`: serves a page on which to look at a graph.
//!
//! `http` listens and `gate` decides who is answered. `api` has the calls that the page makes, which
//! ask the `graph`. A query's rows stay here, in `results`, and the page fetches what it shows. The
//! page itself is in `cli/explorer/page`.

mod api;
mod assets;
mod encode;
mod gate;
mod graph;
mod history;
mod http;
mod layout;
mod results;
mod rewrite;
mod subgraph;
mod walk;
mod why;

use std::io::Write;
use std::net::{Ipv4Addr, TcpListener};

use cfpq_formats::input::name_of;

use super::Source;
use crate::error::{Error, Result};
use crate::server::Connection;
use api::Api;
use gate::Gate;
use graph::{Graph, Home, Server};

#[derive(clap::Args)]
pub struct Explore {
    /// Listen on this port of 127.0.0.1 [default: any that is free]
    #[arg(long)]
    port: Option<u16>,
    /// Let queries change the graph. With --data, changes last until the command ends
    #[arg(long)]
    write: bool,
    /// Keep at most this many rows of a result
    #[arg(long, value_name = "ROWS", default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(1..))]
    max_rows: u32,
    #[command(flatten)]
    source: Source,
}

impl Explore {
    pub fn run(self) -> Result<()> {
        // Before the files are read, which may take minutes.
        let port = self.port.unwrap_or(0);
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
            .map_err(|cause| Error::Usage(format!("cannot listen on port {port}: {cause}")))?;
        let gate = Gate::new(listener.local_addr()?.port())?;
        let (name, home) = open(self.source)?;
        let graph = Graph::new(name, home, self.write)?;

        let mut out = std::io::stdout();
        writeln!(out, "{}", gate.address())?;
        out.flush()?;
        eprintln!("Open this address in a browser. Ctrl-C stops the explorer.");
        http::serve(listener, gate, Api::new(graph, self.max_rows as usize))
    }
}

/// The graph, and what the page calls it.
fn open(source: Source) -> Result<(String, Home)> {
    let [url] = &source.url[..] else {
        return Err(Error::Usage("the explorer takes one --url".into()));
    };
    let Some(key) = source.graph else {
        let files = source.input.sources.iter().map(|file| {
            let last = file.path.file_name().map(std::path::Path::new);
            name_of(last.unwrap_or(&file.path))
        });
        let name = files.collect::<Vec<_>>().join(", ");
        return Ok((name, Home::Files(source.load()?)));
    };
    let address = Connection::open(url, &source.connection)?.address();
    let name = format!("{key} on {address}");
    let (url, options) = (url.clone(), source.connection);
    Ok((name, Home::Server(Server { url, key, options })))
}
