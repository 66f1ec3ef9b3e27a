//! Finished rows, each distinct one held once.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::row::Row;
use crate::error::{Error, Result};

/// Equal ids are equal sets, and the other way round. A row of one node is its id, with the top
/// bit set, and takes no room. The numbers 0 and `2^30..2^31` are never ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct RowId(pub u32);

impl RowId {
    pub(super) const EMPTY: Self = Self(u32::MAX);
    const SINGLE: u32 = 1 << 31;
    pub(super) const STORED_LIMIT: u32 = 1 << 30;

    #[inline]
    pub(super) fn single(node: u32) -> Self {
        Self(node | Self::SINGLE)
    }

    #[inline]
    pub(super) fn as_single(self) -> Option<u32> {
        (self.0 >= Self::SINGLE && self != Self::EMPTY).then_some(self.0 & !Self::SINGLE)
    }
}

/// Slices in segments that never move, so that growing copies nothing.
#[derive(Default)]
struct Arena<T> {
    segments: Vec<Vec<T>>,
}

impl<T: Copy> Arena<T> {
    const LARGEST_SEGMENT: usize = 1 << 17;

    /// Returns the segment and the offset.
    fn push(&mut self, items: &[T]) -> (u32, u32) {
        let last = self.segments.last();
        if last.is_none_or(|last| last.capacity() - last.len() < items.len()) {
            let capacity = last.map_or(256, |last| Self::LARGEST_SEGMENT.min(2 * last.capacity()));
            self.segments
                .push(Vec::with_capacity(capacity.max(items.len())));
        }
        let number = self.segments.len() - 1;
        let offset = self.segments[number].len();
        self.segments[number].extend_from_slice(items);
        (number as u32, offset as u32)
    }

    #[inline]
    fn get(&self, (segment, offset): (u32, u32), len: u32) -> &[T] {
        &self.segments[segment as usize][offset as usize..][..len as usize]
    }
}

struct Header {
    place: (u32, u32),
    len: u32,
    /// For a bitset, its first word and how many there are. A list has none.
    first: u32,
    words: u32,
}

#[derive(Default)]
struct Shelves {
    headers: Vec<Header>,
    lists: Arena<u32>,
    bits: Arena<u64>,
}

impl Shelves {
    #[inline]
    fn get(&self, id: RowId) -> Row<'_> {
        let header = &self.headers[id.0 as usize - 1];
        if header.words == 0 {
            return Row::List(self.lists.get(header.place, header.len));
        }
        Row::Bits {
            first: header.first as usize,
            words: self.bits.get(header.place, header.words),
            len: header.len as usize,
        }
    }

    fn push(&mut self, row: Row) -> RowId {
        let (place, first, words) = match row {
            Row::One(node) => return RowId::single(node),
            Row::List(nodes) => (self.lists.push(nodes), 0, 0),
            Row::Bits { first, words, .. } => (self.bits.push(words), first, words.len()),
        };
        self.headers.push(Header {
            place,
            len: row.len() as u32,
            first: first as u32,
            words: words as u32,
        });
        RowId(self.headers.len() as u32)
    }
}

#[derive(Default)]
pub(super) struct Store {
    shelves: Shelves,
    /// Each id with its row's hash, so that growing reads no row.
    index: HashTable<(u32, RowId)>,
    hasher: DefaultHashBuilder,
    list: Vec<u32>,
    words: Vec<u64>,
}

/// A bitset is taken at up to four times the size of the list, as it is far quicker to unite.
fn is_dense(len: usize, words: usize) -> bool {
    len >= 32 && 2 * len >= words
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Store {
    #[inline]
    pub(super) fn get(&self, id: RowId) -> Row<'_> {
        match id {
            RowId::EMPTY => Row::List(&[]),
            RowId(RowId::SINGLE..) => Row::One(id.0 & !RowId::SINGLE),
            _ => self.shelves.get(id),
        }
    }

    pub(super) fn intern(&mut self, row: Row) -> Result<RowId> {
        let row = match canonical(row, &mut self.list, &mut self.words) {
            Row::List([]) => return Ok(RowId::EMPTY),
            Row::One(node) | Row::List(&[node]) => return Ok(RowId::single(node)),
            row => row,
        };
        let hash = self.hasher.hash_one(row) as u32;
        let is_same = |&(other, id): &(u32, RowId)| other == hash && self.shelves.get(id) == row;
        if let Some(&(_, id)) = self.index.find(spread(hash), is_same) {
            return Ok(id);
        }
        if self.index.len() + 1 >= RowId::STORED_LIMIT as usize {
            return Err(Error::Memory);
        }
        let id = self.shelves.push(row);
        self.index
            .insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
        Ok(id)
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
                bits[node as usize / 64 - first] |= 1 << (node % 64);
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
