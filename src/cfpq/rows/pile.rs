//! Where a union or an image is gathered.
//!
//! Most of what goes into one is repeats. A byte for each node weeds them out with no branch, so
//! that a short result needs neither a long sort nor a pass over a bitset. The bytes are set up
//! once repeats have cost as much, and used for as long as repeats go on.

use super::bag::{Bag, Sizing};
use super::row::{Row, RowId};
use super::store::Store;
use crate::error::Result;

/// Clearing this many bytes costs as much as sorting one repeat.
const BYTES_PER_REPEAT: usize = 16;

pub(super) struct Pile {
    bound: usize,
    sizing: Sizing,
    bag: Bag,
    /// Whether each node is among the first `count` of `distinct`.
    present: Vec<bool>,
    distinct: Vec<u32>,
    count: usize,
    /// The nodes that were added lately, less twice those of the rows that came of it.
    repeats: usize,
    is_sifting: bool,
}

impl Pile {
    pub(super) fn new(bound: usize) -> Self {
        Self {
            bound,
            sizing: Sizing::for_space(bound).for_scratch(),
            bag: Bag::default(),
            present: Vec::new(),
            distinct: Vec::new(),
            count: 0,
            repeats: 0,
            is_sifting: false,
        }
    }

    /// An empty one of the same size.
    pub(super) fn another(&self) -> Self {
        Self::new(self.bound)
    }

    #[inline(always)]
    pub(super) fn add_nodes(&mut self, nodes: &[u32]) {
        self.repeats += nodes.len();
        if !self.is_sifting {
            return self.bag.add_nodes(nodes, self.sizing);
        }
        let mut count = self.count;
        if self.distinct.len() < count + nodes.len() {
            self.distinct.resize(2 * count + nodes.len(), 0);
        }
        let (present, distinct) = (&mut self.present[..], &mut self.distinct[..]);
        for &node in nodes {
            distinct[count] = node;
            count += usize::from(!std::mem::replace(&mut present[node as usize], true));
        }
        self.count = count;
    }

    #[inline(always)]
    pub(super) fn add(&mut self, row: Row) {
        match row {
            Row::One(node) => self.add_nodes(&[node]),
            Row::List(nodes) => self.add_nodes(nodes),
            Row::Bits { .. } => self.bag.add(row, self.sizing),
        }
    }

    pub(super) fn add_pile(&mut self, mut other: Pile) {
        other.settle();
        self.bag.add_bag(&other.bag, self.sizing);
    }

    /// Moves the distinct nodes to the bag.
    #[inline]
    fn settle(&mut self) {
        let distinct = &self.distinct[..std::mem::take(&mut self.count)];
        for &node in distinct {
            self.present[node as usize] = false;
        }
        self.bag.add_nodes(distinct, self.sizing);
    }

    pub(super) fn clear(&mut self) {
        self.settle();
        self.bag.clear();
    }

    /// Interns what it holds, and empties it. `subset` is a row that it contains, with its length.
    pub(super) fn take(&mut self, subset: (usize, RowId), store: &mut Store) -> Result<RowId> {
        if self.count == subset.0 && self.bag.is_clear() {
            self.clear();
            return Ok(subset.1);
        }
        self.settle();
        self.bag.tidy();
        let row = self.bag.row();
        let id = match row.len() == subset.0 {
            true => subset.1,
            false => store.intern(row)?,
        };
        let price = self.bound / BYTES_PER_REPEAT;
        self.repeats = self.repeats.saturating_sub(2 * row.len()).min(4 * price);
        self.is_sifting = self.repeats > if self.present.is_empty() { price } else { 0 };
        if self.is_sifting && self.present.is_empty() {
            self.present = vec![false; self.bound];
        }
        self.bag.clear();
        Ok(id)
    }
}
