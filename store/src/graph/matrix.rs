//! The adjacency matrix of one relationship type, in one direction.
//!
//! Rows are cut into bands of 1,024, and a band's entries into blocks of bounded size, so a hub's
//! row spans many blocks. Finding a row takes constant time but in such a band, and a write copies
//! one block.

use std::sync::Arc;

use super::block::{Block, CAPACITY, Entry, Run};
use super::groups::groups;
use super::presence::SPAN;
use super::table::Table;
use crate::value::{EdgeId, NodeId};

/// Up to this many entries go into a block one by one. More are merged in by rebuilding it.
const FEW: usize = 32;

#[derive(Clone, Debug, Default)]
enum Band {
    #[default]
    Empty,
    One(Arc<Block>),
    Many(Arc<Vec<Arc<Block>>>),
}

impl Band {
    #[inline]
    fn blocks(&self) -> &[Arc<Block>] {
        match self {
            Self::Empty => &[],
            Self::One(block) => std::slice::from_ref(block),
            Self::Many(blocks) => blocks,
        }
    }

    /// The position of the block where `entry` is or belongs.
    fn locate(&self, entry: Entry) -> usize {
        let blocks = self.blocks();
        let position = blocks.partition_point(|block| block.last() < entry);
        position.min(blocks.len().saturating_sub(1))
    }

    fn block_mut(&mut self, position: usize) -> Option<&mut Block> {
        match self {
            Self::Empty => None,
            Self::One(block) => Some(Arc::make_mut(block)),
            Self::Many(blocks) => Some(Arc::make_mut(&mut Arc::make_mut(blocks)[position])),
        }
    }

    /// Replaces the block at `position`, if there is one, by blocks that hold `entries`.
    fn replace(&mut self, position: usize, entries: &[Entry]) {
        let mut blocks = match std::mem::take(self) {
            Self::Many(blocks) => Arc::unwrap_or_clone(blocks),
            band => band.blocks().to_vec(),
        };
        let size = entries.len().div_ceil(entries.len() / CAPACITY + 1).max(1);
        let parts = entries.chunks(size).map(|part| Arc::new(Block::new(part)));
        blocks.splice(position..blocks.len().min(position + 1), parts);
        *self = match blocks.as_slice() {
            [] => Self::Empty,
            [block] => Self::One(block.clone()),
            _ => Self::Many(Arc::new(blocks)),
        };
    }

    /// Adds the leading `entries` that belong in one block, and returns how many they are.
    fn add_some(&mut self, entries: &[Entry]) -> usize {
        let position = self.locate(entries[0]);
        let blocks = self.blocks();
        let count = match blocks.get(position) {
            Some(block) if position + 1 < blocks.len() => {
                entries.partition_point(|&entry| entry <= block.last())
            }
            _ => entries.len(),
        };
        let entries = &entries[..count];
        let held = blocks.get(position);
        if count <= FEW && held.is_some_and(|block| block.len() + count <= CAPACITY) {
            if let Some(block) = self.block_mut(position) {
                entries.iter().for_each(|&entry| block.insert(entry));
            }
        } else if let Some(block) = held {
            let mut merged = Vec::with_capacity(block.len() + count);
            block.entries().for_each(|entry| merged.push(entry));
            merged.extend_from_slice(entries);
            // The stable sort merges two sorted runs in linear time.
            merged.sort();
            self.replace(position, &merged);
        } else {
            self.replace(position, entries);
        }
        count
    }
}

#[derive(Clone, Debug, Default)]
pub struct Matrix {
    bands: Table<Band>,
    len: usize,
}

impl Matrix {
    pub(super) const fn new() -> Self {
        Self {
            bands: Table::new(),
            len: 0,
        }
    }

    /// One matrix with the edges of several, which must have none in common.
    pub fn sum(parts: &[Self]) -> Self {
        let mut entries = Vec::from_iter(parts.iter().flat_map(Self::entries));
        entries.sort_unstable();
        let mut sum = Self::new();
        sum.extend(&entries);
        sum
    }

    /// The number of edges.
    pub fn len(&self) -> usize {
        self.len
    }

    pub(super) fn bytes(&self) -> usize {
        self.bands
            .bytes(|band| band.blocks().iter().map(|block| block.bytes()).sum())
    }

    /// The blocks of a row's band, from the first that may hold `node` in that row.
    #[inline]
    fn blocks_from(&self, row: u32, node: u32) -> &[Arc<Block>] {
        match self.bands.get(row as usize / SPAN) {
            Some(Band::One(block)) => std::slice::from_ref(block),
            Some(Band::Many(blocks)) => {
                let first = Entry { row, node, edge: 0 };
                &blocks[blocks.partition_point(|block| block.last() < first)..]
            }
            _ => &[],
        }
    }

