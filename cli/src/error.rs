//! Why a command fails.

use std::fmt::{self, Display, Formatter};
use std::path::PathBuf;

use redis::RedisError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{path}{1}", path = .0.display())]
    File(PathBuf, Fault),
    #[error("--url must be redis://host[:port] or unix:///path/to/socket: {0}")]
    Url(RedisError),
    #[error("cannot connect to {0}: {1}")]
    Connect(String, RedisError),
    #[error("the server has no graph module: add `loadmodule` to its configuration")]
    NoModule,
    #[error("nothing was loaded: {0}")]
    Refused(String),
    #[error("the connection failed, so either all or nothing was loaded: {0}")]
    Connection(RedisError),
}

impl Error {
    pub fn from_server(error: RedisError) -> Self {
        match (error.code(), error.detail().unwrap_or("")) {
            (None, _) => Self::Connection(error),
            (Some("ERR"), detail) if detail.starts_with("unknown command") => Self::NoModule,
            (Some(first_word), rest) => Self::Refused(format!("{first_word} {rest}")),
        }
    }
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
