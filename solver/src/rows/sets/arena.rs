//! The memory of finished rows. Any thread may read a row while others add more.
//!
//! Each writer fills a segment of its own, so adding a row takes no lock, and a row's id is its
//! place, so reading one is a single cache miss. The segment checks every read: an id that is made
//! up, or is another arena's, gives a panic or a wrong set, and never undefined behaviour.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytemuck::{cast, cast_slice};
use cfpq_store::error::{Error, Result};
use parking_lot::Mutex;

use super::row::Row;
use crate::rows::raw::cpu::prefetch;
use crate::rows::raw::segment::{Appender, Segment};

/// A row starts at a multiple of this many words.
const ALIGNMENT: usize = 2;
/// How many places a segment has. A longer row gets a segment to itself.
const PLACES: usize = 1 << 15;
const MAX_SEGMENTS: usize = RowId::SPARE as usize / PLACES - 1;
const FIRST_SEGMENT: usize = 128;
const IS_BITSET: u32 = 1 << 31;

/// Equal ids are equal sets. A set has at most one id for each thread that has made it, and a long
/// one seldom two. A row of one node is that node with the top bit set, and takes no room.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RowId(u32);

impl RowId {
    pub const EMPTY: Self = Self(u32::MAX);
    const SINGLE: u32 = 1 << 31;
    /// 0 is never an id, and nor are the numbers from this one up to its double. So one number can
    /// hold either an id or something else.
    pub const SPARE: u32 = 1 << 30;

    #[inline]
    pub fn single(node: u32) -> Self {
        Self(node | Self::SINGLE)
    }

    #[inline]
    pub fn as_single(self) -> Option<u32> {
        (self.0 >= Self::SINGLE && self != Self::EMPTY).then_some(self.0 & !Self::SINGLE)
    }

    #[inline(always)]
    pub fn number(self) -> u32 {
        self.0
    }

    #[inline(always)]
    pub fn from_number(number: u32) -> Option<Self> {
        (number != 0 && number / Self::SPARE != 1).then_some(Self(number))
    }

    #[inline(always)]
    fn is_stored(self) -> bool {
        self.0 < Self::SPARE
    }
}

/// Where one writer adds its rows: a segment, with its number.
#[derive(Default)]
pub struct Cursor(Option<(usize, Appender)>);

/// A row begins with its length and its base, and a list goes on with its nodes. A bitset has
/// [`IS_BITSET`] set in its base, and goes on with the number of its first word, how many words it
/// has, and the words.
#[derive(Default)]
pub struct RowArena {
    segments: boxcar::Vec<Arc<Segment>>,
    /// Those of writers that have gone, so that a long life does not use up the segments' numbers.
    spare: Mutex<Vec<(usize, Appender)>>,
    bytes: AtomicUsize,
}

impl RowArena {
    pub fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    #[inline(always)]
    fn place(&self, id: RowId) -> (&Segment, usize) {
        let place = id.0 as usize - 1;
        (&self.segments[place / PLACES], place % PLACES * ALIGNMENT)
    }

    #[inline(always)]
    pub fn get(&self, id: RowId) -> Row<'_> {
        if !id.is_stored() {
            return id.as_single().map_or(Row::List(&[]), Row::One);
        }
        let (segment, at) = self.place(id);
        let head = segment.read(at, 2);
        let [len, base] = two_numbers(head[0]);
        if base & IS_BITSET as usize == 0 {
            return Row::List(&cast_slice(segment.read(at + 1, len.div_ceil(2)))[..len]);
        }
        let [first, span] = two_numbers(head[1]);
        let words = segment.read(at + 2, span);
        Row::Bits { first, words, len }
    }

    #[inline(always)]
    pub fn len(&self, id: RowId) -> usize {
        match id.is_stored() {
            true => self.header(id)[0],
            false => usize::from(id != RowId::EMPTY),
        }
    }

    /// A stored row that has much of this one and nothing else, if one is known.
    #[inline]
    pub fn base(&self, id: RowId) -> Option<RowId> {
        let [_, base] = id.is_stored().then(|| self.header(id))?;
        RowId::from_number(base as u32 & !IS_BITSET)
    }

    #[inline(always)]
    fn header(&self, id: RowId) -> [usize; 2] {
        let (segment, at) = self.place(id);
        two_numbers(segment.read(at, 1)[0])
    }

    /// Starts to load a row.
    #[inline(always)]
    pub fn prefetch(&self, id: RowId) {
        if id.is_stored() {
            let (segment, at) = self.place(id);
            prefetch(segment.address(at));
            prefetch(segment.address(at + 8));
        }
    }

    /// `base` is a stored row that this one contains.
    pub(super) fn push(&self, row: Row, base: Option<RowId>, cursor: &mut Cursor) -> Result<RowId> {
        let (len, base) = (row.len() as u32, base.map_or(0, |base| base.0));
        match row {
            Row::One(node) => Ok(RowId::single(node)),
            Row::List(nodes) => self.append(&[len, base], cast_slice(nodes), cursor),
            Row::Bits { first, words, .. } => {
                let head = [len, base | IS_BITSET, first as u32, words.len() as u32];
                self.append(&head, cast_slice(words), cursor)
            }
        }
    }

    #[inline(always)]
    fn append(&self, head: &[u32], body: &[u8], cursor: &mut Cursor) -> Result<RowId> {
        let size = (size_of_val(head) + body.len()).div_ceil(8 * ALIGNMENT) * ALIGNMENT;
        let (segment, appender) = match &mut cursor.0 {
            Some(current) if current.1.room() >= size => current,
            other => {
                let next = self.next_segment(other.take(), size)?;
                other.insert(next)
            }
        };
        let at = appender.append(cast_slice(head), body, size);
        Ok(RowId((*segment * PLACES + at / ALIGNMENT + 1) as u32))
    }

    /// A segment with room for `size` words, for a writer whose `last` one has too little.
    #[cold]
    fn next_segment(
        &self,
        last: Option<(usize, Appender)>,
        size: usize,
    ) -> Result<(usize, Appender)> {
        let capacity = match last.or_else(|| self.spare.lock().pop()) {
            Some(spare) if spare.1.room() >= size => return Ok(spare),
            Some((_, full)) => 2 * full.capacity(),
            None => 0,
        };
        let appender = Appender::new(capacity.clamp(FIRST_SEGMENT, PLACES * ALIGNMENT).max(size));
        self.bytes.fetch_add(8 * appender.capacity(), Relaxed);
        match self.segments.push(appender.segment()) {
            MAX_SEGMENTS.. => Err(Error::Memory),
            segment => Ok((segment, appender)),
        }
    }

    pub(super) fn give_back(&self, cursor: Cursor) {
        if let Some(segment) = cursor.0 {
            self.spare.lock().push(segment);
        }
    }
}

