//! `cfpq`, the command-line client of cfpq-graph.
//!
//! Each of the `commands` asks an `engine`, which is either `embedded` or in a `server`. The crate
//! `cfpq_formats` reads the files and writes the answers, by the flags of `reading` and `printing`.

mod commands;
mod embedded;
mod engine;
mod error;
mod memory;
mod printing;
mod reading;
mod screen;
mod server;
mod terminal;

use std::io::{self, ErrorKind};
use std::process::ExitCode;

use cfpq_graph::CountingAllocator;
use clap::{CommandFactory, Parser};

use commands::{copy, explore, export, load, query, reach};
use error::Error;

#[global_allocator]
static ALLOCATOR: CountingAllocator = CountingAllocator;

/// Context-free path queries, on files or on a server
#[derive(Parser)]
#[command(name = "cfpq", version)]
enum Command {
    /// Answer a Cypher query, or open a shell
    Query(query::Query),
    /// List the pairs of nodes that a grammar relates
    Reach(reach::Reach),
    /// Serve a page on which to look at a graph and query it
    Explore(explore::Explore),
    /// Load files into a graph on a server: all of them, or nothing
    Load(load::Load),
    /// Write a whole graph as GraphML, CSV or N-Triples, which load back the same
    Export(export::Export),
    /// Copy graphs, with their indexes and constraints, from RedisGraph or FalkorDB
    Copy(copy::Copy),
    /// Print the script that completes this command in a shell
    Completions { shell: clap_complete::Shell },
}

/// Parsing a query and printing a value recurse as deeply as either may nest.
const STACK_BYTES: usize = 64 << 20;

/// The exit status of a copy that is made, but lacks something. 1 is a failure, and 2 bad arguments.
const INCOMPLETE: u8 = 3;
/// That of `--fail-on-rows`, if there are some.
const FOUND: u8 = 4;

fn run() -> error::Result<()> {
    match Command::parse() {
        Command::Query(query) => query.run(),
        Command::Reach(reach) => reach.run(),
        Command::Explore(explore) => explore.run(),
        Command::Load(load) => load.run(),
        Command::Export(export) => export.run(),
        Command::Copy(copy) => copy.run(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "cfpq", &mut script);
            Ok(io::Write::write_all(&mut io::stdout(), &script)?)
        }
    }
}

fn main() -> io::Result<ExitCode> {
    let worker = std::thread::Builder::new().stack_size(STACK_BYTES);
    Ok(match worker.spawn(run)?.join() {
        Ok(Ok(())) => ExitCode::SUCCESS,
        // The reader, such as `head`, has all that it wants.
        Ok(Err(Error::Output(cause))) if cause.kind() == ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Ok(Err(error)) => {
            eprintln!("cfpq: {error}");
            match error {
                Error::Incomplete => ExitCode::from(INCOMPLETE),
                Error::Found(_) => ExitCode::from(FOUND),
                _ => ExitCode::FAILURE,
            }
        }
        Err(_) => ExitCode::FAILURE,
    })
}
