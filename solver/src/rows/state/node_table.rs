//! A table by node that threads share, and whose cost follows its use, not the graph.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::*};

use hashbrown::HashMap;
use parking_lot::Mutex;

use crate::rows::raw::cpu::prefetch;
use crate::rows::tuning::Tuning;

/// A new entry counts as so many uses.
const ENTRY_USES: usize = 6;

/// Maps nodes to numbers, where 0 stands for no entry. It is a hash map behind a lock until it has
/// been used enough, and then an array. That keeps its length, so the nodes that a graph gains later
/// stay in the map.
pub struct NodeTable {
    dense: OnceLock<Box<[AtomicU32]>>,
    sparse: Mutex<Sparse>,
    nodes_per_use: usize,
}

#[derive(Clone, Default)]
struct Sparse {
    entries: HashMap<u32, u32>,
    uses: usize,
}

impl NodeTable {
    pub fn new(tuning: &Tuning) -> Self {
        Self {
            dense: OnceLock::new(),
            sparse: Mutex::default(),
            nodes_per_use: tuning.nodes_per_table_use,
        }
    }

    #[inline(always)]
    fn slot(&self, node: u32) -> Option<&AtomicU32> {
        self.dense.get()?.get(node as usize)
    }

    #[inline(always)]
    pub fn prefetch(&self, node: u32) {
        if let Some(slot) = self.slot(node) {
            prefetch(slot);
        }
    }

    #[inline(always)]
    pub fn get(&self, node: u32) -> u32 {
        match self.slot(node) {
            Some(slot) => slot.load(Acquire),
            None => self.get_sparse(node),
        }
    }

    /// The entry if that takes no lock, and otherwise 0.
    #[inline(always)]
    pub fn peek(&self, node: u32) -> u32 {
        self.slot(node).map_or(0, |slot| slot.load(Acquire))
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

    /// `bound` is above every node of the graph.
    #[inline(always)]
    pub fn set(&self, node: u32, value: u32, bound: usize) {
        self.update(node, bound, |slot| slot.store(value, Release));
    }

    /// Sets the entry if there is none, and returns whether there was none.
    #[inline(always)]
    pub fn claim(&self, node: u32, value: u32, bound: usize) -> bool {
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
        if (sparse.uses + sparse.entries.len() * ENTRY_USES) * self.nodes_per_use >= bound {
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

    /// Visits each node that has an entry, with that. Returns how many slots it has read.
    pub fn for_each(&self, mut visit: impl FnMut(u32, u32)) -> usize {
        let sparse = self.sparse.lock();
        let dense = self.dense.get().map_or(&[][..], |dense| dense);
        let entries = (0..).zip(dense.iter().map(|slot| slot.load(Acquire)));
        let entries = entries.chain(sparse.entries.iter().map(|(&node, &value)| (node, value)));
        entries
            .filter(|entry| entry.1 != 0)
            .for_each(|(node, value)| visit(node, value));
        dense.len() + sparse.entries.len()
    }

    /// Takes out the entry, and returns whether there was one. No other thread may be writing it.
    pub fn remove(&self, node: u32) -> bool {
        match self.slot(node) {
            Some(slot) => {
                let was_there = slot.load(Relaxed) != 0;
                slot.store(0, Relaxed);
                was_there
            }
            None => self.sparse.lock().entries.remove(&node).is_some(),
        }
    }

    pub fn bytes(&self) -> usize {
        let dense = self.dense.get().map_or(0, |dense| size_of_val(&**dense));
        size_of::<Self>() + dense + self.sparse.lock().entries.allocation_size()
    }
}

impl Clone for NodeTable {
    fn clone(&self) -> Self {
        let sparse = self.sparse.lock();
        let copy = |dense: &[AtomicU32]| {
            dense
                .iter()
                .map(|slot| slot.load(Acquire).into())
                .collect::<Box<[AtomicU32]>>()
        };
        Self {
            dense: self
                .dense
                .get()
                .map_or_else(OnceLock::new, |dense| copy(dense).into()),
            sparse: sparse.clone().into(),
            nodes_per_use: self.nodes_per_use,
        }
    }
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
    fn entries_survive_the_move_to_an_array_even_beyond_its_end() {
        let (table, bound) = (NodeTable::new(&Tuning::DEFAULT), 1000);
        let nodes = || [bound as u32 + 5].into_iter().chain(0..100);
        nodes().for_each(|node| table.set(node, node + 1, bound));
        assert!(nodes().all(|node| table.get(node) == node + 1));
        assert_eq!(
            [table.peek(0), table.peek(100), table.peek(1005)],
            [1, 0, 0]
        );
    }
}
