//! Flat copies of the columns of numbers that a query reads again and again.

use cfpq_store::error::Result;
use cfpq_store::graph::{Graph, KeyId};
use cfpq_store::guard::Guard;
use cfpq_store::value::{NodeId, Value};

use crate::exec::batch::{BATCH_SIZE, Column};

/// Stands for a node that has no number of the column's kind. It is also the least integer and the
/// float -0.0, which therefore are read from the graph.
const OTHER: i64 = i64::MIN;

/// All copies together take at most this share of the query's memory.
const MAX_SHARE: usize = 16;

/// Reading from a copy takes one step in place of five. It is made once a query has read twice as
/// many values as the graph has nodes, so it costs less than the reading has.
#[derive(Default)]
pub(in crate::exec) struct FlatColumns {
    /// That of the graph, which they are for.
    version: u64,
    by_key: Vec<(KeyId, Flat)>,
    bytes: usize,
}

#[derive(Default)]
struct Flat {
    reads: usize,
    /// By node: integers, or the bits of floats. One more stands for all higher ids.
    numbers: Vec<i64>,
    has_floats: bool,
    /// How many batches have had something else.
    misses: usize,
}

impl FlatColumns {
    /// The values of some nodes, if there is a copy that has them all.
    pub(super) fn gather(
        &mut self,
        (graph, version): (&Graph, u64),
        key: KeyId,
        nodes: &[NodeId],
        guard: &Guard,
    ) -> Result<Option<Column>> {
        if nodes.len() < BATCH_SIZE / 4 {
            return Ok(None);
        }
        if self.version != version {
            (self.version, self.by_key, self.bytes) = (version, Vec::new(), 0);
        }
        let position = self.by_key.iter().position(|entry| entry.0 == key);
        let position = position.unwrap_or_else(|| {
            self.by_key.push((key, Flat::default()));
            self.by_key.len() - 1
        });
        let flat = &mut self.by_key[position].1;
        flat.reads += nodes.len();
        if flat.numbers.is_empty() {
            if flat.reads < 2 * graph.node_count() {
                return Ok(None);
            }
            let bytes = graph.nodes().bound() * size_of::<i64>();
            let fits = self.bytes + bytes <= guard.capacity() / MAX_SHARE;
            let first = graph.node_column(key).get(nodes[0].0);
            let is_number = matches!(first, Value::Int(_) | Value::Float(_));
            if !is_number || !fits || guard.reserve(bytes).is_err() {
                return Ok(None);
            }
            self.bytes += bytes;
            flat.fill(graph, key, matches!(first, Value::Float(_)), guard)?;
        }
        Ok(flat.gather(nodes))
    }
}

impl Flat {
    fn fill(&mut self, graph: &Graph, key: KeyId, has_floats: bool, guard: &Guard) -> Result<()> {
        let bound = graph.nodes().bound();
        let (mut numbers, mut pacer) = (vec![OTHER; bound + 1], guard.pacer());
        for (node, value) in graph.node_column(key).iter() {
            pacer.step(1)?;
            match (numbers[..bound].get_mut(node as usize), value, has_floats) {
                (Some(number), Value::Int(int), false) => *number = int,
                (Some(number), Value::Float(float), true) => *number = float.to_bits() as i64,
                _ => {}
            }
        }
        (self.numbers, self.has_floats) = (numbers, has_floats);
        Ok(())
    }

    fn gather(&mut self, nodes: &[NodeId]) -> Option<Column> {
        if self.misses > self.reads / BATCH_SIZE / 4 {
            return None;
        }
        let (numbers, last) = (&self.numbers[..], self.numbers.len().checked_sub(1)?);
        let number = move |node: &NodeId| numbers[last.min(node.0 as usize)];
        let found: Vec<_> = nodes.iter().map(number).collect();
        let has_other = cfpq_solver::vectorised(
            #[inline(always)]
            || found.iter().fold(false, |any, it| any | (*it == OTHER)),
        );
        self.misses += usize::from(has_other);
        (!has_other).then(|| match self.has_floats {
            true => {
                Vec::from_iter(found.into_iter().map(|bits| f64::from_bits(bits as u64))).into()
            }
            false => found.into(),
        })
    }
}
