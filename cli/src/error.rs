//! Why a command fails.

use std::fmt::{self, Display, Formatter};
use std::io;

use redis::RedisError;

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The name of a file, and what is wrong with it.
    #[error("{0}{1}")]
    File(String, Fault),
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
    /// The user may not run the command or touch the key, or the server hides the command.
    #[error("{0}")]
    Denied(String),
    #[error("the server's reply is not that of a graph database: expected {0}")]
    Reply(&'static str),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
    #[error("the copy is made, but lacks what is listed as not carried over")]
    Incomplete,
    #[error("stopped")]
    Interrupted,
    #[error("stopped waiting, but the server goes on with a write: GRAPH.KILL ends it")]
    Abandoned,
}

/// What is wrong with a file. It prints as the text that follows the file's name.
#[derive(Debug)]
pub struct Fault {
    line: Option<usize>,
    cause: String,
}

impl Fault {
    pub fn whole(cause: impl Display) -> Self {
        let cause = cause.to_string();
        Self { line: None, cause }
    }

    pub fn at(line: usize, cause: impl Display) -> Self {
        let line = Some(line);
        Self {
            line,
            ..Self::whole(cause)
        }
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, ":{line}: {}", self.cause),
            None => write!(f, ": {}", self.cause),
        }
    }
}
