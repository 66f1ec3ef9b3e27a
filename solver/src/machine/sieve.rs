//! A quick test of whether a node has an edge in any of some matrices.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cfpq_store::graph::Matrix;
use cfpq_store::value::NodeId;

use crate::bits;

/// Asking the matrices about one node costs as much as copying the bits of this many.
const NODES_PER_PROBE: usize = 512;

/// It asks the matrices until that has cost as much as a bitset of their rows, and then builds one.
pub(crate) struct Sieve {
    matrices: Vec<Matrix>,
    bound: usize,
    probes: AtomicUsize,
    bits: OnceLock<Box<[u64]>>,
}

impl Sieve {
    pub(super) fn new(matrices: Vec<Matrix>, bound: usize) -> Self {
        Self {
            matrices,
            bound,
            probes: AtomicUsize::new(0),
            bits: OnceLock::new(),
        }
    }

    #[inline]
    pub(crate) fn contains(&self, node: u32) -> bool {
        match self.bits.get() {
            Some(words) => bits::contains(words, node),
            None => self.probe(node),
        }
    }

    /// Keeps in `nodes` those that it lacks, and makes `members` the others.
    #[inline(always)]
    pub(crate) fn part(&self, nodes: &mut Vec<u32>, members: &mut Vec<u32>) {
        match self.bits.get() {
            Some(words) => part(nodes, members, |node| bits::contains(words, node)),
            None => part(nodes, members, |node| self.contains(node)),
        }
    }

    pub(super) fn degree(&self, node: u32) -> usize {
        self.matrices
            .iter()
            .map(|matrix| matrix.degree(NodeId(node)))
            .sum()
    }

    #[inline(never)]
    fn probe(&self, node: u32) -> bool {
        if self.probes.fetch_add(1, Relaxed) > self.bound / NODES_PER_PROBE {
            self.bits
                .get_or_init(|| occupied_rows(&self.matrices, self.bound));
        }
        self.matrices
            .iter()
            .any(|matrix| matrix.has_row(NodeId(node)))
    }
}

/// A bitset of the nodes that have an edge in any of the matrices.
pub(super) fn occupied_rows(matrices: &[Matrix], bound: usize) -> Box<[u64]> {
    let mut bits = vec![0; bound.div_ceil(64)];
    matrices
        .iter()
        .for_each(|matrix| matrix.mark_rows(&mut bits));
    bits.into()
}

/// No branch depends on a node's kind, which nothing could predict.
#[inline(always)]
fn part(nodes: &mut Vec<u32>, members: &mut Vec<u32>, is_member: impl Fn(u32) -> bool) {
    members.resize(nodes.len(), 0);
    let (others, slots, mut count) = (&mut nodes[..], &mut members[..], 0);
    for index in 0..others.len() {
        let node = others[index];
        (others[index - count], slots[count]) = (node, node);
        count += usize::from(is_member(node));
    }
    nodes.truncate(nodes.len() - count);
    members.truncate(count);
}
