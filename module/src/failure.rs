//! Why a command fails. Applications match on these texts, which are RedisGraph's.

use std::panic::{AssertUnwindSafe, catch_unwind};

use cfpq_store::error::Error;

use super::ffi;

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum Failure {
    #[error(transparent)]
    Query(#[from] Error),
    #[error("ERR wrong number of arguments for '{0}' command")]
    Arity(&'static str),
    #[error("ERR Invalid graph operation on empty key")]
    MissingKey,
    #[error("WRONGTYPE Operation against a key holding the wrong kind of value")]
    WrongType,
    #[error("Graph with name '{0}' cannot be created, as key '{0}' already exists.")]
    KeyExists(String),
    #[error("The graph was deleted, moved or replaced while the query ran; nothing was written")]
    KeyReplaced,
    #[error("READONLY The server became a replica while the query ran; nothing was written")]
    BecameReplica,
    #[error("TRYAGAIN The key's slot moved to another node while the query ran")]
    SlotMoved,
    #[error(
        "A reply to a script may nest at most {0} arrays on this server; \
         without --compact, nested values come as text"
    )]
    ReplyTooDeep(usize),
    #[error("OOM command not allowed when used memory > 'maxmemory'.")]
    OutOfMemory,
    #[error(
        "TRYAGAIN The graph changed while the query ran, so a tracking client could not cache the answer"
    )]
    Overtaken,
    #[error("Max pending queries exceeded")]
    QueueFull,
    #[error("NOPERM only a user who may run {0} may {1}")]
    Permission(&'static str, &'static str),
    /// Arguments that have no meaning, or a request that does not fit the server's state.
    #[error("{0}")]
    Refused(String),
    #[error("Internal error, which changed nothing: {0}")]
    Internal(String),
}

pub(crate) fn refused(cause: impl Into<String>) -> Failure {
    Failure::Refused(cause.into())
}

/// Turns a panic into an error. Work touches only private snapshots until it commits, so there is
/// no shared state for a panic to leave broken.
pub(crate) fn contain<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str);
        let cause = cause.or(panic.downcast_ref::<&str>().copied());
        let failure = Failure::Internal(cause.unwrap_or("a panic").to_owned());
        ffi::warn(&failure.to_string());
        Err(failure)
    })
}

/// [`contain`] for work that has nobody to report to but the log.
pub(crate) fn contain_or<T>(fallback: T, work: impl FnOnce() -> T) -> T {
    contain(|| Ok(work())).unwrap_or(fallback)
}
