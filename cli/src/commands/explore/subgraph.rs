//! The part of a result that is drawn.

use std::collections::{BTreeMap, BTreeSet};

use cfpq_graph::{Node, Relationship, Value};
use serde_json::{Value as Json, json};

use super::encode::Encoder;
use super::results::Held;

/// How many lines are drawn for each node that may be.
const LINES_PER_NODE: usize = 4;

#[derive(Default)]
struct Subgraph<'a> {
    max_nodes: usize,
    /// Of some nodes the result has only the id.
    nodes: BTreeMap<u64, Option<&'a Node>>,
    edges: BTreeMap<u64, &'a Relationship>,
    seen_pairs: BTreeSet<(usize, [u64; 2])>,
    pairs: Vec<Json>,
}

/// What the first rows hold, up to `max_nodes`. `rows` is how many are in it whole.
pub fn of(held: &Held, max_nodes: usize) -> Json {
    let mut graph = Subgraph {
        max_nodes,
        ..Subgraph::default()
    };
    let is_drawn = |row: &usize| graph.add_row(held, *row).is_some();
    let rows = (0..held.table.len).take_while(is_drawn).count();
    let nodes = graph.nodes.values().flatten();
    let unknown = graph.nodes.iter().filter(|(_, node)| node.is_none());
    json!({
        "nodes": nodes.map(|node| Encoder::brief().node(node)).collect::<Json>(),
        "unknown": unknown.map(|(id, _)| *id).collect::<Json>(),
        "edges": graph.edges.values().map(|edge| Encoder::brief().edge(edge)).collect::<Json>(),
        "pairs": graph.pairs,
        "rows": rows,
    })
}

/// Each method gives nothing if the picture is full.
impl<'a> Subgraph<'a> {
    fn add_row(&mut self, held: &'a Held, row: usize) -> Option<()> {
        held.table.row(row).try_for_each(|value| self.add(value))?;
        // A path says more than a line between its ends.
        if held
            .table
            .row(row)
            .any(|value| matches!(value, Value::Path(_)))
        {
            return Some(());
        }
        for (hop, pair) in held.pairs(row).enumerate() {
            if let Some(ends) = pair.filter(|ends| !self.seen_pairs.contains(&(hop, *ends))) {
                self.add_line(ends)?;
                self.seen_pairs.insert((hop, ends));
                let [source, target] = ends;
                (self.pairs)
                    .push(json!({"source": source, "target": target, "row": row, "hop": hop}));
            }
        }
        Some(())
    }

    fn add(&mut self, value: &'a Value) -> Option<()> {
        match value {
            Value::Node(node) => *self.add_node(node.id)? = Some(node),
            Value::Relationship(edge) if !self.edges.contains_key(&edge.id) => {
                self.add_line([edge.source, edge.target])?;
                self.edges.insert(edge.id, edge);
            }
            Value::List(items) | Value::Path(items) => {
                items.iter().try_for_each(|item| self.add(item))?
            }
            Value::Map(entries) => entries.iter().try_for_each(|(_, item)| self.add(item))?,
            _ => {}
        }
        Some(())
    }

    fn add_node(&mut self, id: u64) -> Option<&mut Option<&'a Node>> {
        let fits = self.nodes.len() < self.max_nodes || self.nodes.contains_key(&id);
        fits.then(|| self.nodes.entry(id).or_default())
    }

    fn add_line(&mut self, ends: [u64; 2]) -> Option<()> {
        if self.edges.len() + self.pairs.len() >= self.max_nodes * LINES_PER_NODE {
            return None;
        }
        ends.into_iter()
            .try_for_each(|id| self.add_node(id).map(drop))
    }
}
