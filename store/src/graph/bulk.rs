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

use super::changes::{Form, Log};
use super::presence::SPAN;
use super::properties::MAX_PROPERTY_DEPTH;
use super::{Commit, Edge, EntityKind, Graph, KeyId, Transaction};
use crate::error::{Error, Result};
use crate::guard::{Guard, Pacer};
use crate::value::{NodeId, Value};

/// Records are read in runs, which are written together. A run is at most a chunk of a column, and
/// shorter if it would hold more values than this.
const RUN_VALUES: usize = 1 << 18;

/// The payload of one command.
pub struct Batch {
    pub node_count: usize,
    pub edge_count: usize,
    pub node_blobs: Vec<Vec<u8>>,
    pub edge_blobs: Vec<Vec<u8>>,
}

impl Batch {
    pub fn load(&self, graph: &Graph, guard: &Guard) -> Result<Option<Commit>> {
        let blobs = self.node_blobs.iter().chain(&self.edge_blobs);
        // The changes are about as long as the blobs, and growing to that would copy them often.
        let bytes: usize = blobs.clone().map(Vec::len).sum();
        guard.reserve(bytes)?;
        let log = Log::reusing(Form::Plain, Vec::with_capacity(bytes));
        let mut transaction = Transaction::with_log(graph.clone(), log);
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
    let mut run = Run::new(keys);
    while !blob.rest.is_empty() {
        while run.goes_on(blob) {
            run.read_values(blob)?;
        }
        let nodes = transaction.create_nodes(run.records)?;
        for &label in &labels {
            transaction.label_nodes(&nodes, label);
            blob.pacer.step(nodes.len())?;
        }
        run.store(EntityKind::Node, &nodes, transaction, guard)?;
    }
    Ok(())
}

fn load_edges(blob: &mut Blob, transaction: &mut Transaction, guard: &Guard) -> Result<()> {
    let kind = match blob.text()? {
        "" => return Err(blob.fault("the relationship type has no name")),
        name => transaction.add_type_name(name),
    };
    let (mut run, mut edges) = (Run::new(blob.keys(transaction)?), Vec::new());
    while !blob.rest.is_empty() {
        while run.goes_on(blob) {
            let source = blob.node(transaction.graph())?;
            let target = blob.node(transaction.graph())?;
            edges.push(Edge {
                source,
                target,
                kind,
            });
            run.read_values(blob)?;
        }
        let ids = transaction.take_edge_ids(edges.len())?;
        transaction.place_edges(&ids, &edges);
        run.store(EntityKind::Relationship, &ids, transaction, guard)?;
        blob.pacer.step(edges.len())?;
        edges.clear();
    }
    Ok(())
}

/// The properties of the records that have been read, and not yet written.
struct Run {
    /// For each key, the values that are not null, each with the position of its record.
    columns: Vec<(KeyId, Vec<(u32, Value)>)>,
    records: usize,
    most: usize,
}

impl Run {
    fn new(keys: Vec<KeyId>) -> Self {
        let most = (RUN_VALUES / (keys.len() + 1)).clamp(1, SPAN);
        let columns = keys.into_iter().map(|key| (key, Vec::new())).collect();
        Self {
            columns,
            records: 0,
            most,
        }
    }

    #[inline]
    fn goes_on(&self, blob: &Blob) -> bool {
        !blob.rest.is_empty() && self.records < self.most
    }

    #[inline]
    fn read_values(&mut self, blob: &mut Blob) -> Result<()> {
        for (_, values) in &mut self.columns {
            match blob.value(0)? {
                Value::Null => {}
                value => values.push((self.records as u32, value)),
            }
        }
        self.records += 1;
        Ok(())
    }

    /// `ids` has the entity of each record. The run is empty afterwards.
    fn store(
        &mut self,
        kind: EntityKind,
        ids: &[impl Copy + Into<u32>],
        transaction: &mut Transaction,
        guard: &Guard,
    ) -> Result<()> {
        for (key, values) in &mut self.columns {
            for (place, _) in values.iter_mut() {
                *place = ids[*place as usize].into();
            }
            transaction.set_properties(kind, *key, values, guard)?;
            values.clear();
        }
        self.records = 0;
        Ok(())
    }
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

    #[inline]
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
