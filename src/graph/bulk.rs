//! The binary format of `GRAPH.BULK`.
//!
//! ```text
//! blob   = name:str count:u32 key:str{count} record*     a node blob's name is labels joined by ':'
//! record = [source:u64 target:u64] value{count}          only an edge has ends
//! value  = 0 | 1 bool:u8 | 2 f64 | 3 str | 4 i64 | 5 length:i64 value{length}
//! ```
//!
//! Numbers are little-endian, and a `str` is UTF-8 ended by a zero byte. The bytes are not trusted:
//! nothing is allocated from a declared length.

use std::ffi::CStr;
use std::fmt::Display;

use super::properties::MAX_PROPERTY_DEPTH;
use super::{Commit, Edge, Graph, KeyId, Transaction};
use crate::error::{Error, Result};
use crate::guard::{Guard, Pacer};
use crate::value::{NodeId, Value};

/// Edges are created together, which is several times faster than one by one.
const EDGES_AT_ONCE: usize = 1 << 19;

/// The payload of one command.
pub(crate) struct Batch {
    pub node_count: usize,
    pub edge_count: usize,
    pub node_blobs: Vec<Vec<u8>>,
    pub edge_blobs: Vec<Vec<u8>>,
}

impl Batch {
    pub(crate) fn load(&self, graph: &Graph, guard: &Guard) -> Result<Option<Commit>> {
        let mut transaction = Transaction::new(graph.clone());
        let blobs = self.node_blobs.iter().chain(&self.edge_blobs);
        for (index, bytes) in blobs.enumerate() {
            let mut blob = Blob {
                number: index + 1,
                length: bytes.len(),
                rest: bytes,
                pacer: guard.pacer(),
            };
            if index < self.node_blobs.len() {
                load_nodes(&mut blob, &mut transaction, guard)?;
            } else {
                load_edges(&mut blob, &mut transaction, guard)?;
            }
        }
        // Only the counts can show that a blob was cut off between two records.
        let nodes = transaction.graph().node_count() - graph.node_count();
        let edges = transaction.graph().edge_count() - graph.edge_count();
        if (nodes, edges) != (self.node_count, self.edge_count) {
            return Err(format_error(format!(
                "{} nodes and {} edges are declared, but the blobs hold {nodes} and {edges}",
                self.node_count, self.edge_count
            )));
        }
        transaction.finish(guard)
    }
}

fn format_error(cause: String) -> Error {
    Error::Invalid(format!("Bulk insert format error, {cause}."))
}

fn load_nodes(blob: &mut Blob, transaction: &mut Transaction, guard: &Guard) -> Result<()> {
    let mut labels = Vec::new();
    for name in blob.text()?.split(':').filter(|name| !name.is_empty()) {
        labels.push(transaction.add_label_name(name));
        blob.pacer.step(16)?;
    }
    let keys = blob.keys(transaction)?;
    if keys.is_empty() && !blob.rest.is_empty() {
        return Err(blob.fault("a node blob without properties cannot hold records"));
    }
    while !blob.rest.is_empty() {
        let node = transaction.create_node()?;
        for &label in &labels {
            transaction.add_label(node, label);
        }
        blob.pacer.step(labels.len())?;
        for &key in &keys {
            transaction.set_node_property(node, key, blob.value(0)?, guard)?;
        }
    }
    Ok(())
}

fn load_edges(blob: &mut Blob, transaction: &mut Transaction, guard: &Guard) -> Result<()> {
    let kind = match blob.text()? {
        "" => return Err(blob.fault("the relationship type has no name")),
        name => transaction.add_type_name(name),
    };
    let keys = blob.keys(transaction)?;
    let (mut edges, mut values) = (Vec::new(), Vec::new());
    while !blob.rest.is_empty() {
        while !blob.rest.is_empty() && edges.len() + values.len() < EDGES_AT_ONCE {
            let source = blob.node(transaction.graph())?;
            let target = blob.node(transaction.graph())?;
            edges.push(Edge {
                source,
                target,
                kind,
            });
            for _ in &keys {
                values.push(blob.value(0)?);
            }
        }
        let ids = transaction.create_edges(&edges, guard)?;
        let places = ids
            .iter()
            .flat_map(|&id| keys.iter().map(move |&key| (id, key)));
        for ((id, key), value) in places.zip(values.drain(..)) {
            transaction.set_edge_property(id, key, value, guard)?;
            blob.pacer.step(1)?;
        }
        edges.clear();
    }
    Ok(())
}

struct Blob<'a> {
    /// Its place among the blobs of the command, from 1.
    number: usize,
    length: usize,
    rest: &'a [u8],
    pacer: Pacer<'a>,
}

impl<'a> Blob<'a> {
    #[cold]
    fn fault(&self, cause: impl Display) -> Error {
        let offset = self.length - self.rest.len();
        format_error(format!("blob {}, byte {offset}: {cause}", self.number))
    }

    #[inline]
    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let Some((array, rest)) = self.rest.split_first_chunk() else {
            return Err(self.fault("the blob ends too early"));
        };
        self.rest = rest;
        Ok(*array)
    }

    fn text(&mut self) -> Result<&'a str> {
        let text = CStr::from_bytes_until_nul(self.rest);
        let text = text.map_err(|_| self.fault("the blob ends inside a string"))?;
        let text = text
            .to_str()
            .map_err(|_| self.fault("a string is not UTF-8"))?;
        self.rest = &self.rest[text.len() + 1..];
        Ok(text)
    }

    fn keys(&mut self, transaction: &mut Transaction) -> Result<Vec<KeyId>> {
        let mut keys = Vec::new();
        for _ in 0..u32::from_le_bytes(self.array()?) {
            keys.push(transaction.add_key_name(self.text()?));
            self.pacer.step(16)?;
        }
        let mut sorted = keys.clone();
        sorted.sort_unstable();
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            let name = transaction.graph().keys().name(pair[0]);
            return Err(self.fault(format!("the header names the property '{name}' twice")));
        }
        Ok(keys)
    }

    #[inline]
    fn node(&mut self, graph: &Graph) -> Result<NodeId> {
        let id = u64::from_le_bytes(self.array()?);
        let node = u32::try_from(id).ok().map(NodeId);
        let node = node.filter(|&node| graph.has_node(node));
        node.ok_or_else(|| self.fault(format!("there is no node with the id {id}")))
    }

    fn value(&mut self, depth: usize) -> Result<Value> {
        self.pacer.step(1)?;
        Ok(match self.array()? {
            [0] => Value::Null,
            [1] => Value::Bool(self.array()? != [0]),
            [2] => Value::Float(f64::from_le_bytes(self.array()?)),
            [3] => Value::String(self.text()?.into()),
            [4] => Value::Int(i64::from_le_bytes(self.array()?)),
            [5] if depth < MAX_PROPERTY_DEPTH => {
                let mut items = Vec::new();
                for _ in 0..u64::from_le_bytes(self.array()?) {
                    items.push(self.value(depth + 1)?);
                }
                Value::List(items.into())
            }
            [5] => return Err(self.fault(format!("lists nest over {MAX_PROPERTY_DEPTH} deep"))),
            [tag] => return Err(self.fault(format!("no value has the tag {tag}"))),
        })
    }
}
