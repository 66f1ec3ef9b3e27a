//! A bounded piece of an adjacency matrix, in compressed sparse rows.

use std::ops::Range;

use super::presence::{Presence, SPAN};
use super::size::{shared_bytes, vector_bytes};

/// The most entries in a block. It bounds what one write copies, and lets offsets be `u16`.
pub(super) const CAPACITY: usize = 4096;

/// One edge in a matrix. The derived order is the order of storage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub row: u32,
    pub node: u32,
    pub edge: u32,
}

/// A stretch of one row: `edges[i]` leads to `nodes[i]`. It is sorted by node and then by edge,
/// so parallel edges repeat a node.
#[derive(Clone, Copy, Debug)]
pub struct Run<'a> {
    pub nodes: &'a [u32],
    pub edges: &'a [u32],
}

/// Consecutive entries whose rows lie in one band of [`SPAN`] rows. It is never empty in a matrix.
#[derive(Clone, Debug)]
pub(super) struct Block {
    /// Where each non-empty row starts, and then the end.
    starts: Vec<u16>,
    nodes: Vec<u32>,
    last: Entry,
    rows: Presence,
    edges: Vec<u32>,
}

impl Block {
    /// From sorted entries of one band, at most [`CAPACITY`] of them.
    pub(super) fn new(entries: &[Entry]) -> Self {
        let (mut starts, mut count, mut last) = (vec![0; entries.len() + 1], 0, None);
        // No branch could predict where a row opens.
        for (at, entry) in entries.iter().enumerate() {
            starts[count] = at as u16;
            count += usize::from(last.replace(entry.row) != Some(entry.row));
        }
        starts.truncate(count);
        let offsets = starts.iter().map(|&at| entries[usize::from(at)].row);
        let rows = Presence::of(offsets.map(|row| row as usize % SPAN));
        starts.push(entries.len() as u16);
        Self {
            starts: starts.to_vec(),
            nodes: entries.iter().map(|entry| entry.node).collect(),
            last: entries.last().copied().unwrap_or_default(),
            rows,
            edges: entries.iter().map(|entry| entry.edge).collect(),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// With its own place on the heap.
    pub(super) fn bytes(&self) -> usize {
        shared_bytes::<Self>()
            + vector_bytes(&self.starts)
            + vector_bytes(&self.nodes)
            + vector_bytes(&self.edges)
    }

    /// No entry is greater than this one, and all entries of the next block are.
    #[inline]
    pub(super) fn last(&self) -> Entry {
        self.last
    }

    #[inline]
    fn range(&self, position: usize) -> Range<usize> {
        usize::from(self.starts[position])..usize::from(self.starts[position + 1])
    }

    #[inline(always)]
    pub(super) fn row(&self, row: u32) -> Option<Run<'_>> {
        let range = self.range(self.rows.position(row as usize % SPAN)?);
        Some(Run {
            nodes: &self.nodes[range.clone()],
            edges: &self.edges[range],
        })
    }

    #[inline]
    pub(super) fn has_row(&self, row: u32) -> bool {
        self.rows.contains(row as usize % SPAN)
    }

    /// A bit for each row of the band, set if the block has some of it.
    pub(super) fn row_bits(&self) -> &[u64] {
        self.rows.words()
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = Entry> + '_ {
        let band = self.last.row as usize / SPAN * SPAN;
        let rows = self.rows.offsets().enumerate();
        rows.flat_map(move |(position, offset)| {
            self.range(position).map(move |at| Entry {
                row: (band + offset) as u32,
                node: self.nodes[at],
                edge: self.edges[at],
            })
        })
    }

    #[inline(always)]
    pub(super) fn for_each_run(&self, mut visit: impl FnMut(u32, &[u32])) {
        let (band, mut position) = (self.last.row / SPAN as u32 * SPAN as u32, 0);
        // Each node has one edge, as to its parent or its type.
        if (self.nodes.len(), self.starts.len()) == (SPAN, SPAN + 1) {
            return (band..)
                .zip(&self.nodes)
                .for_each(|(row, &node)| visit(row, &[node]));
        }
        for (&word, first) in self.rows.words().iter().zip((band..).step_by(64)) {
            for bit in super::set_bits(word) {
                visit(first + bit, &self.nodes[self.range(position)]);
                position += 1;
            }
        }
    }

    /// Where `entry` is or belongs, in the row at `position`.
    fn search(&self, position: usize, entry: Entry) -> usize {
        let range = self.range(position);
        let nodes = &self.nodes[range.clone()];
        let first = range.start + nodes.partition_point(|&node| node < entry.node);
        let end = range.start + nodes.partition_point(|&node| node <= entry.node);
        first + self.edges[first..end].partition_point(|&edge| edge < entry.edge)
    }

    /// The block must have room.
    pub(super) fn insert(&mut self, entry: Entry) {
        let offset = entry.row as usize % SPAN;
        let position = self.rows.rank(offset);
        if !self.rows.contains(offset) {
            self.rows.toggle(offset);
            self.starts.reserve_exact(1);
            self.starts.insert(position, self.starts[position]);
        }
        let at = self.search(position, entry);
        // A block that was just copied has no room, and doubling it would copy it again.
        self.nodes.reserve_exact(1);
        self.edges.reserve_exact(1);
        self.nodes.insert(at, entry.node);
        self.edges.insert(at, entry.edge);
        for start in &mut self.starts[position + 1..] {
            *start += 1;
        }
        self.last = self.last.max(entry);
    }

    /// The block must hold `entry`.
    pub(super) fn remove(&mut self, entry: Entry) {
        let offset = entry.row as usize % SPAN;
        let position = self.rows.rank(offset);
        let at = self.search(position, entry);
        self.nodes.remove(at);
        self.edges.remove(at);
        for start in &mut self.starts[position + 1..] {
            *start -= 1;
        }
        if self.range(position).is_empty() {
            self.rows.toggle(offset);
            self.starts.remove(position);
        }
        if entry == self.last {
            self.last = self.final_entry().unwrap_or(entry);
        }
    }

    fn final_entry(&self) -> Option<Entry> {
        let band = self.last.row as usize / SPAN * SPAN;
        Some(Entry {
            row: (band + self.rows.last()?) as u32,
            node: *self.nodes.last()?,
            edge: *self.edges.last()?,
        })
    }
}
