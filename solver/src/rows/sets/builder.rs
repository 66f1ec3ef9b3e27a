//! Where a union or an image is gathered.
//!
//! A few nodes are listed and then sorted. More are marked in a bitset of all nodes, which weeds
//! out repeats with no branch. The bitset is kept from one use to the next, and where few of its
//! words have a node, only those are read and cleared.

use cfpq_store::error::Result;

use super::kernels;
use super::row::{Row, RowId};
use super::store::{Store, is_dense};

/// Sorting a node into a list costs as much as passing over this many words.
const WORDS_PER_NODE: usize = 40;
/// The image of a shorter row is not worth looking up. Tests have few that are long.
const MIN_BASE: usize = if cfg!(test) { 2 } else { 8 };

pub(super) struct Pile {
    bound: usize,
    /// The longest list.
    limit: usize,
    list: Vec<u32>,
    /// Whether the nodes are in `words`. Otherwise those are all zero, or not there yet.
    is_marked: bool,
    words: Vec<u64>,
    /// Scratch: the numbers of the words that are not zero.
    occupied: Vec<u32>,
}

impl Pile {
    pub(super) fn new(bound: usize) -> Self {
        Self {
            bound,
            limit: 8 + bound / 64 / WORDS_PER_NODE,
            list: Vec::new(),
            is_marked: false,
            words: Vec::new(),
            occupied: Vec::new(),
        }
    }

    /// An empty one of the same size.
    pub(super) fn another(&self) -> Self {
        Self::new(self.bound)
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

    /// It is quickest within [`kernels::accelerated`].
    #[inline(always)]
    pub(super) fn add_nodes(&mut self, nodes: &[u32]) {
        if !self.is_marked {
            match nodes {
                _ if self.list.len() + nodes.len() > self.limit => self.start_marking(),
                &[node] => return self.list.push(node),
                _ => return self.list.extend_from_slice(nodes),
            }
        }
        kernels::mark(&mut self.words, nodes);
    }

    #[inline(always)]
    pub(super) fn add(&mut self, row: Row) {
        match row {
            Row::One(node) => self.add_nodes(&[node]),
            Row::List(nodes) => self.add_nodes(nodes),
            Row::Bits { len, .. } if !self.is_marked && self.list.len() + len <= self.limit => {
                row.read(0, usize::MAX, &mut self.list);
            }
            Row::Bits { first, words, .. } => self.add_words(first, words),
        }
    }

    fn add_words(&mut self, first: usize, words: &[u64]) {
        if !self.is_marked {
            self.start_marking();
        }
        kernels::union(&mut self.words[first..], words);
    }

    pub(super) fn add_pile(&mut self, other: Pile) {
        match other.is_marked {
            true => self.add_words(0, &other.words),
            false => self.add_nodes(&other.list),
        }
    }

    pub(super) fn clear(&mut self) {
        if std::mem::take(&mut self.is_marked) {
            self.words.fill(0);
        }
        self.list.clear();
    }

    /// Interns what it holds, and empties it. `subset` is a row that it contains, with its length.
    #[inline]
    pub(super) fn take(&mut self, subset: (usize, RowId), store: &mut Store) -> Result<RowId> {
        let id = if std::mem::take(&mut self.is_marked) {
            self.take_marks(subset, store)
        } else {
            kernels::tidy(&mut self.list);
            intern(Row::List(&self.list), subset, store)
        };
        self.list.clear();
        id
    }

    fn take_marks(&mut self, subset: (usize, RowId), store: &mut Store) -> Result<RowId> {
        let len = kernels::survey(&self.words, &mut self.occupied);
        let span = (self.occupied.first().zip(self.occupied.last()))
            .map_or(0..0, |(&first, &last)| first as usize..last as usize + 1);
        if is_dense(len, span.len()) {
            let (first, words) = (span.start, &self.words[span.clone()]);
            let id = intern(Row::Bits { first, words, len }, subset, store);
            self.words[span].fill(0);
            return id;
        }
        if len == subset.0 {
            (self.occupied.iter()).for_each(|&at| self.words[at as usize] = 0);
            return Ok(subset.1);
        }
        kernels::drain(&mut self.words, &self.occupied, len, &mut self.list);
        intern(Row::List(&self.list), subset, store)
    }
}

#[inline]
fn intern(row: Row, (len, subset): (usize, RowId), store: &mut Store) -> Result<RowId> {
    if row.len() == len {
        return Ok(subset);
    }
    let is_base = len >= MIN_BASE && 3 * len >= row.len();
    store.intern(row, is_base.then_some(subset))
}
