//! What a caller can choose for one query.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use cfpq_solver::Engine;
use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Guard;

use super::cancel::Cancel;
use super::memory;
use super::value::Value;
use crate::exec::Dialect;

/// The default of [`Options::chunk_size`].
pub const CHUNK_SIZE: usize = 1000;

/// The parameters and the limits of a query. One value can serve many queries.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) parameters: Vec<(String, Value)>,
    timeout: Option<Duration>,
    /// `None` is the runtime's.
    memory_limit: Option<Option<usize>>,
    cancel: Option<Cancel>,
    pub(super) engine: Engine,
    pub(super) dialect: Dialect,
    pub(super) chunk_size: Option<usize>,
    pub(super) row_limit: Option<usize>,
    pub(super) import_folder: Option<Arc<Path>>,
    pub(super) is_read_only: bool,
    pub(super) skips_notices: bool,
    pub(super) skips_rewrites: bool,
}

impl Options {
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets `$name`, unless the query's own `CYPHER name=value` does. The value may hold no node,
    /// relationship or path: pass ids.
    pub fn parameter(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        self.parameters.push((name.into(), value.into()));
        self
    }

    /// Sets the deadline, which is so long after the call. By default there is none.
    pub fn timeout(mut self, timeout: impl Into<Option<Duration>>) -> Self {
        self.timeout = timeout.into();
        self
    }

    /// The bytes that the query may hold, in place of the [runtime's](super::Config::memory_limit).
    /// `None` is no limit. A limit takes the [`CountingAllocator`](crate::CountingAllocator), and
    /// without it the query is refused.
    pub fn memory_limit(mut self, bytes: impl Into<Option<usize>>) -> Self {
        self.memory_limit = Some(bytes.into());
        self
    }

    /// Lets another thread stop the query.
    pub fn cancel(mut self, cancel: &Cancel) -> Self {
        self.cancel = Some(cancel.clone());
        self
    }

    /// What answers the query's path patterns. The rows are the same with each.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.engine = engine;
        self
    }

    /// How many sources a path pattern takes at once. The default is 1,000.
    pub fn chunk_size(mut self, sources: usize) -> Self {
        self.chunk_size = Some(sources.max(1));
        self
    }

    /// Drops the rows after so many. The query still makes all its writes.
    pub fn row_limit(mut self, rows: impl Into<Option<usize>>) -> Self {
        self.row_limit = rows.into();
        self
    }

    /// Lets `LOAD CSV` read the files in this folder. By default it reads none.
    pub fn import_folder(mut self, folder: impl AsRef<Path>) -> Self {
        self.import_folder = Some(folder.as_ref().into());
        self
    }

    /// Refuses a query that could write.
    pub fn read_only(mut self) -> Self {
        self.is_read_only = true;
        self
    }

    /// Starts the clock of a query. `usual_limit` is the runtime's limit on memory.
    pub(super) fn guard(&self, usual_limit: Option<usize>) -> Result<Arc<Guard>> {
        let capacity = match (self.memory_limit, memory::is_counted()) {
            (Some(Some(_)), false) => {
                return Err(Error::Invalid(
                    "A memory limit needs cfpq_graph::CountingAllocator as the program's \
                     #[global_allocator]"
                        .into(),
                ));
            }
            (_, false) => None,
            (own, true) => own.unwrap_or(usual_limit),
        };
        let guard = Arc::new(Guard::new(self.timeout, capacity));
        if let Some(cancel) = &self.cancel {
            cancel.govern(&guard);
        }
        Ok(guard)
    }
}
