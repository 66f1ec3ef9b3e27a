//! Builds a graph under a key of its own, and renames it once it is whole.

use cfpq_graph::Answer;
use redis::cmd;

use super::{Connection, RemoteGraph, holds_graph};
use crate::bulk::Batch;
use crate::engine::Engine;
use crate::error::{Error, Result};

/// The unfinished graph of a client that was killed expires this long after its last write.
const EXPIRY_SECONDS: u32 = 3600;

/// Dropping it deletes what is not [published](Self::publish).
pub struct Staging {
    pub graph: RemoteGraph,
    key: String,
    replace: bool,
    unfinished: bool,
}

/// A key that a cluster keeps on the same node as `key`.
fn beside(key: &str) -> String {
    let suffix = format!(":loading:{:016x}", fastrand::u64(..));
    if key.contains('}') {
        format!("{key}{suffix}")
    } else {
        format!("{{{key}}}{suffix}")
    }
}

fn exists(key: &str) -> Error {
    Error::Usage(format!(
        "the graph '{key}' exists already: pass --replace to replace it"
    ))
}

impl Staging {
    /// Checks that `key` can be had, and writes nothing yet.
    pub fn new(mut connection: Connection, key: &str, replace: bool) -> Result<Self> {
        if holds_graph(&mut connection, key)? && !replace {
            return Err(exists(key));
        }
        Ok(Self {
            graph: RemoteGraph {
                connection,
                key: beside(key),
            },
            key: key.to_owned(),
            replace,
            unfinished: false,
        })
    }

    pub fn key(&self) -> &str {
        &self.graph.key
    }

    /// Creates the key, or puts off its expiry.
    fn keep(&mut self) -> Result<()> {
        let RemoteGraph { connection, key } = &mut self.graph;
        if !self.unfinished {
            connection.call(cmd("GRAPH.BULK").arg(&*key).arg("BEGIN").arg(&[0; 4]))?;
            self.unfinished = true;
        }
        if connection.get(cmd("EXPIRE").arg(&*key).arg(EXPIRY_SECONDS))? {
            return Ok(());
        }
        Err(Error::Refused(
            "the unfinished graph was deleted from the server".into(),
        ))
    }

    pub fn publish(mut self) -> Result<()> {
        let RemoteGraph { connection, key } = &mut self.graph;
        connection.call(cmd("PERSIST").arg(&*key))?;
        if self.replace {
            connection.call(cmd("RENAME").arg(&*key).arg(&self.key))?;
        } else if !connection.get(cmd("RENAMENX").arg(&*key).arg(&self.key))? {
            return Err(exists(&self.key));
        }
        self.unfinished = false;
        Ok(())
    }
}

impl Engine for Staging {
    fn query(&mut self, text: &str) -> Result<Answer> {
        self.keep()?;
        match self.graph.query(text) {
            // What it still writes is deleted with the key.
            Err(Error::Abandoned) => Err(Error::Interrupted),
            answer => answer,
        }
    }

    fn load(&mut self, batch: Batch) -> Result<()> {
        self.keep()?;
        self.graph.load(batch)
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        if self.unfinished {
            // If this fails too, the key expires.
            _ = self
                .graph
                .connection
                .call(cmd("UNLINK").arg(&self.graph.key));
        }
    }
}
