//! Interning: storing a row unless an equal one is stored already.
//!
//! Each thread has an index of the short rows that it has made. Only long rows are worth the lock on
//! an index that all share.

use std::hash::BuildHasher;
use std::sync::Arc;

use cfpq_store::error::Result;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use parking_lot::Mutex;

use super::arena::{Cursor, RowArena, RowId};
use super::row::Row;
use crate::bits;
use crate::rows::tuning::Tuning;

/// Each id with its row's hash, so that growing reads no row.
#[derive(Default)]
struct Index(HashTable<(u32, RowId)>);

impl Index {
    #[inline]
    fn find(&self, row: Row, hash: u32, arena: &RowArena) -> Option<RowId> {
        let is_same = |&(other, id): &(u32, RowId)| other == hash && arena.get(id) == row;
        self.0.find(spread(hash), is_same).map(|&(_, id)| id)
    }

    #[inline]
    fn insert(&mut self, id: RowId, hash: u32) {
        (self.0).insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
    }
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// What the interners of all threads have in common.
#[derive(Default)]
pub struct SharedRows {
    pub arena: RowArena,
    long_rows: Mutex<Index>,
    hasher: RandomState,
}

impl SharedRows {
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.arena.bytes() + self.long_rows.lock().0.allocation_size()
    }
}

pub struct RowInterner {
    shared: Arc<SharedRows>,
    cursor: Cursor,
    short_rows: Index,
    min_bitset: usize,
    long_row: usize,
    /// Scratch, for a row that must change its form.
    list: Vec<u32>,
    words: Vec<u64>,
}

impl RowInterner {
    pub fn new(shared: Arc<SharedRows>, tuning: &Tuning) -> Self {
        Self {
            shared,
            cursor: Cursor::default(),
            short_rows: Index::default(),
            min_bitset: tuning.min_bitset,
            long_row: tuning.long_row,
            list: Vec::new(),
            words: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn arena(&self) -> &RowArena {
        &self.shared.arena
    }

    #[inline(always)]
    pub fn get(&self, id: RowId) -> Row<'_> {
        self.shared.arena.get(id)
    }

    /// Whether so many nodes, spread over so many words, are stored as a bitset. One is taken at up
    /// to twice the size of the list, as it is far quicker to unite.
    #[inline]
    pub(super) fn is_dense(&self, len: usize, words: usize) -> bool {
        len >= self.min_bitset && len >= words
    }

    /// If the row is new, it is stored with its `base`.
    pub fn intern(&mut self, row: Row, base: Option<RowId>) -> Result<RowId> {
        // Equal sets must have one form, to be found equal.
        let row = match row {
            Row::Bits { words, len, .. } if !self.is_dense(len, words.len()) => {
                self.list.clear();
                row.read(0, usize::MAX, &mut self.list);
                Row::List(&self.list)
            }
            Row::List(nodes) if self.is_dense(nodes.len(), span(nodes).len()) => {
                to_bitset(nodes, &mut self.words)
            }
            _ => row,
        };
        match row {
            Row::List([]) => return Ok(RowId::EMPTY),
            Row::One(node) | Row::List(&[node]) => return Ok(RowId::single(node)),
            _ => {}
        }
        let (shared, is_long) = (&*self.shared, row.len() >= self.long_row);
        let hash = shared.hasher.hash_one(row) as u32;
        let found = match is_long {
            true => shared.long_rows.lock().find(row, hash, &shared.arena),
            false => self.short_rows.find(row, hash, &shared.arena),
        };
        if let Some(id) = found {
            return Ok(id);
        }
        // The copy is the slow part. Two threads that make it at once only waste some room.
        let id = shared.arena.push(row, base, &mut self.cursor)?;
        match is_long {
            true => shared.long_rows.lock().insert(id, hash),
            false => self.short_rows.insert(id, hash),
        }
        Ok(id)
    }
}

impl Drop for RowInterner {
    fn drop(&mut self) {
        (self.shared.arena).give_back(std::mem::take(&mut self.cursor));
    }
}

/// The words of a bitset that would hold some ascending nodes.
#[inline]
fn span(nodes: &[u32]) -> std::ops::Range<usize> {
    let ends = nodes.first().zip(nodes.last());
    ends.map_or(0..0, |(&low, &high)| {
        low as usize / 64..high as usize / 64 + 1
    })
}

fn to_bitset<'a>(nodes: &[u32], words: &'a mut Vec<u64>) -> Row<'a> {
    let (span, len) = (span(nodes), nodes.len());
    let first = span.start;
    words.clear();
    words.resize(span.len(), 0);
    for &node in nodes {
        bits::insert(words, node - first as u32 * 64);
    }
    Row::Bits { first, words, len }
}
