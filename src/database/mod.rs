//! The API of every host: a graph, and the ways to query it.

mod answer;
mod batch;
mod cancel;
mod error;
pub mod host;
mod memory;
mod options;
mod pairs;
mod parameters;
mod reader;
mod runtime;
mod stack;
mod value;
mod workers;
mod writer;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

pub use answer::{Answer, Summary};
pub use batch::{Batch, Column};
pub use cancel::Cancel;
use cfpq_solver::Settings;
use cfpq_solver::cache::Share;
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Graph, bulk};
use cfpq_store::guard::Guard;
pub use error::{ErrorKind, QueryError};
use host::{CHUNK_SIZE, Stages, Statement};
pub use memory::machine_memory;
pub use options::Options;
use parking_lot::RwLock;
pub use runtime::{CacheUsage, Config, Runtime};
pub use value::{Node, Relationship, TemporalKind, Value};
use writer::Writer;

use crate::exec::{Outcome, PlanCache};

/// One graph in memory.
///
/// Threads can share it. Each query sees the graph as it was when the query began. Reads run side
/// by side and wait for nothing, and writes take turns. A query that fails changes nothing.
pub struct Database(Arc<State>);

struct State {
    current: RwLock<Arc<Graph>>,
    plans: PlanCache,
    cache: Share,
    writer: Writer,
    runtime: Runtime,
}

impl State {
    /// How the path patterns of a query are solved.
    fn settings(&self, options: &Options) -> Settings {
        let resources = &self.runtime.0;
        let mut settings = resources.solver.clone();
        settings.engine = options.engine;
        settings.chunk_size = options.chunk_size.unwrap_or(CHUNK_SIZE);
        settings.cache = self.cache.access(resources.cache_limit.load(Relaxed));
        settings
    }
}

impl Database {
    /// An empty graph, with a default [`Runtime`] of its own.
    pub fn new() -> Self {
        Self::with_runtime(&Runtime::default())
    }

    /// An empty graph that shares the runtime's budgets, cache and threads.
    pub fn with_runtime(runtime: &Runtime) -> Self {
        Self::restore(runtime, Arc::default())
    }

    /// Runs a query on this thread, and gives all its rows.
    pub fn run(&self, text: &str, options: &Options) -> Result<Answer, QueryError> {
        Ok(self.run_with_notices(text, options)?.0)
    }

    /// As [`Self::run`], and gives the [notices](Summary::notices) too.
    pub fn run_with_notices(
        &self,
        text: &str,
        options: &Options,
    ) -> Result<(Answer, Vec<String>), QueryError> {
        let mut rows = Vec::new();
        let mut summary = self.stream(text, options, |batch| {
            (batch.guard.reserve(size_of_val(&rows[..]))).map_err(QueryError)?;
            batch.rows().map(|mut more| rows.append(&mut more))
        })?;
        let notices = std::mem::take(&mut summary.notices);
        Ok((summary.with(rows), notices))
    }

    /// Runs a query on this thread, and shows `each` its rows as they come, so that they need not
    /// all fit in memory. An error from `each` ends the query and is returned.
    ///
    /// The time that `each` takes and the memory that it keeps count against the query's limits.
    /// A write commits after its last batch, so it may still fail then.
    pub fn stream<E: From<QueryError>>(
        &self,
        text: &str,
        options: &Options,
        mut each: impl FnMut(&Batch) -> Result<(), E>,
    ) -> Result<Summary, E> {
        let mut refusal = None;
        let outcome = self.execute(text, options, |statement, graph, guard| {
            statement.run(graph, guard, |rows| {
                refusal = each(&Batch { rows, guard }).err();
                refusal.as_ref().map_or(Ok(()), |_| Err(Error::Cancelled))
            })
        });
        match refusal {
            Some(refusal) => Err(refusal),
            None => Ok(Summary::of(outcome?)),
        }
    }

    /// The lines of a query's plan, as `GRAPH.EXPLAIN` gives them. It does not run the query.
    pub fn explain(&self, text: &str, options: &Options) -> Result<Vec<String>, QueryError> {
        self.guarded(options, |guard| {
            (self.prepare(text, options, guard)?).explain(&self.snapshot(), guard)
        })
    }

    /// Runs a query, writes and all, and gives its plan with the records and the time of each step,
    /// as `GRAPH.PROFILE` does.
    pub fn profile(&self, text: &str, options: &Options) -> Result<Vec<String>, QueryError> {
        let outcome = self.execute(text, options, Statement::profile)?;
        Ok(outcome.profile)
    }

    /// As [`Self::run`], with the default options. The query may start with `CYPHER name=value`.
    pub fn query(&mut self, text: &str) -> Result<Answer, QueryError> {
        self.run(text, &Options::new())
    }

    /// As [`Self::query`], but cancels the query once `proceed` says no. It is asked many times a
    /// second, while a thread of the runtime does the work.
    pub fn query_while(
        &mut self,
        text: &str,
        proceed: impl Fn() -> bool,
    ) -> Result<Answer, QueryError> {
        let (same, text) = (Self(self.0.clone()), text.to_owned());
        let work = move |cancel: &Cancel| same.run(&text, &Options::new().cancel(cancel));
        let workers = &self.0.runtime.0.workers;
        workers.run_while(work, proceed).map_err(QueryError)?
    }

    /// Adds nodes and relationships as `GRAPH.BULK` does, from the same counts and blobs.
    pub fn load(
        &mut self,
        node_count: usize,
        edge_count: usize,
        node_blobs: Vec<Vec<u8>>,
        edge_blobs: Vec<Vec<u8>>,
    ) -> Result<(), QueryError> {
        let batch = bulk::Batch {
            node_count,
            edge_count,
            node_blobs,
            edge_blobs,
        };
        let commit = batch.load(&self.snapshot(), &Guard::unlimited());
        if let Some(commit) = commit.map_err(QueryError)? {
            self.publish(commit.graph);
        }
        Ok(())
    }

    /// Roughly the bytes of the graph, and of what is cached for it.
    pub fn memory_usage(&self) -> usize {
        let cached = self.0.cache.bytes() + self.0.plans.bytes();
        size_of::<State>() + self.snapshot().memory_estimate() + cached
    }

    /// Prepares a query, has `run` run it, and commits its writes.
    fn execute(
        &self,
        text: &str,
        options: &Options,
        run: impl FnOnce(&Statement, &Graph, &Guard) -> Result<Outcome>,
    ) -> Result<Outcome, QueryError> {
        self.guarded(options, |guard| {
            let statement = self.prepare(text, options, guard)?;
            let turn = statement.writes().then(|| self.0.writer.turn(guard));
            let _turn = turn.transpose()?;
            let mut outcome = run(&statement, &self.snapshot(), guard)?;
            if let Some(commit) = outcome.commit.take() {
                self.publish(commit.graph);
            }
            Ok(outcome)
        })
    }

    /// Runs `work` within the limits of the options.
    fn guarded<T>(
        &self,
        options: &Options,
        work: impl FnOnce(&Guard) -> Result<T>,
    ) -> Result<T, QueryError> {
        let guard = options.guard(self.0.runtime.0.memory_limit);
        let result = guard.and_then(|guard| {
            guard.attend(|| {
                guard.check()?;
                stack::on_large_stack(|| work(&guard))?
            })
        });
        result.map_err(QueryError)
    }
}

impl Default for Database {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Database").finish_non_exhaustive()
    }
}
