//! A graph in a server: ours, RedisGraph or FalkorDB.

mod connection;
mod keys;
mod link;
mod options;
mod reply;
mod resp;
mod staging;

use std::time::Duration;

use cfpq_cypher::ast::{Clause, Query, Statement};
use cfpq_graph::Answer;

pub use connection::Connection;
pub use keys::Listing;
pub use options::{ConnectionOptions, DEFAULT_URL};
pub use reply::Foreign;
pub use staging::{Existing, Staging};

use crate::engine::{Engine, Parameter, with_parameters};
use crate::error::{Error, Result};
use crate::terminal;

/// How a line of the statistics starts that is a notice.
const NOTICE: &str = "Notice: ";

pub struct RemoteGraph {
    pub connection: Connection,
    key: String,
    notices: Vec<String>,
}

impl RemoteGraph {
    /// Fails unless the key holds a graph, which a query would otherwise create.
    pub fn open(url: &str, key: &str, options: &ConnectionOptions) -> Result<Self> {
        let mut connection = Connection::open(url, options)?.reading_from_replica();
        let found = keys::holds_graph(&mut connection, key)?;
        if found == Some(false) {
            let address = connection.address();
            return Err(Error::Usage(format!("{address} has no graph '{key}'")));
        }
        let key = key.to_owned();
        let mut graph = Self {
            connection,
            key,
            notices: Vec::new(),
        };
        if found.is_none() {
            graph.query("RETURN 1")?;
            terminal::note(format!(
                "if there was no graph '{}', it is an empty one now: the user may run neither \
                 TYPE nor GRAPH.RO_QUERY to find out",
                graph.key
            ));
        }
        Ok(graph)
    }

    /// Leaves out the properties whose types we lack, and counts them. `timeout` replaces the
    /// server's own.
    pub fn query_leniently(
        &mut self,
        text: &str,
        timeout: Option<Duration>,
    ) -> Result<(Answer, Foreign)> {
        let mut foreign = Foreign::new();
        let reply = self.send(text, timeout)?;
        let mut answer = reply::decode(reply, &mut |text| self.send(text, timeout), &mut foreign)?;
        let notices = answer
            .statistics
            .extract_if(.., |line| line.starts_with(NOTICE));
        self.notices = notices
            .map(|line| line[NOTICE.len()..].to_owned())
            .collect();
        Ok((answer, foreign))
    }

    /// The lines of a query's plan. If it `runs` the query, they have the profile.
    pub fn plan(&mut self, text: &str, runs: bool) -> Result<Vec<String>> {
        let mut command = redis::cmd(if runs {
            "GRAPH.PROFILE"
        } else {
            "GRAPH.EXPLAIN"
        });
        command.arg(&self.key).arg(text);
        if let Some(timeout) = self.connection.timeout().filter(|_| runs) {
            command
                .arg("TIMEOUT")
                .arg(timeout.as_millis().max(1) as u64);
        }
        let reply = match self.connection.call_until_interrupted(&command) {
            Err(Error::Interrupted) if runs && may_write(text) => Err(Error::Abandoned),
            reply => reply,
        };
        redis::from_owned_redis_value(reply?).map_err(|_| Error::Reply("the lines of a plan"))
    }

    fn send(&mut self, text: &str, timeout: Option<Duration>) -> Result<redis::Value> {
        let mut send_as = |name| {
            let mut command = redis::cmd(name);
            command
                .arg(&self.key)
                .arg(text)
                .arg(&["--compact", "--lossless", "--notices"]);
            if let Some(timeout) = timeout {
                let milliseconds = timeout.as_millis().max(1) as u64;
                command.arg("TIMEOUT").arg(milliseconds);
            }
            self.connection.call_until_interrupted(&command)
        };
        if may_write(text) {
            return send_as("GRAPH.QUERY");
        }
        // Users of clients that never send `GRAPH.RO_QUERY` may not be allowed it.
        match send_as("GRAPH.RO_QUERY") {
            Err(denied @ Error::Denied(_)) => match send_as("GRAPH.QUERY") {
                Err(Error::Denied(_)) => Err(denied),
                reply => reply,
            },
            reply => reply,
        }
    }
}

/// Whether it calls one of the two procedures that write.
fn changes_indexes(query: &Query) -> bool {
    const NAMES: [&str; 2] = ["db.idx.fulltext.createNodeIndex", "db.idx.fulltext.drop"];
    query.branches.iter().flatten().any(|clause| match clause {
        Clause::Call(call) => NAMES
            .iter()
            .any(|name| call.name.eq_ignore_ascii_case(name)),
        _ => clause.subquery().is_some_and(changes_indexes),
    })
}

/// A query that is sure to only read is sent as such, so that a replica takes it.
pub fn may_write(text: &str) -> bool {
    let statement = cfpq_cypher::split_parameters(text).and_then(|(_, q)| cfpq_cypher::parse(q));
    match statement {
        Ok(Statement::Query { query, .. }) => query.writes() || changes_indexes(&query),
        Ok(_) => true,
        // The server will say what is wrong with it.
        Err(_) => false,
    }
}

impl Engine for RemoteGraph {
    fn plan_with(
        &mut self,
        text: &str,
        parameters: &[Parameter],
        runs: bool,
    ) -> Result<Vec<String>> {
        self.plan(&with_parameters(text, parameters), runs)
    }

    fn notices(&self) -> &[String] {
        &self.notices
    }

    fn query(&mut self, text: &str) -> Result<Answer> {
        let (answer, foreign) = match self.query_leniently(text, self.connection.timeout()) {
            Err(Error::Interrupted) if may_write(text) => Err(Error::Abandoned),
            answer => answer,
        }?;
        match foreign.keys().next() {
            Some((_, kind)) => Err(reply::unsupported(kind)),
            None => Ok(answer),
        }
    }
}
