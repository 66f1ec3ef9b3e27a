//! A set of nodes that is still growing, as that of a member of a cycle is.

use super::kernels::{self, mark};
use super::row::Row;
use crate::bits;

/// When a set turns from a list into a bitset.
#[derive(Clone, Copy, Debug)]
pub struct Sizing {
    /// The words of a bitset of all nodes.
    width: usize,
    /// The longest list.
    limit: usize,
}

impl Sizing {
    /// For a set that is filled, read and emptied: sorting the list would cost more than one pass
    /// over the bitset.
    pub fn for_scratch(self) -> Self {
        let limit = 16 + self.width / 16;
        Self { limit, ..self }
    }

    /// For sets that live side by side by the thousand.
    pub fn for_space(bound: usize) -> Self {
        let width = bound.div_ceil(64);
        Self {
            width,
            limit: 4 + width / 2,
        }
    }
}

/// A list, unsorted and with repeats until it is tidied, or else a bitset of all nodes.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct GrowingSet {
    list: Vec<u32>,
    bits: Vec<u64>,
}

impl GrowingSet {
    #[inline]
    fn is_list(&self) -> bool {
        self.bits.is_empty()
    }

    /// The nodes or words that hold it.
    pub fn size(&self) -> usize {
        self.list.len() + self.bits.len()
    }

    /// Empties the set, and keeps its memory.
    pub fn clear(&mut self) {
        self.list.clear();
        self.bits.clear();
    }

    pub fn as_list(&self) -> Option<&[u32]> {
        self.is_list().then_some(&self.list)
    }

    /// Turns a bitset with few nodes into a list, which is then quicker to unite.
    pub fn thin(&mut self, sizing: Sizing) {
        if !self.is_list() && kernels::count(&self.bits) <= sizing.limit / 2 {
            kernels::list(&self.bits, 0, &mut self.list);
            self.bits.clear();
        }
    }

    #[inline(never)]
    fn densify(&mut self, sizing: Sizing) {
        if self.is_list() {
            self.bits.resize(sizing.width, 0);
            mark(&mut self.bits, &self.list);
            self.list.clear();
        }
    }

    #[inline(always)]
    fn add_nodes(&mut self, nodes: &[u32], sizing: Sizing) {
        if self.is_list() {
            match nodes {
                _ if self.list.len() + nodes.len() > sizing.limit => self.densify(sizing),
                &[node] => return self.list.push(node),
                _ => return self.list.extend_from_slice(nodes),
            }
        }
        mark(&mut self.bits, nodes);
    }

    /// Returns how many nodes or words it has read.
    #[inline]
    pub fn add_row(&mut self, row: Row, sizing: Sizing) -> usize {
        match row {
            Row::One(node) => self.add_nodes(&[node], sizing),
            Row::List(nodes) => self.add_nodes(nodes, sizing),
            Row::Bits { len, .. } if self.is_list() && self.list.len() + len <= sizing.limit => {
                row.read(0, usize::MAX, &mut self.list);
            }
            Row::Bits { first, words, .. } => {
                self.densify(sizing);
                kernels::union(&mut self.bits[first..], words);
            }
        }
        row.size()
    }

    /// Returns how many nodes or words it has read.
    pub fn add_set(&mut self, other: &GrowingSet, sizing: Sizing) -> usize {
        if other.is_list() {
            self.add_nodes(&other.list, sizing);
        } else {
            self.densify(sizing);
            kernels::union(&mut self.bits, &other.bits);
        }
        other.size()
    }

    /// Sorts a list, and drops its repeats.
    #[inline]
    pub fn tidy(&mut self) {
        kernels::tidy(&mut self.list);
    }

    /// The set must be tidy.
    #[inline]
    pub fn row(&self) -> Row<'_> {
        if self.is_list() {
            Row::List(&self.list)
        } else {
            Row::of_bits(&self.bits)
        }
    }

    /// Removes the nodes of a tidy set.
    pub fn subtract(&mut self, other: &GrowingSet) {
        match (self.is_list(), other.is_list()) {
            (true, true) => self
                .list
                .retain(|node| other.list.binary_search(node).is_err()),
            (true, false) => self.list.retain(|&node| !bits::contains(&other.bits, node)),
            (false, true) => {
                (other.list.iter()).for_each(|&node| bits::remove(&mut self.bits, node))
            }
            (false, false) => kernels::subtract(&mut self.bits, &other.bits),
        }
    }

    /// Adds to this tidy set another, with which it has nothing in common, and leaves it tidy.
    pub fn add_new(&mut self, new: &GrowingSet, sizing: Sizing) {
        if self.is_list() && new.is_list() && self.size() + new.size() <= sizing.limit {
            self.merge(&new.list);
        } else {
            self.densify(sizing);
            self.list = Vec::new();
            self.add_set(new, sizing);
        }
    }

    /// Adds a node to this tidy set, and returns whether it is new.
    #[inline]
    pub fn insert(&mut self, node: u32, sizing: Sizing) -> bool {
        if self.list.len() >= sizing.limit {
            self.densify(sizing);
        }
        if self.is_list() {
            let place = self.list.binary_search(&node);
            return place.inspect_err(|&at| self.list.insert(at, node)).is_err();
        }
        bits::insert(&mut self.bits, node)
    }

    /// Merges sorted new nodes into the list, from its end, so that appending moves nothing.
    fn merge(&mut self, new: &[u32]) {
        let mut end = self.list.len();
        self.list.extend_from_slice(new);
        for (smaller, &node) in new.iter().enumerate().rev() {
            let at = self.list[..end].partition_point(|&old| old < node);
            self.list.copy_within(at..end, at + smaller + 1);
            self.list[at + smaller] = node;
            end = at;
        }
    }
}
