//! Writes nodes and relationships into a graph, as batches of `GRAPH.BULK`.
//!
//! Each entity gets the lowest id that is free: in an empty graph, 0, 1, 2 and so on. The format has
//! no points, vectors or temporal values, no zero bytes in strings and no colons in labels, so those
//! are set afterwards, by queries.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};
use std::iter::Peekable;
use std::sync::Arc;
use std::vec;

use cfpq_cypher::ast::Name;
use cfpq_graph::{Database, Value};

use crate::error::FormatError;
use crate::literal::Literal;

/// A batch is one write on the server, and may rebuild the matrices of its types. So within these
/// bounds, it has as many bytes as all before it.
const LEAST_BYTES: usize = 8 << 20;
const MOST_BYTES: usize = 64 << 20;
const BATCH_BLOBS: usize = 10_000;
/// A query ends with the row that takes it past this. A row with a vector may have 20 kB.
const QUERY_BYTES: usize = 256 << 10;

/// Where a graph is written: a [`Database`], or what a host has in its place.
pub trait Target {
    type Error: From<FormatError>;

    fn load(&mut self, batch: Batch) -> Result<(), Self::Error>;

    /// Runs a query that sets what a batch cannot hold.
    fn update(&mut self, query: &str) -> Result<(), Self::Error>;
}

impl Target for Database {
    type Error = FormatError;

    fn load(&mut self, Batch { nodes, edges }: Batch) -> Result<(), FormatError> {
        Ok(Database::load(
            self,
            nodes.records,
            edges.records,
            nodes.blobs,
            edges.blobs,
        )?)
    }

    fn update(&mut self, query: &str) -> Result<(), FormatError> {
        Ok(self.query(query).map(drop)?)
    }
}

/// How much has been written. It prints as `GRAPH.BULK` replies.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    pub nodes: usize,
    pub edges: usize,
}

impl Display for Counts {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self { nodes, edges } = self;
        write!(f, "{nodes} nodes created, {edges} edges created")
    }
}

/// The arguments of one `GRAPH.BULK`.
#[derive(Default)]
pub struct Batch {
    pub nodes: Blobs,
    pub edges: Blobs,
}

#[derive(Default)]
pub struct Blobs {
    pub records: usize,
    pub blobs: Vec<Vec<u8>>,
    /// The name and the keys in the header of the last blob.
    header: (String, Vec<Arc<str>>),
}

pub type Properties<'a> = &'a [(Arc<str>, Value)];

pub(crate) fn property<'a>(properties: Properties<'a>, key: &str) -> Option<&'a Value> {
    let found = properties.iter().find(|(name, _)| &**name == key);
    found.map(|(_, value)| value)
}

impl Blobs {
    /// Adds a record, in a new blob if it needs another header. Returns how many bytes that took.
    fn push(
        &mut self,
        name: &str,
        ends: &[u64],
        properties: Properties,
    ) -> Result<usize, FormatError> {
        let keys = || properties.iter().map(|(key, _)| key);
        let fits = self.header.0 == name && self.header.1.iter().eq(keys());
        let mut blob = self.blobs.pop_if(|_| fits).unwrap_or_default();
        let start = blob.len();
        if blob.is_empty() {
            self.header = (name.to_owned(), keys().cloned().collect());
            push_name(&mut blob, name)?;
            blob.extend((properties.len() as u32).to_le_bytes());
            keys().try_for_each(|key| push_name(&mut blob, key))?;
        }
        blob.extend(ends.iter().flat_map(|end| end.to_le_bytes()));
        for (_, value) in properties {
            push_value(&mut blob, if has_tag(value) { value } else { &Value::Null });
        }
        let written = blob.len() - start;
        self.blobs.push(blob);
        self.records += 1;
        Ok(written)
    }
}

fn push_name(blob: &mut Vec<u8>, name: &str) -> Result<(), FormatError> {
    if name.contains('\0') {
        return Err(FormatError::ZeroInName(name.to_owned()));
    }
    blob.extend(name.bytes().chain([0]));
    Ok(())
}

/// Whether the format can hold `value`.
fn has_tag(value: &Value) -> bool {
    match value {
        Value::Null | Value::Bool(_) | Value::Int(_) | Value::Float(_) => true,
        Value::String(text) => !text.contains('\0'),
        Value::List(items) => items.iter().all(has_tag),
        _ => false,
    }
}

fn untagged(properties: Properties) -> Vec<(Arc<str>, Value)> {
    let untagged = properties.iter().filter(|(_, value)| !has_tag(value));
    untagged.cloned().collect()
}

fn push_value(blob: &mut Vec<u8>, value: &Value) {
    match value {
        Value::Bool(flag) => blob.extend([1, u8::from(*flag)]),
        Value::Float(float) => blob.extend([2].into_iter().chain(float.to_le_bytes())),
        Value::String(text) => blob.extend([3].into_iter().chain(text.bytes()).chain([0])),
        Value::Int(int) => blob.extend([4].into_iter().chain(int.to_le_bytes())),
        Value::List(items) => {
            blob.extend([5].into_iter().chain((items.len() as u64).to_le_bytes()));
            items.iter().for_each(|item| push_value(blob, item));
        }
        _ => blob.push(0),
    }
}

/// All nodes must be written before the relationships at them.
pub struct Writer<'a, T> {
    target: &'a mut T,
    batch: Batch,
    bytes: usize,
    sent_bytes: usize,
    counts: Counts,
    /// For the end of a query about `row`, its rows: an id or two, and perhaps a map.
    afterwards: BTreeMap<String, Vec<Value>>,
    /// Whether the graph had no nodes, so that the id of each new relationship is known.
    began_empty: bool,
    /// The ids from `next_node` on that nodes had before, in ascending order.
    used_ids: Peekable<vec::IntoIter<u64>>,
    next_node: u64,
    /// A node's record cannot be empty, so one without properties has a null under this key.
    filler: Arc<str>,
}

