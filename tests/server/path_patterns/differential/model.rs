//! A plain graph that is written in step with the server's.

use std::collections::BTreeMap;

use fastrand::Rng;

pub const TYPES: [&str; 3] = ["a", "b", "c"];
pub const LABELS: [&str; 2] = ["X", "Y"];

/// A value of the property `k`: its literal, and a number that equal values share.
#[derive(Clone, Copy, Debug)]
pub struct Key(pub &'static str, Option<u8>);

impl Key {
    pub fn random(rng: &mut Rng) -> Self {
        let keys = [
            ("1", 1),
            ("1.0", 1),
            ("'x'", 2),
            ("'x'", 2),
            ("[1]", 3),
            ("null", 0),
        ];
        let (text, class) = keys[rng.usize(..keys.len())];
        Self(text, Some(class).filter(|&class| class > 0))
    }

    pub fn equals(self, other: Self) -> bool {
        self.1.is_some() && self.1 == other.1
    }
}

#[derive(Clone)]
pub struct Node {
    pub labels: Vec<&'static str>,
    pub key: Key,
}

#[derive(Clone)]
pub struct Edge {
    pub ends: (u32, u32),
    pub kind: &'static str,
    pub key: Key,
}

/// Both maps are by the property `id`.
#[derive(Clone, Default)]
pub struct Model {
    pub nodes: BTreeMap<u32, Node>,
    pub edges: BTreeMap<u32, Edge>,
    next: u32,
}

pub fn some_labels(rng: &mut Rng, one_in: u8) -> Vec<&'static str> {
    LABELS
        .into_iter()
        .filter(|_| rng.u8(..one_in) == 0)
        .collect()
}

pub fn label_text(labels: &[&str]) -> String {
    labels.iter().map(|label| format!(":{label}")).collect()
}

impl Model {
    pub fn any_node(&self, rng: &mut Rng) -> u32 {
        *self
            .nodes
            .keys()
            .nth(rng.usize(..self.nodes.len()))
            .unwrap()
    }

    /// Makes a random change, and returns the query that makes it too.
    pub fn write(&mut self, rng: &mut Rng) -> String {
        self.next += 1;
        let (id, key) = (self.next, Key::random(rng));
        let fields = format!("{{id: {id}, k: {}}}", key.0);
        if self.nodes.len() < 6 {
            let labels = some_labels(rng, 2);
            let query = format!("CREATE ({} {fields})", label_text(&labels));
            self.nodes.insert(id, Node { labels, key });
            return query;
        }
        let (node, other) = (self.any_node(rng), self.any_node(rng));
        if self.edges.len() < 14 {
            let kind = TYPES[rng.usize(..TYPES.len())];
            self.edges.insert(
                id,
                Edge {
                    ends: (node, other),
                    kind,
                    key,
                },
            );
            return format!(
                "MATCH (a {{id: {node}}}), (b {{id: {other}}}) CREATE (a)-[:{kind} {fields}]->(b)"
            );
        }
        let edge = *self
            .edges
            .keys()
            .nth(rng.usize(..self.edges.len()))
            .unwrap();
        match rng.u8(..6) {
            0 => {
                self.nodes.remove(&node);
                self.edges
                    .retain(|_, edge| edge.ends.0 != node && edge.ends.1 != node);
                format!("MATCH (a {{id: {node}}}) DETACH DELETE a")
            }
            1 => {
                let labels = LABELS[rng.usize(..2)..][..1].to_vec();
                let query = format!(
                    "MATCH (a {{id: {node}}}) REMOVE a:X:Y SET a:{}, a.k = {}",
                    labels[0], key.0
                );
                self.nodes.insert(node, Node { labels, key });
                query
            }
            2 => {
                self.edges.get_mut(&edge).unwrap().key = key;
                format!("MATCH ()-[r {{id: {edge}}}]->() SET r.k = {}", key.0)
            }
            _ => {
                self.edges.remove(&edge);
                format!("MATCH ()-[r {{id: {edge}}}]->() DELETE r")
            }
        }
    }
}
