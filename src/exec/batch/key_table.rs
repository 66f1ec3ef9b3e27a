//! Numbers the distinct combinations of values in some columns.

use std::hash::{BuildHasher, Hasher};

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Column, too_many_records};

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

/// The records whose key differs from the one before, if they are few. So it is with a key of the
/// node from which relationships were followed.
fn run_starts(columns: &[Column], len: usize) -> Option<Vec<u32>> {
    const LEAST_RUN: usize = 4;
    fn add_changes<T: PartialEq>(items: &[T], starts: &mut Vec<u32>) -> Option<()> {
        let pairs = items.windows(2).zip(1..);
        pairs
            .filter(|(pair, _)| pair[0] != pair[1])
            .try_for_each(|(_, row)| {
                starts.push(row);
                (starts.len() * LEAST_RUN <= row as usize + 64).then_some(())
            })
    }
    let mut varying = columns.iter().filter(|column| !column.is_constant());
    let (Some(only), None, 64..) = (varying.next(), varying.next(), len) else {
        return None;
    };
    let mut starts = vec![0];
    match only {
        Column::Nodes(nodes) => add_changes(nodes, &mut starts),
        Column::Ints(ints) => add_changes(ints, &mut starts),
        _ => None,
    }
    .map(|()| starts)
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

    /// The hash of each record's key. A column at a time, so that unboxed ones are a tight loop.
    pub(crate) fn hashes(&self, columns: &[Column], len: usize, guard: &Guard) -> Result<Vec<u32>> {
        let mut hashes = vec![0; len];
        let mix = |hash: &mut u64, word: u64| *hash = self.hasher.hash_one((*hash, word));
        let mut pacer = guard.pacer();
        for column in columns {
            let all = hashes.iter_mut();
            match column {
                Column::Nodes(nodes) => all
                    .zip(&**nodes)
                    .for_each(|(hash, node)| mix(hash, node.0.into())),
                Column::Ints(ints) => all
                    .zip(&**ints)
                    .for_each(|(hash, int)| mix(hash, *int as u64)),
                _ => {
                    for (row, hash) in all.enumerate() {
                        let value = column.at(row);
                        pacer.step(value.weight())?;
                        mix(
                            hash,
                            value.hash_word().unwrap_or_else(|| self.digest(&value)),
                        );
                    }
                }
            }
        }
        Ok(hashes
            .into_iter()
            .map(|hash| (hash ^ hash >> 32) as u32)
            .collect())
    }

    fn digest(&self, value: &Value) -> u64 {
        let mut state = self.hasher.build_hasher();
        value.hash_as_key(&mut state);
        state.finish()
    }

    /// The number of a record's key, if the table has it.
    #[inline]
    pub(crate) fn find(&self, hash: u32, columns: &[Column], row: usize) -> Option<u32> {
        let is_same = |entry: &Entry| entry.hash == hash && self.is_key(entry.id, columns, row);
        self.entries
            .find(widen(hash), is_same)
            .map(|entry| entry.id)
    }

    #[inline]
    fn is_key(&self, id: u32, columns: &[Column], row: usize) -> bool {
        let stored = &self.values[id as usize * columns.len()..];
        columns.iter().zip(stored).all(|pair| match pair {
            (Column::Nodes(nodes), Value::Node(node)) => nodes[row] == *node,
            (Column::Ints(ints), Value::Int(int)) => ints[row] == *int,
            (column, value) => column.at(row).order(value).is_eq(),
        })
    }

    /// The number of the key of each of `len` records. New keys are added.
    pub(crate) fn intern(
        &mut self,
        columns: &[Column],
        len: usize,
        guard: &Guard,
    ) -> Result<Vec<u32>> {
        let Some(starts) = run_starts(columns, len) else {
            return self.intern_each(columns, len, guard);
        };
        let firsts = Vec::from_iter(columns.iter().map(|column| column.gather(&starts)));
        let ends = starts[1..].iter().map(|end| *end as usize).chain([len]);
        let mut ids = Vec::with_capacity(len);
        for (id, end) in (self.intern_each(&firsts, starts.len(), guard)?.into_iter()).zip(ends) {
            ids.resize(end, id);
        }
        Ok(ids)
    }

    fn intern_each(&mut self, columns: &[Column], len: usize, guard: &Guard) -> Result<Vec<u32>> {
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
        let weight = columns.iter().map(Column::weight).sum();
        for (row, hash) in self
            .hashes(columns, distinct, guard)?
            .into_iter()
            .enumerate()
        {
            pacer.step(weight)?;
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
}