const NODE: &str = "MATCH (x) WHERE id(x) = row[0]";
const EDGE: &str = "MATCH ()-[x]->() WHERE id(x) = row[0]";
const SET: &str = "SET x += row[1]";

impl<'a, T: Target> Writer<'a, T> {
    /// The target must be empty.
    pub fn new(target: &'a mut T) -> Self {
        Self::beside(target, Vec::new())
    }

    /// For a target whose nodes have these ids, in ascending order.
    pub(crate) fn beside(target: &'a mut T, used_ids: Vec<u64>) -> Self {
        Self {
            began_empty: used_ids.is_empty(),
            used_ids: used_ids.into_iter().peekable(),
            next_node: 0,
            target,
            batch: Batch::default(),
            bytes: 0,
            sent_bytes: 0,
            counts: Counts::default(),
            afterwards: BTreeMap::new(),
            filler: "id".into(),
        }
    }

    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// Returns the id that the node gets.
    pub fn node(&mut self, labels: &[Arc<str>], properties: Properties) -> Result<u64, T::Error> {
        while self.used_ids.next_if_eq(&self.next_node).is_some() {
            self.next_node += 1;
        }
        let id = self.next_node;
        self.next_node += 1;
        let mut joined = String::new();
        for label in labels {
            if label.contains(':') {
                self.amend(id, [label], Vec::new());
            } else {
                joined.extend([if joined.is_empty() { "" } else { ":" }, label]);
            }
        }
        self.amend(id, [], untagged(properties));
        self.bytes += match properties {
            [] => (self.batch.nodes).push(&joined, &[], &[(self.filler.clone(), Value::Null)])?,
            [(key, _), ..] => {
                self.filler.clone_from(key);
                self.batch.nodes.push(&joined, &[], properties)?
            }
        };
        self.counts.nodes += 1;
        self.send_if_full().map(|()| id)
    }

    /// Gives a node further labels, and sets some of its properties.
    pub(crate) fn amend<'l>(
        &mut self,
        node: u64,
        labels: impl IntoIterator<Item = &'l Arc<str>>,
        properties: Vec<(Arc<str>, Value)>,
    ) {
        for label in labels {
            self.put_off(format!("{NODE} SET x:{}", Name(label)), &[node], None);
        }
        if !properties.is_empty() {
            self.put_off(format!("{NODE} {SET}"), &[node], Some(properties));
        }
    }

    pub fn edge(
        &mut self,
        kind: &str,
        ends: [u64; 2],
        properties: Properties,
    ) -> Result<(), T::Error> {
        let id = self.counts.edges as u64;
        self.counts.edges += 1;
        if !properties.iter().all(|(_, value)| has_tag(value)) {
            if !self.began_empty {
                let query = format!(
                    "{NODE} MATCH (y) WHERE id(y) = row[1] CREATE (x)-[r:{}]->(y) SET r += row[2]",
                    Name(kind)
                );
                self.put_off(query, &ends, Some(properties.to_vec()));
                return Ok(());
            }
            self.put_off(format!("{EDGE} {SET}"), &[id], Some(untagged(properties)));
        }
        self.bytes += self.batch.edges.push(kind, &ends, properties)?;
        self.send_if_full()
    }

    /// As [`Self::edge`] for each of several with no properties, but quicker.
    pub fn bare_edges(&mut self, kind: &str, edges: &[[u64; 2]]) -> Result<(), T::Error> {
        let Some((first, rest)) = edges.split_first() else {
            return Ok(());
        };
        // A type that fits in one batch has its matrices built once.
        if self.bytes >= LEAST_BYTES && self.batch.edges.header.0 != kind {
            self.send()?;
        }
        let blobs = &mut self.batch.edges;
        self.bytes += blobs.push(kind, first, &[])? + size_of_val(rest);
        if let Some(blob) = blobs.blobs.last_mut() {
            (rest.as_flattened().iter()).for_each(|end| blob.extend_from_slice(&end.to_le_bytes()));
        }
        blobs.records += rest.len();
        self.counts.edges += edges.len();
        self.send_if_full()
    }

    fn put_off(&mut self, query: String, ids: &[u64], map: Option<Vec<(Arc<str>, Value)>>) {
        let ids = ids.iter().map(|&id| Value::Int(id as i64));
        let row = Value::List(ids.chain(map.map(Value::Map)).collect());
        self.afterwards.entry(query).or_default().push(row);
    }

    fn send_if_full(&mut self) -> Result<(), T::Error> {
        let blobs = self.batch.nodes.blobs.len() + self.batch.edges.blobs.len();
        if self.bytes >= self.sent_bytes.clamp(LEAST_BYTES, MOST_BYTES) || blobs >= BATCH_BLOBS {
            self.send()?;
        }
        Ok(())
    }

    fn send(&mut self) -> Result<(), T::Error> {
        self.sent_bytes += std::mem::take(&mut self.bytes);
        self.target.load(std::mem::take(&mut self.batch))
    }

    /// Writes what is left, and says how much there was in all.
    pub fn finish(mut self) -> Result<Counts, T::Error> {
        self.send()?;
        for (query, rows) in &self.afterwards {
            let mut rows = rows.iter();
            while let Some(first) = rows.next() {
                let mut list = Literal(first).to_string();
                while list.len() < QUERY_BYTES
                    && let Some(row) = rows.next()
                {
                    list += &format!(", {}", Literal(row));
                }
                (self.target)
                    .update(&format!("CYPHER rows=[{list}] UNWIND $rows AS row {query}"))?;
            }
        }
        Ok(self.counts)
    }
}
