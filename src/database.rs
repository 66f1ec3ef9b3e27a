//! The engine without a server.

use std::{fmt, panic, thread};

use crate::cfpq;
use crate::error::{Error, Result};
use crate::exec::{self, Options, PlanCache};
use crate::graph::Graph;
use crate::guard::Guard;

const CACHED_PLANS: usize = 25;

/// One graph in memory. Its queries have no limit on their time or their memory.
pub struct Database {
    graph: Graph,
    plans: PlanCache,
    options: Options,
}

/// The table that a query returns. It has no columns if the query only writes.
#[derive(Clone, Debug)]
pub struct Answer {
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
}

/// Why a query failed. It displays as the text that a server would reply.
#[derive(Clone, Debug, thiserror::Error)]
#[error(transparent)]
pub struct QueryError(Error);

impl Database {
    /// An empty graph.
    pub fn new() -> Self {
        let cfpq = cfpq::Settings::default();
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
        let answer = thread::scope(|scope| {
            let worker = thread::Builder::new().stack_size(exec::STACK_BYTES);
            let worker = worker.spawn_scoped(scope, || self.run(text));
            let worker =
                worker.map_err(|error| Error::Limit(format!("Cannot start a thread: {error}")))?;
            worker
                .join()
                .unwrap_or_else(|cause| panic::resume_unwind(cause))
        });
        answer.map_err(QueryError)
    }

    fn run(&mut self, text: &str) -> Result<Answer> {
        let guard = &Guard::unlimited();
        let outcome = guard.attend(|| {
            let statement = exec::prepare(text, &self.graph, &self.plans, guard)?;
            statement.run(&self.graph, &self.options, guard)
        })?;
        let rows = outcome.rows.iter().map(|row| {
            row.iter()
                .map(|value| exec::to_json(value, &outcome.view, guard))
                .collect()
        });
        let rows = rows.collect::<Result<_>>()?;
        if let Some(commit) = outcome.commit {
            self.graph = commit.graph;
        }
        Ok(Answer {
            columns: outcome.columns.unwrap_or_default(),
            rows,
        })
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

impl Answer {
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Each value is JSON text, as the function `toJSON` writes it.
    pub fn rows(&self) -> &[Vec<String>] {
        &self.rows
    }
}
