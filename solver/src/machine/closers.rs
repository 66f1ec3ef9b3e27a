//! The closing edges of a keyed call, by key.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::Pacer;
use hashbrown::HashMap;

use super::Side;

type Index = HashMap<u64, Vec<(u32, u32)>>;

/// One thread builds the index for all, once doing without has cost about as much. So a small query
/// pays nothing in proportion to the graph.
#[derive(Default)]
pub(crate) struct Closers {
    spent: AtomicUsize,
    is_begun: AtomicBool,
    by_key: OnceLock<Index>,
}

impl Closers {
    /// The two ends of each closing edge with `key`, if there is an index.
    #[inline]
    pub(crate) fn with_key(&self, key: u64) -> Option<&[(u32, u32)]> {
        Some(self.by_key.get()?.get(&key).map_or(&[], Vec::as_slice))
    }

    /// Notes that so many nodes and edges of the closing `side` were looked at one by one.
    pub(crate) fn charge(
        &self,
        work: usize,
        side: &Side,
        graph: &Graph,
        pacer: &mut Pacer,
    ) -> Result<()> {
        if self.is_begun.load(Relaxed)
            || self.spent.fetch_add(work, Relaxed) + work < side.step.size(graph) / 2
            || self.is_begun.swap(true, Relaxed)
        {
            return Ok(());
        }
        // Others count on it now, so a helper finishes it even if its own work is over.
        let guard = pacer.guard();
        // A key that fails is an error only for a run that gets to its edge.
        if let Ok(by_key) = index(side, graph, &mut guard.pacer()) {
            _ = self.by_key.set(by_key);
        }
        guard.check()
    }
}

fn index(side: &Side, graph: &Graph, pacer: &mut Pacer) -> Result<Index> {
    let mut by_key = Index::new();
    for from in side.step.origins(graph) {
        side.for_each(from, pacer, |to, _, key, _| {
            by_key.entry(key).or_default().push((from, to));
            Ok(())
        })?;
    }
    Ok(by_key)
}
