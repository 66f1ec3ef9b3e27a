//! Where a new row is gathered.
//!
//! A few nodes are listed and then sorted. More are marked in a bitset of all nodes, which weeds
//! out repeats with no branch. The bitset is kept from one use to the next, and where few of its
//! words have a node, only those are read and cleared. Finding those words takes a pass over all, so a
//! few short rows are merged instead.

use cfpq_store::error::Result;

use super::arena::RowId;
use super::interner::RowInterner;
use super::kernels;
use super::row::Row;
use crate::rows::tuning::Tuning;

/// Sorting a node into a list costs as much as passing over this many words.
const WORDS_PER_NODE: usize = 40;
/// The same for merging it with a list that is sorted, and how many lists are merged at most.
const WORDS_PER_MERGED_NODE: usize = 4;
const MAX_MERGED: usize = 4;

pub struct SetBuilder {
    bound: usize,
    max_list: usize,
    min_base: usize,
    list: Vec<u32>,
    /// Whether the nodes are in `words`. Otherwise those are all zero, or not there yet.
    is_marked: bool,
    words: Vec<u64>,
    /// The longest row that has been added whole, with its length.
    largest: (usize, RowId),
    /// Scratch: the numbers of the words that are not zero, and the result of a merge.
    occupied: Vec<u32>,
    merged: Vec<u32>,
}

impl SetBuilder {
    /// For nodes below `bound`.
    pub fn new(bound: usize, tuning: &Tuning) -> Self {
        Self {
            bound,
            max_list: 8 + bound / 64 / WORDS_PER_NODE,
            min_base: tuning.min_base,
            list: Vec::new(),
            is_marked: false,
            words: Vec::new(),
            largest: (0, RowId::EMPTY),
            occupied: Vec::new(),
            merged: Vec::new(),
        }
    }

    #[inline(never)]
    fn start_marking(&mut self) {
        if self.words.is_empty() {
            self.words = vec![0; self.bound.div_ceil(64).next_multiple_of(64)];
        }
        kernels::mark(&mut self.words, &self.list);
        self.list.clear();
        self.is_marked = true;
    }

    /// It is quickest within `vectorised`.
    #[inline(always)]
    pub fn add_nodes(&mut self, nodes: &[u32]) {
        if !self.is_marked {
            match nodes {
                _ if self.list.len() + nodes.len() > self.max_list => self.start_marking(),
                &[node] => return self.list.push(node),
                _ => return self.list.extend_from_slice(nodes),
            }
        }
        kernels::mark(&mut self.words, nodes);
    }

    /// Returns how many nodes or words it has read.
    #[inline(always)]
    pub fn add_row(&mut self, id: RowId, rows: &RowInterner) -> usize {
        let row = rows.get(id);
        self.largest = self.largest.max((row.len(), id));
        match row {
            Row::One(node) => self.add_nodes(&[node]),
            Row::List(nodes) => self.add_nodes(nodes),
            Row::Bits { len, .. } if !self.is_marked && self.list.len() + len <= self.max_list => {
                row.read(0, usize::MAX, &mut self.list);
            }
            Row::Bits { first, words, .. } => {
                if !self.is_marked {
                    self.start_marking();
                }
                kernels::union(&mut self.words[first..], words);
            }
        }
        row.size()
    }

    /// How many nodes some rows have, if merging them with what it holds is quicker than marking.
    #[inline]
    pub fn merging_cost(&self, parts: &[RowId], rows: &RowInterner) -> Option<usize> {
        if self.is_marked || !(1..=MAX_MERGED).contains(&parts.len()) {
            return None;
        }
        let lengths = parts.iter().map(|&part| match rows.get(part) {
            Row::List(nodes) => Some(nodes.len()),
            _ => None,
        });
        (lengths.sum::<Option<usize>>())
            .filter(|&len| len <= 16 + self.bound / 64 / WORDS_PER_MERGED_NODE)
    }

    /// As [`Self::finish`], after adding rows that have a [`Self::merging_cost`].
    #[inline]
    pub fn finish_merged(&mut self, parts: &[RowId], rows: &mut RowInterner) -> Result<RowId> {
        kernels::tidy(&mut self.list);
        for &part in parts {
            if let Row::List(nodes) = rows.get(part) {
                self.largest = self.largest.max((nodes.len(), part));
                kernels::merge(&self.list, nodes, &mut self.merged);
                std::mem::swap(&mut self.list, &mut self.merged);
            }
        }
        let id = self.intern(Row::List(&self.list), rows);
        self.clear();
        id
    }

    /// Drops what an operation that was cut short has left.
    pub fn clear(&mut self) {
        if std::mem::take(&mut self.is_marked) {
            self.words.fill(0);
        }
        self.list.clear();
        self.largest = (0, RowId::EMPTY);
    }

    /// Interns what it holds, and empties it.
    #[inline]
    pub fn finish(&mut self, rows: &mut RowInterner) -> Result<RowId> {
        let id = if std::mem::take(&mut self.is_marked) {
            self.finish_marks(rows)
        } else {
            kernels::tidy(&mut self.list);
            self.intern(Row::List(&self.list), rows)
        };
        self.clear();
        id
    }

    fn finish_marks(&mut self, rows: &mut RowInterner) -> Result<RowId> {
        let len = kernels::survey(&self.words, &mut self.occupied);
        let span = (self.occupied.first().zip(self.occupied.last()))
            .map_or(0..0, |(&first, &last)| first as usize..last as usize + 1);
        if rows.is_dense(len, span.len()) {
            let (first, words) = (span.start, &self.words[span.clone()]);
            let id = self.intern(Row::Bits { first, words, len }, rows);
            self.words[span].fill(0);
            return id;
        }
        if len == self.largest.0 {
            (self.occupied.iter()).for_each(|&at| self.words[at as usize] = 0);
            return Ok(self.largest.1);
        }
        kernels::drain(&mut self.words, &self.occupied, len, &mut self.list);
        self.intern(Row::List(&self.list), rows)
    }

    /// A union that is no longer than its largest part is that part. Otherwise the part becomes its
    /// base, if it makes up a third.
    #[inline]
    fn intern(&self, row: Row, rows: &mut RowInterner) -> Result<RowId> {
        let (len, largest) = self.largest;
        if row.len() == len {
            return Ok(largest);
        }
        let is_base = len >= self.min_base && 3 * len >= row.len();
        rows.intern(row, is_base.then_some(largest))
    }
}
