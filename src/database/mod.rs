//! The engine without a server.

mod answer;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{fmt, panic, thread};

pub use answer::{Answer, Node, Relationship, Value};
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Graph, bulk};
use cfpq_store::guard::Guard;

use crate::exec::{self, Options, PlanCache};

const CACHED_PLANS: usize = 25;

/// How often a caller is asked whether its query may go on.
const POLL: Duration = Duration::from_millis(20);

/// One graph in memory. Its queries have no limit on their time or their memory.
pub struct Database {
    graph: Graph,
    plans: PlanCache,
    options: Options,
}

/// Why a query failed. It displays as the text that a server would reply.
#[derive(Clone, Debug, thiserror::Error)]
#[error(transparent)]
pub struct QueryError(Error);

impl Database {
    /// An empty graph.
    pub fn new() -> Self {
        let cfpq = cfpq_solver::Settings::default();
        Self {
            graph: Graph::default(),
            plans: PlanCache::new(CACHED_PLANS),
            options: Options {
                cfpq,
                result_limit: None,
                profile: false,
                rewrites: true,
            },
        }
    }

    /// Runs a query, which may start with `CYPHER name=value`. One that fails changes nothing.
    pub fn query(&mut self, text: &str) -> Result<Answer, QueryError> {
        self.query_while(text, || true)
    }

    /// As [`Self::query`], but cancels the query once `proceed` says no. It is asked many times a
    /// second.
    pub fn query_while(
        &mut self,
        text: &str,
        proceed: impl Fn() -> bool,
    ) -> Result<Answer, QueryError> {
        let guard = &Guard::unlimited();
        let (running, ended) = mpsc::channel::<()>();
        let answer = thread::scope(|scope| {
            let worker = thread::Builder::new().stack_size(exec::STACK_BYTES);
            let worker = worker.spawn_scoped(scope, move || {
                let _until_it_ends = running;
                guard.attend(|| self.run(text, guard))
            });
            let worker =
                worker.map_err(|error| Error::Limit(format!("Cannot start a thread: {error}")))?;
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                if !proceed() {
                    guard.cancel();
                }
            }
            worker
                .join()
                .unwrap_or_else(|cause| panic::resume_unwind(cause))
        });
        answer.map_err(QueryError)
    }

    fn run(&mut self, text: &str, guard: &Guard) -> Result<Answer> {
        let statement = exec::prepare(text, &self.graph, &self.plans, guard)?;
        let outcome = statement.run(&self.graph, &self.options, guard)?;
        let answer = Answer::of(&outcome, guard)?;
        if let Some(commit) = outcome.commit {
            self.graph = commit.graph;
        }
        Ok(answer)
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
        let commit = batch.load(&self.graph, &Guard::unlimited());
        if let Some(commit) = commit.map_err(QueryError)? {
            self.graph = commit.graph;
        }
        Ok(())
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
