//! `cfpq copy`
//!
//! The source is only asked queries, so it may be any server that speaks RedisGraph's protocol.

mod floats;
mod schema;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;

use cfpq_graph::Value;

use super::Extent;
use crate::bulk::Writer;
use crate::error::{Error, Result};
use crate::server::{Connection, ConnectionOptions, Foreign, RemoteGraph, Staging};
use crate::terminal;

/// How many nodes one query reads, or reads the relationships of.
const PAGE: usize = 5000;

#[derive(clap::Args)]
pub struct Copy {
    /// The key of the graph, on both servers
    key: String,
    /// The server that has the graph. Stop writes to the graph first
    #[arg(long, value_name = "URL")]
    from: String,
    /// The server that gets it
    #[arg(long, value_name = "URL")]
    to: String,
    /// Replace the graph there if it exists
    #[arg(long)]
    replace: bool,
    #[command(flatten)]
    connection: ConnectionOptions,
}

impl Copy {
    pub fn run(self) -> Result<()> {
        let mut source = RemoteGraph::open(&self.from, &self.key, &self.connection)?;
        let connection = Connection::open(&self.to, &self.connection)?;
        let mut staging = Staging::new(connection, &self.key, self.replace)?;
        terminal::catch_interrupts();
        let mut reader = Reader {
            extent: Extent::of(&mut source)?,
            source: &mut source,
            foreign: Foreign::new(),
            rounded: BTreeMap::new(),
        };
        let (summary, mut losses) = reader.copy(Writer::new(&mut staging))?;
        let (indexes, constraints) = schema::copy(&mut source, &mut staging, &mut losses)?;
        staging.publish()?;
        let out = &mut io::stdout();
        writeln!(
            out,
            "{summary}, {indexes} indexes created, {constraints} constraints created"
        )?;
        (losses.iter()).try_for_each(|loss| writeln!(out, "Not carried over: {loss}"))?;
        Ok(())
    }
}

struct Reader<'a> {
    source: &'a mut RemoteGraph,
    extent: Extent,
    foreign: Foreign,
    /// For a key, how many of its values have a float that is known to 15 digits only.
    rounded: BTreeMap<Arc<str>, usize>,
}

impl Reader<'_> {
    /// Says what was written, and what could not be.
    fn copy(&mut self, mut writer: Writer) -> Result<(String, Vec<String>)> {
        let progress = terminal::progress("Copying", self.extent.nodes + self.extent.edges);
        let pages = || (0..self.extent.id_bound).step_by(PAGE);
        let (node_pages, edge_pages) = (pages(), pages());
        // A node's new id is its position here.
        let mut old_ids = Vec::new();
        for first in node_pages {
            for entity in self.page("(x)", "x", first)? {
                if let Value::Node(node) = entity {
                    old_ids.push(node.id);
                    writer.node(&node.labels, &node.properties)?;
                }
            }
            progress.set_position(writer.node_count as u64);
        }
        let mut edges_renumbered = false;
        for first in edge_pages {
            for entity in self.page("(n)-[x]->()", "n", first)? {
                if let Value::Relationship(edge) = entity {
                    let new = |id| {
                        old_ids
                            .binary_search(&id)
                            .map(|at| at as u64)
                            .map_err(|_| changed())
                    };
                    edges_renumbered |= edge.id != writer.edge_count as u64;
                    writer.edge(
                        &edge.kind,
                        [new(edge.source)?, new(edge.target)?],
                        &edge.properties,
                    )?;
                }
            }
            progress.set_position((writer.node_count + writer.edge_count) as u64);
        }
        let counts = (writer.node_count, writer.edge_count);
        if counts != (self.extent.nodes, self.extent.edges)
            || Extent::of(self.source)? != self.extent
        {
            return Err(changed());
        }

        let mut losses = Vec::new();
        if self.extent.id_bound > self.extent.nodes {
            losses.push("the ids of nodes, which had gaps; their order is kept".into());
        }
        if edges_renumbered {
            losses.push("the ids of relationships".into());
        }
        for ((key, kind), count) in &self.foreign {
            losses.push(format!(
                "the property {key:?} where it is a {kind} ({count} in all)"
            ));
        }
        for (key, count) in &self.rounded {
            losses.push(format!(
                "digits past the 15th in the property {key:?} ({count} in all)"
            ));
        }
        Ok((writer.finish()?, losses))
    }

    /// The entities `x` of `pattern` for one page of ids of the node `anchor`.
    fn page(&mut self, pattern: &str, anchor: &str, first: usize) -> Result<Vec<Value>> {
        // As one row, which a limit on the size of results cannot cut short.
        let query = format!(
            "CYPHER first={first} last={} MATCH ({anchor})
             WHERE id({anchor}) >= $first AND id({anchor}) <= $last
             WITH {anchor} MATCH {pattern} WITH x, {} AS tails RETURN collect(x), collect(tails)",
            first + PAGE - 1,
            floats::TAILS
        );
        let answer = self.source.query_leniently(&query, &mut self.foreign)?;
        let [Value::List(mut entities), Value::List(tails)] = super::only_row(answer)? else {
            return Err(Error::Reply("two lists"));
        };
        for (entity, tails) in entities.iter_mut().zip(&tails) {
            let properties = match entity {
                Value::Node(node) => &mut node.properties,
                Value::Relationship(edge) => &mut edge.properties,
                _ => return Err(Error::Reply("a node or a relationship")),
            };
            for (key, value) in properties {
                if !floats::restore(key, value, tails) {
                    *self.rounded.entry(key.clone()).or_default() += 1;
                }
            }
        }
        // Nodes keep their order. Relationships of one type go faster together.
        entities.sort_by_key(|entity| match entity {
            Value::Relationship(edge) => (Some(edge.kind.clone()), edge.id),
            Value::Node(node) => (None, node.id),
            _ => (None, 0),
        });
        Ok(entities)
    }
}

fn changed() -> Error {
    Error::Refused("the graph changed while it was read, so nothing was copied".into())
}
