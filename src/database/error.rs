//! Why a query failed.

use cfpq_store::error::Error;

/// Why a query failed. It displays as the text that a server would reply.
#[derive(Clone, Debug, thiserror::Error)]
#[error(transparent)]
pub struct QueryError(#[from] pub(super) Error);

/// What ended a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// It ran past its timeout.
    Timeout,
    /// It needed more memory than its limit.
    Memory,
    /// Its caller stopped it.
    Cancelled,
    /// Something is wrong with its text, its parameters or the data that it met.
    Invalid,
}

impl QueryError {
    pub fn kind(&self) -> ErrorKind {
        match self.0 {
            Error::Timeout => ErrorKind::Timeout,
            Error::Memory => ErrorKind::Memory,
            Error::Cancelled => ErrorKind::Cancelled,
            _ => ErrorKind::Invalid,
        }
    }
}
