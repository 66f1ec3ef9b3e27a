//! The rows of recent queries, which the page reads a part at a time.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cfpq_formats::output::{self, Format};
use cfpq_graph::{Answer, Value};

use super::rewrite::Traced;
use super::why::{HIDDEN, split_pair};
use crate::engine::Parameter;
use crate::error::Result;

/// Roughly the bytes that one result may take. All results together may take twice that.
const MAX_BYTES: usize = 512 << 20;
/// Each tab of the browser needs one.
const MAX_RESULTS: usize = 32;
const NODES_AT_ONCE: usize = 5000;
const CSV_ROWS_AT_ONCE: usize = 1000;

pub struct Held {
    pub query: Traced,
    pub parameters: Vec<Parameter>,
    pub columns: Vec<String>,
    pub table: Table,
}

/// The rows, with each node held once however many cells it is in.
#[derive(Default)]
pub struct Table {
    pub len: usize,
    /// Why there are no more rows, if the query has more.
    pub cut: Option<&'static str>,
    width: usize,
    /// Row after row, as places in `values`.
    cells: Vec<u32>,
    values: Vec<Value>,
    nodes: HashMap<u64, u32>,
    /// The nodes of which only the id has come, in the order of their places, which hold null.
    missing: Vec<u64>,
    /// For each row, a pair for each traced hop.
    pairs: Vec<Option<i64>>,
    bytes: usize,
}

impl Table {
    /// False once a row has been left out.
    pub fn extend(
        &mut self,
        query: &Traced,
        names: &[String],
        rows: Vec<Vec<Value>>,
        max_rows: usize,
    ) -> bool {
        let is_shown: Vec<_> = names.iter().map(|name| is_shown(query, name)).collect();
        let has_ids = Vec::from_iter(names.iter().map(|name| query.node_columns.contains(name)));
        let place = |column: &String| names.iter().position(|name| name == column);
        let hops: Vec<_> = query.hops.iter().map(|hop| place(&hop.column)).collect();
        self.width = is_shown.iter().filter(|is_shown| **is_shown).count();
        for row in rows {
            if self.len == max_rows || self.bytes > MAX_BYTES {
                self.cut = Some(if self.len == max_rows {
                    "rows"
                } else {
                    "bytes"
                });
                return false;
            }
            (self.pairs).extend(hops.iter().map(|at| match at.and_then(|at| row.get(at)) {
                Some(Value::Int(pair)) => Some(*pair),
                _ => None,
            }));
            self.bytes += hops.len() * size_of::<Option<i64>>();
            for (at, value) in row.into_iter().enumerate().filter(|(at, _)| is_shown[*at]) {
                match value {
                    Value::Int(id) if has_ids[at] => self.push(Some(id as u64), Value::Null),
                    Value::Node(ref node) => self.push(Some(node.id), value),
                    _ => self.push(None, value),
                }
            }
            self.len += 1;
        }
        true
    }

    fn push(&mut self, node: Option<u64>, value: Value) {
        let next = self.values.len() as u32;
        let place = node.map_or(next, |id| *self.nodes.entry(id).or_insert(next));
        self.cells.push(place);
        self.bytes += size_of::<u32>();
        if place == next {
            self.missing.extend(node.filter(|_| value == Value::Null));
            self.bytes += weight(&value);
            self.values.push(value);
        }
    }

