//! A graph in a server: ours, RedisGraph or FalkorDB.

mod connection;
mod reply;
mod staging;

use cfpq_cypher::ast::Statement;
use cfpq_graph::Answer;

pub use connection::{Connection, ConnectionOptions, DEFAULT_URL};
pub use reply::Foreign;
pub use staging::Staging;

use crate::bulk::Batch;
use crate::engine::Engine;
use crate::error::{Error, Result};

pub struct RemoteGraph {
    pub connection: Connection,
    key: String,
}

impl RemoteGraph {
    /// Fails unless the key holds a graph, which a query would otherwise create.
    pub fn open(url: &str, key: &str, options: &ConnectionOptions) -> Result<Self> {
        let mut connection = Connection::open(url, options)?;
        if !holds_graph(&mut connection, key)? {
            let address = connection.address();
            return Err(Error::Usage(format!("{address} has no graph '{key}'")));
        }
        let key = key.to_owned();
        Ok(Self { connection, key })
    }

    /// Leaves out the properties whose types we lack, and counts them in `foreign`.
    pub fn query_leniently(&mut self, text: &str, foreign: &mut Foreign) -> Result<Answer> {
        let reply = self.send(text)?;
        reply::decode(reply, &mut |text| self.send(text), foreign)
    }

    fn send(&mut self, text: &str) -> Result<redis::Value> {
        let name = if may_write(text) { "QUERY" } else { "RO_QUERY" };
        let mut command = redis::cmd(&format!("GRAPH.{name}"));
        command.arg(&self.key).arg(text).arg("--compact");
        if let Some(timeout) = self.connection.timeout() {
            command
                .arg("TIMEOUT")
                .arg(timeout.as_millis().max(1) as u64);
        }
        self.connection.call_until_interrupted(command)
    }
}

/// False if the key is free, and an error if it holds anything else.
fn holds_graph(connection: &mut Connection, key: &str) -> Result<bool> {
    match connection
        .get::<String>(redis::cmd("TYPE").arg(key))?
        .as_str()
    {
        "none" => Ok(false),
        "graphdata" => Ok(true),
        other => Err(Error::Usage(format!(
            "the key '{key}' holds a {other}, not a graph"
        ))),
    }
}

/// A query that is sure to only read is sent as such, so that a replica takes it.
fn may_write(text: &str) -> bool {
    let statement = cfpq_cypher::split_parameters(text).and_then(|(_, q)| cfpq_cypher::parse(q));
    match statement {
        Ok(Statement::Query { query, .. }) => query.writes(),
        Ok(_) => true,
        // The server will say what is wrong with it.
        Err(_) => false,
    }
}

impl Engine for RemoteGraph {
    fn query(&mut self, text: &str) -> Result<Answer> {
        let mut foreign = Foreign::new();
        let answer = match self.query_leniently(text, &mut foreign) {
            Err(Error::Interrupted) if may_write(text) => Err(Error::Abandoned),
            answer => answer,
        }?;
        match foreign.keys().next() {
            Some((_, kind)) => Err(reply::unsupported(kind)),
            None => Ok(answer),
        }
    }

    fn load(&mut self, Batch { nodes, edges }: Batch) -> Result<()> {
        let mut command = redis::cmd("GRAPH.BULK");
        command.arg(&self.key).arg(nodes.records).arg(edges.records);
        command.arg(nodes.blobs.len()).arg(edges.blobs.len());
        for blob in nodes.blobs.iter().chain(&edges.blobs) {
            command.arg(&blob[..]);
        }
        self.connection.call(&command).map(drop)
    }
}
