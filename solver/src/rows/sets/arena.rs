//! The memory of finished rows. Any thread may read a row while others add more.
//!
//! Each writer fills a segment of its own, so adding a row takes no lock, and a row's id is its
//! place, so reading one is a single cache miss.

use std::mem::MaybeUninit;
use std::ptr::NonNull;
use std::slice;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use cfpq_store::error::{Error, Result};
use parking_lot::Mutex;

use super::helpers::discard;
use super::kernels::prefetch;
use super::row::{Row, RowId};

/// A row starts at a multiple of this many words.
const ALIGNMENT: usize = 2;
/// How many places a segment has. A longer row gets a segment to itself.
const PLACES: usize = 1 << 15;
const MAX_SEGMENTS: usize = RowId::STORED_LIMIT as usize / PLACES - 1;
const FIRST_SEGMENT: usize = 128;
/// Giving this many bytes back to the system takes milliseconds.
const SLOW_TO_FREE: usize = 32 << 20;
const IS_BITSET: u32 = 1 << 31;

/// Words, each of which is written at most once, and before anything reads it.
struct Segment(NonNull<[MaybeUninit<u64>]>);

// SAFETY: a segment owns its words. Only the holder of its one cursor writes, and only to words
// that are part of no row yet. An id reaches another thread through a lock or a releasing store.
unsafe impl Send for Segment {}
// SAFETY: as above.
unsafe impl Sync for Segment {}

impl Segment {
    /// It is not zeroed, which jemalloc would do by giving back the pages that it could reuse.
    fn new(words: usize) -> Self {
        Self(NonNull::from(Box::leak(Box::new_uninit_slice(words))))
    }

    /// The address of `len` items from the word `at` on.
    #[inline]
    fn items<T>(&self, at: usize, len: usize) -> *mut T {
        assert!(at * 8 + len * size_of::<T>() <= self.0.len() * 8);
        self.0.cast::<u64>().as_ptr().wrapping_add(at).cast()
    }

    #[inline]
    fn read<T: Plain>(&self, at: usize, len: usize) -> &[T] {
        // SAFETY: the items are in bounds and aligned. They are part of a row that `push` has
        // written whole, since nothing else makes the id of a stored row.
        unsafe { slice::from_raw_parts(self.items(at, len), len) }
    }

    #[inline]
    fn write<T: Plain>(&self, at: usize, items: &[T]) {
        let place: *mut T = self.items(at, items.len());
        // SAFETY: the place is in bounds and aligned, and no row has been given it before.
        unsafe { place.copy_from_nonoverlapping(items.as_ptr(), items.len()) }
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a box, and no row outlives the shelves.
        drop(unsafe { Box::from_raw(self.0.as_ptr()) });
    }
}

/// A number no wider than a word.
trait Plain: Copy {}
impl Plain for u32 {}
impl Plain for u64 {}

/// The free end of a segment, in words. It is only for the shelves that gave it out.
#[derive(Default)]
pub(super) struct Cursor {
    segment: usize,
    used: usize,
    capacity: usize,
}

/// A row begins with its length and its base, and a list goes on with its nodes. A bitset has
/// [`IS_BITSET`] set in its base, and goes on with the number of its first word, how many words it
/// has, and the words.
#[derive(Default)]
pub(super) struct Shelves {
    segments: boxcar::Vec<Segment>,
    /// Those of writers that have gone, so that a long life does not use up the segments' numbers.
    spare: Mutex<Vec<Cursor>>,
    bytes: AtomicUsize,
}

