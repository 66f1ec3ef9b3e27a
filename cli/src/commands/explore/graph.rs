//! The graph that is explored. Unlike an [`Engine`], it takes several queries at once, and each can
//! be stopped alone.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cfpq_graph::{Cancel, Database, Options, QueryError, Value};

use crate::embedded::Embedded;
use crate::engine::{Engine, Parameter, with_parameters};
use crate::error::{Error, Result};
use crate::server::{ConnectionOptions, RemoteGraph, may_write};

pub enum Home {
    Files(Embedded),
    Server(Server),
}

pub struct Server {
    pub url: String,
    pub key: String,
    pub options: ConnectionOptions,
}

impl Server {
    /// Each query has a connection of its own, since closing that is what cancels it.
    fn connect(&self, stop: &Stop) -> Result<RemoteGraph> {
        let mut graph = RemoteGraph::open(&self.url, &self.key, &self.options)?;
        graph.connection.interrupt_on(stop.on_server.clone());
        Ok(graph)
    }
}

pub struct Graph {
    pub name: String,
    pub is_writable: bool,
    home: Home,
}

/// Stops the queries of one call.
#[derive(Clone, Default)]
pub struct Stop {
    here: Cancel,
    on_server: Arc<AtomicBool>,
}

impl Stop {
    pub fn stop(&self) {
        self.here.cancel();
        self.on_server.store(true, Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.on_server.load(Relaxed)
    }
}

pub struct Question<'a> {
    pub text: &'a str,
    pub parameters: &'a [Parameter],
    pub stop: &'a Stop,
}

/// What a query gives besides its rows.
#[derive(Default)]
pub struct Ending {
    pub columns: Vec<String>,
    pub statistics: Vec<String>,
    pub notices: Vec<String>,
}

/// Why the rows of an embedded query were not read to their end.
enum Early {
    Enough(Vec<String>),
    Failed(QueryError),
}

impl From<QueryError> for Early {
    fn from(error: QueryError) -> Self {
        Self::Failed(error)
    }
}

impl Graph {
    /// Fails if a server cannot be reached, or has no such graph.
    pub fn new(name: String, home: Home, is_writable: bool) -> Result<Self> {
        if let Home::Server(server) = &home {
            server.connect(&Stop::default())?;
        }
        Ok(Self {
            name,
            is_writable,
            home,
        })
    }

    pub fn is_on_server(&self) -> bool {
        matches!(self.home, Home::Server(_))
    }

    /// Shows `take` the names of the columns and some rows at a time. Once it returns false, a
    /// query that only reads is ended.
    pub fn stream(
        &self,
        question: &Question,
        mut take: impl FnMut(&[String], Vec<Vec<Value>>) -> bool,
    ) -> Result<Ending> {
        self.allow(question.text)?;
        match &self.home {
            Home::Files(files) => {
                let stream = |database: &Database, options: Options| {
                    stream(database, question.text, &options, take)
                };
                files.call(question.parameters, &question.stop.here, stream)
            }
            Home::Server(server) => {
                let mut graph = server.connect(question.stop)?;
                let answer = graph.query_with(question.text, question.parameters)?;
                take(&answer.columns, answer.rows);
                Ok(Ending {
                    columns: answer.columns,
                    statistics: answer.statistics,
                    notices: graph.notices().to_vec(),
                })
            }
        }
    }

    /// All rows of a query that has few.
    pub fn rows(&self, question: &Question) -> Result<Vec<Vec<Value>>> {
        let mut all = Vec::new();
        self.stream(question, |_, mut rows| {
            all.append(&mut rows);
            true
        })?;
        Ok(all)
    }

    /// Those of the nodes that still exist.
    pub fn nodes(&self, ids: &[u64], stop: &Stop) -> Result<Vec<Value>> {
        let ids = Value::List(ids.iter().map(|&id| Value::Int(id as i64)).collect());
        // One row, which a limit on the size of results cannot cut short.
        let rows = self.rows(&Question {
            text: "UNWIND $ids AS i MATCH (n) WHERE id(n) = i RETURN collect(n)",
            parameters: &[("ids".into(), ids)],
            stop,
        })?;
        match rows.into_iter().flatten().next() {
            Some(Value::List(nodes)) => Ok(nodes),
            _ => Err(Error::Reply("a list of nodes")),
        }
    }

    /// The lines of the plan. If it `runs` the query, they have the profile.
    pub fn plan(&self, question: &Question, runs: bool) -> Result<Vec<String>> {
        if runs {
            self.allow(question.text)?;
        }
        let Question {
            text,
            parameters,
            stop,
        } = *question;
        match &self.home {
            Home::Files(files) => {
                files.call(parameters, &stop.here, |database, options| match runs {
                    true => database.profile(text, &options),
                    false => database.explain(text, &options),
                })
            }
            Home::Server(server) => {
                (server.connect(stop)?).plan(&with_parameters(text, parameters), runs)
            }
        }
    }

    /// A server has no read-only form of `GRAPH.PROFILE`, so what does not parse is not sent either.
    fn allow(&self, text: &str) -> Result<()> {
        if self.is_writable {
            return Ok(());
        }
        let parsed = cfpq_cypher::split_parameters(text).and_then(|(_, q)| cfpq_cypher::parse(q));
        parsed.map_err(|error| Error::Refused(error.to_string()))?;
        match may_write(text) {
            true => Err(Error::Usage(
                "This query writes, and the explorer is read-only. Start it with --write to allow that."
                    .into(),
            )),
            false => Ok(()),
        }
    }
}

fn stream(
    database: &Database,
    text: &str,
    options: &Options,
    mut take: impl FnMut(&[String], Vec<Vec<Value>>) -> bool,
) -> Result<Ending, QueryError> {
    // Ending a write early would undo it.
    let writes = may_write(text);
    let summary = database.stream(text, options, |batch| {
        match take(batch.names(), batch.rows()?) || writes {
            true => Ok(()),
            false => Err(Early::Enough(batch.names().to_vec())),
        }
    });
    match summary {
        Ok(summary) => Ok(Ending {
            columns: summary.columns,
            statistics: (summary.statistics.iter())
                .map(|(name, count)| format!("{name}: {count}"))
                .collect(),
            notices: summary.notices,
        }),
        Err(Early::Enough(columns)) => Ok(Ending {
            columns,
            ..Ending::default()
        }),
        Err(Early::Failed(error)) => Err(error),
    }
}
