//! The closing edges of a keyed call, by key.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::Pacer;
use hashbrown::HashMap;
use smallvec::SmallVec;

use super::Side;

type Index = HashMap<u64, SmallVec<[(u32, u32); 2]>>;

/// A compound step may have far more ways than first edges. Its index is put off once that has cost so
/// many times what doing without has.
const OVERRUN: usize = 4;

/// One thread builds the index for all, once doing without has cost about as much. So a small query
/// pays nothing in proportion to the graph.
#[derive(Default)]
pub(crate) struct Closers {
    spent: AtomicUsize,
    /// What must have been spent before the next try, once one has been given up.
    bar: AtomicUsize,
    is_begun: AtomicBool,
    by_key: OnceLock<Index>,
}

impl Closers {
    /// The two ends of each closing edge with `key`, if there is an index.
    #[inline]
    pub(crate) fn with_key(&self, key: u64) -> Option<&[(u32, u32)]> {
        Some(self.by_key.get()?.get(&key).map_or(&[], SmallVec::as_slice))
    }

    /// Notes that so many nodes and edges of the closing `side` were looked at one by one.
    pub(crate) fn charge(
        &self,
        work: usize,
        side: &Side,
        graph: &Graph,
        pacer: &mut Pacer,
    ) -> Result<()> {
        if self.is_begun.load(Relaxed) {
            return Ok(());
        }
        let spent = self.spent.fetch_add(work, Relaxed) + work;
        let bar = self.bar.load(Relaxed).max(side.step.size(graph) / 2);
        if spent < bar || self.is_begun.swap(true, Relaxed) {
            return Ok(());
        }
        // Others count on it now, so a helper finishes it even if its own work is over.
        let guard = pacer.guard();
        // A key that fails is an error only for a run that gets to its edge.
        match index(side, OVERRUN * (spent + 1), graph, &mut guard.pacer()) {
            Ok(Some(by_key)) => _ = self.by_key.set(by_key),
            Ok(None) => {
                self.bar.store(OVERRUN * (spent + 1), Relaxed);
                self.is_begun.store(false, Relaxed);
            }
            Err(_) => {}
        }
        guard.check()
    }
}

/// `None` if that takes looking at more than `most` edges.
fn index(side: &Side, most: usize, graph: &Graph, pacer: &mut Pacer) -> Result<Option<Index>> {
    let (mut by_key, mut seen) = (Index::new(), 0);
    for from in side.step.origins(graph) {
        seen += side.for_each(from, pacer, |to, _, key, _| {
            by_key.entry(key).or_default().push((from, to));
            Ok(())
        })?;
        if seen > most {
            return Ok(None);
        }
    }
    Ok(Some(by_key))
}
