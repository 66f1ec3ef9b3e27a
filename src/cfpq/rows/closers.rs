//! The closing edges of a keyed call, by key.

use hashbrown::HashMap;

use crate::cfpq::machine::Side;
use crate::error::Result;
use crate::graph::Graph;
use crate::guard::Pacer;

/// Finding a node's closing edges and their keys costs about as much as testing this many.
const WALK_COST: usize = 4;

/// The index is built only once walking rows has cost about as much, so that a small query pays
/// nothing in proportion to the graph.
#[derive(Default)]
pub(super) struct Closers {
    walked: usize,
    by_key: Option<HashMap<u64, Vec<(u32, u32)>>>,
}

impl Closers {
    /// The ends of the closing edges with `key`, if testing them beats walking a row of `len`.
    pub(super) fn fewer_than(
        &mut self,
        len: usize,
        key: u64,
        side: &Side,
        graph: &Graph,
        pacer: &mut Pacer,
    ) -> Result<Option<&[(u32, u32)]>> {
        if self.by_key.is_none() {
            self.walked += len;
            if self.walked >= 2 * side.step.size(graph) {
                self.by_key = Some(index(side, graph, pacer)?);
            }
        }
        let index = self.by_key.as_ref();
        let closers = index.map(|index| index.get(&key).map_or(&[][..], Vec::as_slice));
        Ok(closers.filter(|closers| closers.len() <= len * WALK_COST))
    }
}

fn index(side: &Side, graph: &Graph, pacer: &mut Pacer) -> Result<HashMap<u64, Vec<(u32, u32)>>> {
    let mut by_key = HashMap::<u64, Vec<_>>::new();
    for from in side.step.origins(graph) {
        side.for_each(from, pacer, |to, _, key, _| {
            by_key.entry(key).or_default().push((from, to));
            Ok(())
        })?;
    }
    Ok(by_key)
}
