//! Interning: one thread's way to store a row, unless an equal one is stored already.

use std::hash::BuildHasher;
use std::sync::Arc;

use cfpq_store::error::Result;
use hashbrown::HashTable;

use super::facts::{Facts, is_long};
use super::row::{Row, RowId};
use super::shelves::{Cursor, Shelves};

/// Each id with its row's hash, so that growing reads no row.
#[derive(Default)]
pub(super) struct Index(HashTable<(u32, RowId)>);

impl Index {
    #[inline]
    fn find(&self, row: Row, hash: u32, shelves: &Shelves) -> Option<RowId> {
        let is_same = |&(other, id): &(u32, RowId)| other == hash && shelves.get(id) == row;
        self.0.find(spread(hash), is_same).map(|&(_, id)| id)
    }

    #[inline]
    fn insert(&mut self, id: RowId, hash: u32) {
        self.0
            .insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
    }

    pub(super) fn bytes(&self) -> usize {
        self.0.allocation_size()
    }
}

pub(super) struct Store {
    facts: Arc<Facts>,
    cursor: Cursor,
    short_rows: Index,
    list: Vec<u32>,
    words: Vec<u64>,
}

/// A bitset is taken at up to twice the size of the list, as it is far quicker to unite.
pub(super) fn is_dense(len: usize, words: usize) -> bool {
    len >= 32 && len >= words
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Store {
    pub(super) fn new(facts: Arc<Facts>) -> Self {
        Self {
            facts,
            cursor: Cursor::default(),
            short_rows: Index::default(),
            list: Vec::new(),
            words: Vec::new(),
        }
    }

    pub(super) fn facts(&self) -> &Arc<Facts> {
        &self.facts
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, id: RowId) {
        self.facts.shelves.prefetch(id);
    }

    #[inline(always)]
    pub(super) fn get(&self, id: RowId) -> Row<'_> {
        self.facts.shelves.get(id)
    }

    /// A stored row that has much of this one and nothing else, if one is known.
    #[inline]
    pub(super) fn base(&self, id: RowId) -> Option<RowId> {
        self.facts.shelves.base(id)
    }

    /// If the row is new, it is stored with its `base`.
    pub(super) fn intern(&mut self, row: Row, base: Option<RowId>) -> Result<RowId> {
        let row = match canonical(row, &mut self.list, &mut self.words) {
            Row::List([]) => return Ok(RowId::EMPTY),
            Row::One(node) | Row::List(&[node]) => return Ok(RowId::single(node)),
            row => row,
        };
        let Facts {
            shelves,
            long_rows,
            hasher,
            ..
        } = &*self.facts;
        let (hash, is_long) = (hasher.hash_one(row) as u32, is_long(row));
        let found = match is_long {
            true => long_rows.lock().find(row, hash, shelves),
            false => self.short_rows.find(row, hash, shelves),
        };
        if let Some(id) = found {
            return Ok(id);
        }
        // The copy is the slow part. Two threads that make it at once only waste some room.
        let id = shelves.push(row, base, &mut self.cursor)?;
        match is_long {
            true => long_rows.lock().insert(id, hash),
            false => self.short_rows.insert(id, hash),
        }
        Ok(id)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        self.facts
            .shelves
            .give_back(std::mem::take(&mut self.cursor));
    }
}

/// The one form in which a set is stored, built in `list` or `bits` if `row` has the other.
fn canonical<'a>(row: Row<'a>, list: &'a mut Vec<u32>, bits: &'a mut Vec<u64>) -> Row<'a> {
    match row {
        Row::Bits { words, len, .. } if !is_dense(len, words.len()) => {
            list.clear();
            row.read(0, usize::MAX, list);
            Row::List(list)
        }
        Row::List(nodes @ &[low, .., high]) => {
            let (first, len) = (low as usize / 64, nodes.len());
            let span = high as usize / 64 + 1 - first;
            if !is_dense(len, span) {
                return row;
            }
            bits.clear();
            bits.resize(span, 0);
            for &node in nodes {
                crate::bits::insert(bits, node - first as u32 * 64);
            }
            Row::Bits {
                first,
                words: bits,
                len,
            }
        }
        _ => row,
    }
}
