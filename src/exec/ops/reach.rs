//! Tables of what one node leads to, which a thread fills once they have paid for themselves.

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::{Guard, Pacer};

use super::strand::{Strand, has};

/// How many entries of a row are read in the time that it takes to look one up.
pub(super) const LOOKUP: usize = 32;

/// In how many ways each node is reached from one.
///
/// The search goes without it until it has spent about what filling it costs. So the row of a hub
/// is not marked for the sake of a few lookups.
#[derive(Default)]
pub(super) struct Reach {
    from: Option<u32>,
    /// The number of entries that filling it reads.
    size: usize,
    spent: usize,
    /// For all nodes so far, until it has paid for the memory.
    spent_before: usize,
    is_filled: bool,
    /// Where the count is not 0. They stay in the processor's nearest cache.
    bits: Vec<u64>,
    counts: Vec<u32>,
    /// The nodes that have a count are the first `len` of these.
    reached: Vec<u32>,
    len: usize,
}

impl Reach {
    #[inline(always)]
    pub(super) fn is_aimed_at(&self, from: u32) -> bool {
        self.from == Some(from)
    }

    #[inline(always)]
    pub(super) fn is_filled_for(&self, from: u32) -> bool {
        self.is_filled && self.is_aimed_at(from)
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn aim(&mut self, from: u32, size: usize) {
        for &node in &self.reached[..std::mem::take(&mut self.len)] {
            (self.bits[node as usize / 64], self.counts[node as usize]) = (0, 0);
        }
        (self.from, self.size, self.spent, self.is_filled) = (Some(from), size, 0, false);
    }

    /// Notes `work` that it would save, and tells whether the caller must fill it now. It stays
    /// empty in a query that has no memory to spare.
    pub(super) fn is_paid_by(&mut self, work: usize, graph: &Graph, guard: &Guard) -> bool {
        self.spent += work;
        if self.spent < self.size || self.size > u32::MAX as usize {
            return false;
        }
        if self.counts.is_empty() {
            let node_bound = graph.nodes().bound();
            self.spent_before += work;
            if self.spent_before < node_bound
                || guard
                    .reserve(4 * node_bound * size_of::<[u32; 2]>())
                    .is_err()
            {
                return false;
            }
            (self.bits, self.counts) = (vec![0; node_bound.div_ceil(64)], vec![0; node_bound]);
            self.reached = vec![0; node_bound + 1];
        }
        self.is_filled = true;
        true
    }

    /// Becomes the row of a strand at a node once that pays, as the row `other` is to be intersected
    /// with it. Tells whether it is so much shorter that its nodes are better looked up in that one.
    #[inline]
    pub(super) fn mark(
        &mut self,
        (strand, from): (&Strand, u32),
        other: (&Strand, u32),
        graph: &Graph,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        if !self.is_aimed_at(from) {
            self.aim(from, strand.degree(from, usize::MAX, graph));
            pacer.step(strand.lanes.len() + self.size / 256)?;
        }
        let degree = other.0.degree(other.1, LOOKUP * self.size, graph);
        if !self.is_filled && self.is_paid_by(LOOKUP * degree, graph, pacer.guard()) {
            self.add_row((strand, from), None, graph, pacer)?;
        }
        Ok(degree > LOOKUP * self.size)
    }

    /// Counts the row of a strand at a node, but for the relationship that is `taken`.
    #[inline(never)]
    pub(super) fn add_row(
        &mut self,
        (strand, from): (&Strand, u32),
        taken: Option<u32>,
        graph: &Graph,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let (bits, counts) = (&mut self.bits[..], &mut self.counts[..]);
        let (reached, mut len) = (&mut self.reached[..], self.len);
        let outcome = strand.for_each(from, graph, pacer, |node, edge| {
            if taken != Some(edge) {
                reached[len] = node;
                len += usize::from(counts[node as usize] == 0);
                counts[node as usize] += 1;
                bits[node as usize / 64] |= 1 << (node % 64);
            }
        });
        self.len = len;
        outcome
    }

    #[inline(always)]
    pub(super) fn counts(&self) -> Counts<'_> {
        Counts(&self.bits, &self.counts)
    }
}

/// What a loop needs of a filled [`Reach`].
#[derive(Clone, Copy)]
pub(super) struct Counts<'a>(&'a [u64], &'a [u32]);

impl Counts<'_> {
    #[inline(always)]
    pub(super) fn has(self, node: u32) -> bool {
        has(self.0, node)
    }

    #[inline(always)]
    pub(super) fn of(self, node: u32) -> u64 {
        match self.has(node) {
            true => self.1[node as usize].into(),
            false => 0,
        }
    }
}
