//! A table by node that threads share, and whose cost follows its use, not the graph.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::*};

use hashbrown::HashMap;
use parking_lot::Mutex;

use super::kernels::prefetch;

/// The table turns into an array once it has had one use for this many nodes.
const NODES_PER_USE: usize = 16;
/// A new entry counts as so many uses.
const ENTRY_USES: usize = 6;
/// So many entries are added up at a time.
const GROUP: usize = if cfg!(test) { 4 } else { 256 };

/// Maps nodes to numbers, where 0 stands for no entry. An array keeps its length, so the nodes
/// that a graph gains later stay in the map.
#[derive(Default)]
pub(super) struct Table {
    dense: OnceLock<Box<[AtomicU32]>>,
    sparse: Mutex<Sparse>,
}

#[derive(Default)]
struct Sparse {
    entries: HashMap<u32, u32>,
    uses: usize,
}

impl Table {
    #[inline(always)]
    fn slot(&self, node: u32) -> Option<&AtomicU32> {
        self.dense.get()?.get(node as usize)
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, node: u32) {
        if let Some(slot) = self.slot(node) {
            prefetch(slot);
        }
    }

    #[inline(always)]
    pub(super) fn get(&self, node: u32) -> u32 {
        match self.slot(node) {
            Some(slot) => slot.load(Acquire),
            None => self.get_sparse(node),
        }
    }

    /// The entry if that takes no lock, and otherwise 0.
    #[inline(always)]
    pub(super) fn peek(&self, node: u32) -> u32 {
        self.slot(node).map_or(0, |slot| slot.load(Acquire))
    }

    /// Keeps in `nodes` those that have no entry, and returns the sum of the entries of the others.
    pub(super) fn sum(&self, nodes: &mut Vec<u32>) -> usize {
        let (dense, mut sum) = (self.dense.get().map_or(&[][..], |dense| dense), 0);
        // Mostly all have an entry or none has, so whole groups are tried first.
        let totals = nodes.chunks(GROUP).map_while(|group| total(dense, group));
        let (groups, first) = totals.fold((0, 0), |(count, sum), total| (count + 1, sum + total));
        let found = nodes.len().min(groups * GROUP);
        nodes.drain(..found);
        nodes.retain(|&node| {
            let slot = dense.get(node as usize);
            let value = slot.map_or_else(|| self.get_sparse(node), |slot| slot.load(Relaxed));
            sum += value as usize;
            value == 0
        });
        first + sum
    }

    #[inline(never)]
    fn get_sparse(&self, node: u32) -> u32 {
        let mut sparse = self.sparse.lock();
        sparse.uses += 1;
        match self.slot(node) {
            Some(slot) => slot.load(Acquire),
            None => sparse.entries.get(&node).copied().unwrap_or(0),
        }
    }

    #[inline(always)]
    pub(super) fn set(&self, node: u32, value: u32, bound: usize) {
        self.update(node, bound, |slot| slot.store(value, Release));
    }

    /// Sets the entry if there is none, and returns whether there was none.
    #[inline(always)]
    pub(super) fn claim(&self, node: u32, value: u32, bound: usize) -> bool {
        self.update(node, bound, |slot| {
            slot.compare_exchange(0, value, Relaxed, Relaxed).is_ok()
        })
    }

    #[inline(always)]
    fn update<T>(&self, node: u32, bound: usize, change: impl FnOnce(&AtomicU32) -> T) -> T {
        match self.slot(node) {
            Some(slot) => change(slot),
            None => self.update_sparse(node, bound, change),
        }
    }

    #[inline(never)]
    fn update_sparse<T>(&self, node: u32, bound: usize, change: impl FnOnce(&AtomicU32) -> T) -> T {
        let mut sparse = self.sparse.lock();
        if (sparse.uses + sparse.entries.len() * ENTRY_USES) * NODES_PER_USE >= bound {
            self.dense.get_or_init(|| sparse.move_to_array(bound));
        }
        if let Some(slot) = self.slot(node) {
            return change(slot);
        }
        let entry = sparse.entries.entry(node).or_default();
        let slot = AtomicU32::new(*entry);
        let result = change(&slot);
        *entry = slot.into_inner();
        result
    }

    pub(super) fn bytes(&self) -> usize {
        let dense = self.dense.get().map_or(0, |dense| size_of_val(&**dense));
        size_of::<Self>() + dense + self.sparse.lock().entries.allocation_size()
    }
}

/// The sum of the entries of the nodes, if the array has one for each.
#[inline(never)]
fn total(dense: &[AtomicU32], nodes: &[u32]) -> Option<usize> {
    let (mut sum, mut least) = (0, u32::MAX);
    for &node in nodes {
        let value = dense.get(node as usize)?.load(Relaxed);
        (sum, least) = (sum + value as usize, least.min(value));
    }
    (least > 0).then_some(sum)
}

impl Sparse {
    #[cold]
    fn move_to_array(&mut self, bound: usize) -> Box<[AtomicU32]> {
        // Zeroes that the system supplies on demand take two faults a page if it is read first, and
        // the second stops every core. So they are written.
        let mut array = Vec::new();
        array.resize(bound, std::hint::black_box(0));
        for (node, value) in std::mem::take(&mut self.entries) {
            match array.get_mut(node as usize) {
                Some(slot) => *slot = value,
                None => _ = self.entries.insert(node, value),
            }
        }
        array.into_iter().map(AtomicU32::new).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sum_takes_just_the_nodes_that_have_entries() {
        for seed in 0..200 {
            let (mut rng, table) = (fastrand::Rng::with_seed(seed), Table::default());
            // Some nodes are beyond the array, and with the large bound there is none.
            let (bound, gaps) = ([40, 50, 1 << 20][rng.usize(..3)], rng.u32(..20));
            let values: Vec<_> = (0..50).map(|_| rng.u32(1..100)).collect();
            let value = |node: u32| Some(values[node as usize]).filter(|&value| value > gaps);
            for (node, value) in (0..50).filter_map(|node| Some((node, value(node)?))) {
                table.set(node, value, bound);
            }
            let mut nodes: Vec<_> = (0..rng.usize(..30)).map(|_| rng.u32(..50)).collect();
            let sum: u32 = nodes.iter().copied().filter_map(value).sum();
            let mut rest = nodes.clone();
            rest.retain(|&node| value(node).is_none());
            assert_eq!(table.sum(&mut nodes), sum as usize, "seed {seed}");
            assert_eq!(nodes, rest, "seed {seed}");
        }
    }
}