#[inline(always)]
fn two_numbers(word: u64) -> [usize; 2] {
    let [first, second]: [u32; 2] = cast(word);
    [first as usize, second as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_of_every_size_read_back_while_other_threads_add_more() {
        let arena = RowArena::default();
        let fill = |seed| {
            let (mut rng, mut cursor) = (fastrand::Rng::with_seed(seed), Cursor::default());
            let lengths = (2..300).chain([PLACES * ALIGNMENT - 2, 2, 3 * PLACES * ALIGNMENT, 3]);
            let rows = lengths.map(|len| {
                let nodes: Vec<u32> = (0..len).map(|_| rng.u32(..)).collect();
                let words: Vec<u64> = (0..len).map(|_| rng.u64(1..)).collect();
                let base = rng.bool().then(|| RowId(rng.u32(1..RowId::SPARE)));
                let ids = [Row::List(&nodes), Row::of_bits(&words)]
                    .map(|row| arena.push(row, base, &mut cursor).unwrap());
                assert_eq!(ids.map(|id| arena.base(id)), [base; 2]);
                (ids, nodes, words)
            });
            for (ids, nodes, words) in rows.collect::<Vec<_>>() {
                assert_eq!(arena.get(ids[0]), Row::List(&nodes));
                assert_eq!(arena.get(ids[1]), Row::of_bits(&words));
            }
        };
        std::thread::scope(|scope| (0..3).for_each(|seed| _ = scope.spawn(move || fill(seed))));
    }

    #[test]
    fn short_lived_writers_share_segments() {
        let arena = RowArena::default();
        for node in 0..2 * MAX_SEGMENTS as u32 {
            let (nodes, mut cursor) = ([node, node + 1], Cursor::default());
            let id = arena.push(Row::List(&nodes), None, &mut cursor).unwrap();
            assert_eq!(arena.get(id), Row::List(&nodes));
            arena.give_back(cursor);
        }
        assert!(arena.bytes() < 4 << 20);
    }

    /// Under valgrind, comparing a node that came from an unwritten word would be reported.
    #[test]
    fn a_forged_id_reads_only_what_has_been_written() {
        let (arena, mut cursor) = (RowArena::default(), Cursor::default());
        let written = [5, 2, 1, 0, 3];
        for _ in 0..4 {
            arena.push(Row::List(&written), None, &mut cursor).unwrap();
        }
        let read = |number| {
            let mut nodes = Vec::new();
            let read = || arena.get(RowId(number)).read(0, usize::MAX, &mut nodes);
            let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(read));
            outcome.ok().map(|_| nodes)
        };
        for place in 1..=8 {
            assert!(
                read(place)
                    .unwrap()
                    .iter()
                    .all(|node| written.contains(node))
            );
        }
        for beyond in [9, 10, 64, 65, PLACES as u32, PLACES as u32 + 1] {
            assert_eq!(read(beyond), None);
        }
        // From its second place on, this row looks like the start of a list of 100 nodes.
        (arena.push(Row::List(&[0, 0, 100, 0]), None, &mut cursor)).unwrap();
        assert_eq!(read(10), None);
    }
}
