//! Numbers the distinct combinations of values in some columns.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Column, too_many_records};
use crate::error::Result;
use crate::guard::Guard;
use crate::value::Value;

#[derive(Clone, Copy)]
struct Entry {
    id: u32,
    /// Kept so that the table grows without reading the keys.
    hash: u32,
}

/// The table reads both ends of a hash.
fn widen(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

/// Keys are equivalent as for `DISTINCT`, and numbered from 0 in the order of their arrival.
#[derive(Default)]
pub(crate) struct KeyTable {
    /// The values of each key in turn.
    values: Vec<Value>,
    entries: HashTable<Entry>,
    hasher: RandomState,
}

impl KeyTable {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    /// The values of each key in turn.
    pub(crate) fn values(&self) -> &[Value] {
        &self.values
    }

    /// The hash of a record's key, and the work that it took.
    #[inline]
    fn hash(&self, columns: &[Column], row: usize) -> (u32, usize) {
        let mut state = self.hasher.build_hasher();
        let mut work = 1;
        for column in columns {
            let value = column.at(row);
            match value.hash_word() {
                Some(word) => state.write_u64(word),
                None => {
                    value.hash_as_key(&mut state);
                    work += value.weight();
                }
            }
        }
        let hash = state.finish();
        ((hash ^ hash >> 32) as u32, work)
    }

    #[inline]
    fn find(&self, hash: u32, columns: &[Column], row: usize) -> Option<u32> {
        let is_same = |entry: &Entry| {
            let stored = &self.values[entry.id as usize * columns.len()..];
            entry.hash == hash
                && columns
                    .iter()
                    .zip(stored)
                    .all(|(c, v)| c.at(row).order(v).is_eq())
        };
        self.entries
            .find(widen(hash), is_same)
            .map(|entry| entry.id)
    }

    /// The number of a record's key, if the table has it.
    pub(crate) fn get(&self, columns: &[Column], row: usize) -> Option<u32> {
        self.find(self.hash(columns, row).0, columns, row)
    }

    /// The number of the key of each of `len` records. New keys are added.
    pub(crate) fn intern(
        &mut self,
        columns: &[Column],
        len: usize,
        guard: &Guard,
    ) -> Result<Vec<u32>> {
        let distinct = if columns.iter().all(Column::is_constant) {
            len.min(1)
        } else {
            len
        };
        let needed = self.values.len() + distinct * columns.len();
        if needed > self.values.capacity() {
            guard.reserve(2 * needed * size_of::<Value>())?;
        }
        let mut pacer = guard.pacer();
        let mut ids = Vec::with_capacity(len);
        for row in 0..distinct {
            let (hash, work) = self.hash(columns, row);
            pacer.step(work)?;
            ids.push(match self.find(hash, columns, row) {
                Some(id) => id,
                None => {
                    let id = u32::try_from(self.len()).map_err(|_| too_many_records())?;
                    self.values
                        .extend(columns.iter().map(|column| column.value(row)));
                    self.entries
                        .insert_unique(widen(hash), Entry { id, hash }, |e| widen(e.hash));
                    id
                }
            });
        }
        ids.resize(len, ids.first().copied().unwrap_or_default());
        Ok(ids)
    }

    /// Adds the keys of `len` records, and gives the records whose key was new.
    pub(crate) fn novel_rows(
        &mut self,
        columns: &[Column],
        len: usize,
        guard: &Guard,
    ) -> Result<Vec<u32>> {
        let mut next = self.len();
        let ids = self.intern(columns, len, guard)?;
        let is_novel = |row: &u32| {
            let novel = ids[*row as usize] as usize == next;
            next += usize::from(novel);
            novel
        };
        Ok((0..len as u32).filter(is_novel).collect())
    }
}