impl Shelves {
    pub(super) fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    #[inline(always)]
    pub(super) fn get(&self, id: RowId) -> Row<'_> {
        match id.as_single() {
            Some(node) => Row::One(node),
            None if id == RowId::EMPTY => Row::List(&[]),
            None => self.stored(id),
        }
    }

    /// Starts to load a row, if it is a stored one.
    #[inline(always)]
    pub(super) fn prefetch(&self, id: RowId) {
        if id.0 < RowId::STORED_LIMIT {
            let (segment, at) = self.place(id);
            let first = segment.items::<u64>(at, 0);
            prefetch(first);
            prefetch(first.wrapping_add(8));
        }
    }

    #[inline(always)]
    fn place(&self, id: RowId) -> (&Segment, usize) {
        let place = id.0 as usize - 1;
        (&self.segments[place / PLACES], place % PLACES * ALIGNMENT)
    }

    #[inline(always)]
    pub(super) fn len(&self, id: RowId) -> usize {
        match id.0 < RowId::STORED_LIMIT {
            true => self.stored(id).len(),
            false => usize::from(id != RowId::EMPTY),
        }
    }

    #[inline(always)]
    fn stored(&self, id: RowId) -> Row<'_> {
        let (segment, at) = self.place(id);
        let header = segment.read::<u32>(at, 2);
        let len = header[0] as usize;
        if header[1] & IS_BITSET == 0 {
            return Row::List(segment.read(at + 1, len));
        }
        let span = segment.read::<u32>(at + 1, 2);
        Row::Bits {
            first: span[0] as usize,
            words: segment.read(at + 2, span[1] as usize),
            len,
        }
    }

    /// The subset that a row was stored with, if any.
    #[inline]
    pub(super) fn base(&self, id: RowId) -> Option<RowId> {
        let (segment, at) = (id.0 < RowId::STORED_LIMIT).then(|| self.place(id))?;
        Some(RowId(segment.read::<u32>(at, 2)[1] & !IS_BITSET)).filter(|base| base.0 != 0)
    }

    /// `base` is a stored row that this one contains.
    pub(super) fn push(&self, row: Row, base: Option<RowId>, cursor: &mut Cursor) -> Result<RowId> {
        let (form, size) = match row {
            Row::One(node) => return Ok(RowId::single(node)),
            Row::List(nodes) => (0, 1 + nodes.len().div_ceil(2)),
            Row::Bits { words, .. } => (IS_BITSET, 2 + words.len()),
        };
        let size = size.next_multiple_of(ALIGNMENT);
        if cursor.capacity - cursor.used < size {
            self.move_on(cursor, size)?;
        }
        let (segment, at) = (&self.segments[cursor.segment], cursor.used);
        cursor.used += size;
        segment.write(
            at,
            &[row.len() as u32, form | base.map_or(0, |base| base.0)],
        );
        match row {
            Row::One(_) => {}
            Row::List(nodes) => segment.write(at + 1, nodes),
            Row::Bits { first, words, .. } => {
                segment.write(at + 1, &[first as u32, words.len() as u32]);
                segment.write(at + 2, words);
            }
        }
        Ok(RowId((cursor.segment * PLACES + at / ALIGNMENT + 1) as u32))
    }

    /// Points the cursor at a segment with room for `size` words.
    #[cold]
    fn move_on(&self, cursor: &mut Cursor, size: usize) -> Result<()> {
        if cursor.capacity == 0 {
            *cursor = self.spare.lock().pop().unwrap_or_default();
            if cursor.capacity - cursor.used >= size {
                return Ok(());
            }
        }
        let capacity = (2 * cursor.capacity).clamp(FIRST_SEGMENT, PLACES * ALIGNMENT);
        let capacity = capacity.max(size);
        let segment = self.segments.push(Segment::new(capacity));
        self.bytes.fetch_add(capacity * 8, Relaxed);
        if segment >= MAX_SEGMENTS {
            return Err(Error::Memory);
        }
        *cursor = Cursor {
            segment,
            used: 0,
            capacity,
        };
        Ok(())
    }

    pub(super) fn give_back(&self, cursor: Cursor) {
        if cursor.capacity > 0 {
            self.spare.lock().push(cursor);
        }
    }
}

impl Drop for Shelves {
    fn drop(&mut self) {
        if self.bytes() >= SLOW_TO_FREE {
            let segments = std::mem::take(&mut self.segments);
            discard(segments, self.bytes());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_every_size_read_back_while_other_threads_add_more() {
        let shelves = Shelves::default();
        let fill = |seed| {
            let (mut rng, mut cursor) = (fastrand::Rng::with_seed(seed), Cursor::default());
            let lengths = (2..300).chain([PLACES * ALIGNMENT - 2, 2, 3 * PLACES * ALIGNMENT, 3]);
            let rows = lengths.map(|len| {
                let nodes: Vec<u32> = (0..len).map(|_| rng.u32(..)).collect();
                let words: Vec<u64> = (0..len).map(|_| rng.u64(1..)).collect();
                let base = rng.bool().then(|| RowId(rng.u32(1..RowId::STORED_LIMIT)));
                let ids = [Row::List(&nodes), Row::of_bits(&words)]
                    .map(|row| shelves.push(row, base, &mut cursor).unwrap());
                assert_eq!(ids.map(|id| shelves.base(id)), [base; 2]);
                (ids, nodes, words)
            });
            for (ids, nodes, words) in rows.collect::<Vec<_>>() {
                assert_eq!(shelves.get(ids[0]), Row::List(&nodes));
                assert_eq!(shelves.get(ids[1]), Row::of_bits(&words));
            }
        };
        std::thread::scope(|scope| (0..3).for_each(|seed| _ = scope.spawn(move || fill(seed))));
    }

    #[test]
    fn short_lived_writers_share_segments() {
        let shelves = Shelves::default();
        for node in 0..2 * MAX_SEGMENTS as u32 {
            let (nodes, mut cursor) = ([node, node + 1], Cursor::default());
            let id = shelves.push(Row::List(&nodes), None, &mut cursor).unwrap();
            assert_eq!(shelves.get(id), Row::List(&nodes));
            shelves.give_back(cursor);
        }
        assert!(shelves.bytes() < 4 << 20);
    }
}