    /// The edges at `node`, as non-empty runs in order. Only a long row has more than one or two.
    #[inline]
    pub fn row(&self, node: NodeId) -> Runs<'_> {
        Runs {
            blocks: self.blocks_from(node.0, 0),
            row: node.0,
        }
    }

    #[inline]
    pub fn has_row(&self, node: NodeId) -> bool {
        let first = self.blocks_from(node.0, 0).first();
        first.is_some_and(|block| block.has_row(node.0))
    }

    pub fn degree(&self, node: NodeId) -> usize {
        self.row(node).map(|run| run.nodes.len()).sum()
    }

    /// The edges in row `from` and column `to`, ascending.
    pub fn between(&self, from: NodeId, to: NodeId) -> impl Iterator<Item = EdgeId> + '_ {
        let runs = Runs {
            blocks: self.blocks_from(from.0, to.0),
            row: from.0,
        };
        runs.flat_map(move |run| {
            let first = run.nodes.partition_point(|&node| node < to.0);
            run.nodes[first..].iter().zip(&run.edges[first..])
        })
        .take_while(move |&(&node, _)| node == to.0)
        .map(|(_, &edge)| EdgeId(edge))
    }

    /// Calls `visit` with each of the nodes and each run of its row's columns. For ascending
    /// nodes that is quicker than asking for the rows one by one, as neighbours share a block.
    #[inline(always)]
    pub fn for_each_row(&self, mut nodes: &[u32], mut visit: impl FnMut(u32, &[u32])) {
        while let Some((&first, rest)) = nodes.split_first() {
            let blocks = self.blocks_from(first, 0);
            nodes = rest;
            for run in (Runs { blocks, row: first }) {
                visit(first, run.nodes);
            }
            // A block's last row may go on in the next.
            let Some(block) = blocks.first() else {
                continue;
            };
            while let Some((&node, rest)) = nodes.split_first()
                && node < block.last().row
                && node > first
            {
                if let Some(run) = block.row(node) {
                    visit(node, run.nodes);
                }
                nodes = rest;
            }
        }
    }

    /// Sets the bit of each row that has an entry.
    pub fn mark_rows(&self, bits: &mut [u64]) {
        for (index, band) in self.bands.iter() {
            for block in band.blocks() {
                let words = bits.iter_mut().skip(index * SPAN / 64);
                words
                    .zip(block.row_bits())
                    .for_each(|(word, rows)| *word |= rows);
            }
        }
    }

    fn blocks(&self) -> impl Iterator<Item = &Arc<Block>> {
        self.bands.iter().flat_map(|(_, band)| band.blocks())
    }

    /// Every entry, in order.
    pub fn entries(&self) -> impl Iterator<Item = Entry> + '_ {
        self.blocks().flat_map(|block| block.entries())
    }

    /// Calls `visit` with every run of columns and its row, in order, and `pace` before each block
    /// with the number of its entries.
    #[inline]
    pub fn for_each_run<E>(
        &self,
        mut pace: impl FnMut(usize) -> Result<(), E>,
        mut visit: impl FnMut(u32, &[u32]),
    ) -> Result<(), E> {
        self.blocks()
            .try_for_each(|block| pace(block.len()).map(|()| block.for_each_run(&mut visit)))
    }

    /// Its blocks that `other` does not share.
    fn unshared<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a Block> {
        self.bands.unshared(&other.bands).flat_map(|index| {
            let [own, others] = [&self.bands, &other.bands]
                .map(|bands| bands.get(index).map_or(&[][..], Band::blocks));
            let own = if std::ptr::eq(own, others) { &[] } else { own };
            let is_shared = |block: &Arc<Block>| {
                let place = others.partition_point(|other| other.last() < block.last());
                others
                    .get(place)
                    .is_some_and(|other| Arc::ptr_eq(other, block))
            };
            // Most bands are one block, which need not be read to tell that.
            let is_same = matches!((own, others), ([own], [other]) if Arc::ptr_eq(own, other));
            own.iter()
                .filter(move |block| !is_same && !is_shared(block))
                .map(|block| &**block)
        })
    }

    /// The size of each of those.
    pub(super) fn unshared_bytes<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = usize> {
        self.unshared(other).map(Block::bytes)
    }

    /// Its entries that `other` lacks, in order.
    pub(super) fn without<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Entry> {
        let mut others = other.unshared(self).flat_map(Block::entries).peekable();
        self.unshared(other)
            .flat_map(Block::entries)
            .filter(move |entry| {
                while others.next_if(|other| other < entry).is_some() {}
                others.peek() != Some(entry)
            })
    }

    /// Adds new entries, which must be sorted.
    pub(super) fn extend(&mut self, entries: &[Entry]) {
        self.len += entries.len();
        let band_of = |entry: &Entry| entry.row as usize / SPAN;
        for mut group in groups(entries, |a, b| band_of(a) == band_of(b)) {
            let band = self.bands.get_mut(band_of(&group[0]));
            while !group.is_empty() {
                group = &group[band.add_some(group)..];
            }
        }
    }

    /// The matrix must hold `entry`.
    pub(super) fn remove(&mut self, entry: Entry) {
        self.len -= 1;
        let band = self.bands.get_mut(entry.row as usize / SPAN);
        let position = band.locate(entry);
        if let Some(block) = band.block_mut(position) {
            block.remove(entry);
            if block.len() == 0 {
                band.replace(position, &[]);
            }
        }
    }
}

#[derive(Clone)]
pub struct Runs<'a> {
    blocks: &'a [Arc<Block>],
    row: u32,
}

impl<'a> Iterator for Runs<'a> {
    type Item = Run<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Run<'a>> {
        let (block, rest) = self.blocks.split_first()?;
        self.blocks = if block.last().row == self.row {
            rest
        } else {
            &[]
        };
        block.row(self.row)
    }
}