    /// Fetches each node of which only the id has come. One that is gone by now stays null.
    pub fn fill_nodes(&mut self, fetch: impl Fn(&[u64]) -> Result<Vec<Value>>) -> Result<()> {
        let before = self.bytes;
        for ids in std::mem::take(&mut self.missing).chunks(NODES_AT_ONCE) {
            if self.bytes > MAX_BYTES.max(before) {
                let first = self.cells.iter().position(|&at| at == self.nodes[&ids[0]]);
                (self.len, self.cut) = (first.unwrap_or(0) / self.width, Some("bytes"));
                break;
            }
            for value in fetch(ids)? {
                if let Value::Node(node) = &value
                    && let Some(&place) = self.nodes.get(&node.id)
                {
                    self.bytes += weight(&value);
                    self.values[place as usize] = value;
                }
            }
        }
        Ok(())
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &Value> {
        let cells = &self.cells[row * self.width..][..self.width];
        cells.iter().map(|&place| &self.values[place as usize])
    }
}

pub fn is_shown(query: &Traced, column: &str) -> bool {
    query.hops.is_empty() || !column.starts_with(HIDDEN)
}

fn weight(value: &Value) -> usize {
    let entries = |entries: &[(Arc<str>, Value)]| -> usize {
        let weights = entries
            .iter()
            .map(|(key, value)| size_of_val(key) + weight(value));
        weights.sum()
    };
    let inner = match value {
        Value::String(text) => text.len(),
        Value::List(items) | Value::Path(items) => items.iter().map(weight).sum(),
        Value::Map(map) => entries(map),
        Value::Node(node) => size_of_val(&**node) + entries(&node.properties),
        Value::Relationship(edge) => size_of_val(&**edge) + entries(&edge.properties),
        Value::Vector(items) => size_of_val(&**items),
        _ => 0,
    };
    size_of::<Value>() + inner
}

impl Held {
    /// For each traced hop, the ids of the nodes that it related in this row.
    pub fn pairs(&self, row: usize) -> impl Iterator<Item = Option<[u64; 2]>> {
        let hops = self.query.hops.len();
        let pairs = &self.table.pairs[row * hops..][..hops];
        pairs.iter().map(|pair| pair.map(split_pair))
    }

    /// The text that `cfpq query --format csv` prints, in pieces.
    pub fn csv(self: Arc<Self>) -> impl Iterator<Item = Result<Vec<u8>>> {
        let starts = (0..self.table.len.max(1)).step_by(CSV_ROWS_AT_ONCE);
        starts.map(move |start| {
            let mut text = self.csv_of(start..self.table.len.min(start + CSV_ROWS_AT_ONCE))?;
            let header = if start == 0 {
                0
            } else {
                self.csv_of(0..0)?.len()
            };
            Ok(text.split_off(header))
        })
    }

    fn csv_of(&self, rows: std::ops::Range<usize>) -> Result<Vec<u8>> {
        let answer = Answer {
            columns: self.columns.clone(),
            rows: rows
                .map(|row| self.table.row(row).cloned().collect())
                .collect(),
            statistics: Vec::new(),
        };
        let mut text = Vec::new();
        output::write(&answer, Format::Csv, &mut text)?;
        Ok(text)
    }
}

#[derive(Default)]
pub struct Results(Mutex<Shelf>);

#[derive(Default)]
struct Shelf {
    last_id: u64,
    /// The one that was read last is at the back.
    held: VecDeque<(u64, Arc<Held>)>,
}

impl Results {
    fn shelf(&self) -> MutexGuard<'_, Shelf> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, held: Held) -> u64 {
        let shelf = &mut *self.shelf();
        let bytes = |shelf: &Shelf| {
            shelf
                .held
                .iter()
                .map(|(_, old)| old.table.bytes)
                .sum::<usize>()
        };
        let room = (2 * MAX_BYTES).saturating_sub(held.table.bytes);
        while shelf.held.len() >= MAX_RESULTS || bytes(shelf) > room {
            shelf.held.pop_front();
        }
        shelf.last_id += 1;
        shelf.held.push_back((shelf.last_id, Arc::new(held)));
        shelf.last_id
    }

    pub fn get(&self, id: u64) -> Option<Arc<Held>> {
        let held = &mut self.shelf().held;
        let found = held.remove(held.iter().position(|(other, _)| *other == id)?)?;
        held.push_back(found.clone());
        Some(found.1)
    }

    pub fn forget(&self, id: u64) {
        self.shelf().held.retain(|(other, _)| *other != id);
    }
}
