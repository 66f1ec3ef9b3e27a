//! Why a command fails.

use std::io;

use cfpq_formats::FormatError;
use cfpq_graph::QueryError;
use redis::RedisError;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Format(FormatError),
    /// Arguments that cannot be carried out. The text says what to change.
    #[error("{0}")]
    Usage(String),
    #[error(
        "a URL is redis://host[:port], rediss://host[:port] for TLS, or unix:///path/to/socket: {0}"
    )]
    Url(RedisError),
    /// The address is given alone, since the URL may hold a password.
    #[error("cannot connect to {0}: {1}")]
    Connect(String, io::Error),
    #[error("the connection to {0} failed: {1}")]
    Connection(String, io::Error),
    #[error("the server has no graph module: add `loadmodule` to its configuration")]
    NoModule,
    /// An error in the words of the engine, be it in a server or embedded.
    #[error("{0}")]
    Refused(String),
    #[error("{0}: a query may take {1}, which --memory-limit changes")]
    Memory(QueryError, String),
    /// The user may not run the command or touch the key, or the server hides the command.
    #[error("{0}")]
    Denied(String),
    #[error("the server's reply is not that of a graph database: expected {0}")]
    Reply(&'static str),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
    #[error("the copy is made, but lacks what is listed as not carried over")]
    Incomplete,
    #[error("there is a notice, and --strict allows none")]
    Noticed,
    #[error("found {} row{}", .0, if *.0 == 1 { "" } else { "s" })]
    Found(usize),
    #[error("stopped")]
    Interrupted,
    #[error("stopped waiting, but the server goes on with a write: GRAPH.KILL ends it")]
    Abandoned,
}

impl From<FormatError> for Error {
    fn from(error: FormatError) -> Self {
        match error {
            FormatError::Output(cause) => Self::Output(cause),
            other => Self::Format(other),
        }
    }
}
