//! Builds `GRAPH.BULK` commands.

use std::collections::BTreeMap;

use super::client::Client;
use super::value::Value;

/// A header, then records.
#[derive(Clone)]
pub struct Blob {
    pub bytes: Vec<u8>,
    records: usize,
}

impl Blob {
    pub fn new(name: &str, keys: &[&str]) -> Self {
        let mut bytes = [name.as_bytes(), &[0], &(keys.len() as u32).to_le_bytes()].concat();
        for key in keys {
            bytes.extend(key.bytes().chain([0]));
        }
        Self { bytes, records: 0 }
    }

    pub fn node(&mut self, values: &[Value]) {
        self.records += 1;
        values.iter().for_each(|value| self.value(value));
    }

    pub fn edge(&mut self, source: u64, target: u64, values: &[Value]) {
        self.bytes.extend(source.to_le_bytes());
        self.bytes.extend(target.to_le_bytes());
        self.node(values);
    }

    fn value(&mut self, value: &Value) {
        let (tag, body) = match value {
            Value::Null => (0, Vec::new()),
            Value::Bool(truth) => (1, vec![u8::from(*truth)]),
            Value::Float(number) => (2, number.to_le_bytes().into()),
            Value::String(text) => (3, text.bytes().chain([0]).collect()),
            Value::Int(number) => (4, number.to_le_bytes().into()),
            Value::List(items) => (5, (items.len() as i64).to_le_bytes().into()),
            _ => panic!("{value} has no bulk form"),
        };
        self.bytes.push(tag);
        self.bytes.extend(body);
        if let Value::List(items) = value {
            items.iter().for_each(|item| self.value(item));
        }
    }
}

pub fn command(key: &str, begin: bool, nodes: &[Blob], edges: &[Blob]) -> Vec<Vec<u8>> {
    let records = |blobs: &[Blob]| blobs.iter().map(|blob| blob.records).sum();
    let mut words = vec!["GRAPH.BULK".into(), key.into()];
    words.extend(begin.then(|| "BEGIN".into()));
    let counts = [records(nodes), records(edges), nodes.len(), edges.len()];
    words.extend(counts.map(|count| count.to_string().into()));
    words.extend(nodes.iter().chain(edges).map(|blob| blob.bytes.clone()));
    words
}

/// Loads lines of `from to type [index]` into a new key. Node i is `(:Node {id: i})`.
pub fn load_edge_list(client: &mut Client, key: &str, lines: &str) {
    let mut edges = BTreeMap::new();
    let mut node_count = 0;
    for line in lines.lines() {
        let fields: Vec<_> = line.split(' ').collect();
        let [source, target] = [0, 1].map(|i| fields[i].parse::<u64>().unwrap());
        let index = fields
            .get(3)
            .map(|index| Value::Int(index.parse().unwrap()));
        let keys = index.as_ref().map(|_| "index");
        let blob = edges.entry((fields[2], keys));
        let blob = blob.or_insert_with(|| Blob::new(fields[2], keys.as_slice()));
        blob.edge(source, target, index.as_slice());
        node_count = node_count.max(source.max(target) + 1);
    }
    let mut nodes = Blob::new("Node", &["id"]);
    (0..node_count).for_each(|id| nodes.node(&[Value::Int(id as i64)]));
    let edges: Vec<_> = edges.into_values().collect();
    client.ok(command(key, true, &[nodes], &edges));
}
