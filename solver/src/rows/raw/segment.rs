//! Memory that one thread appends to while others read what is there already.
//!
//! A word is written once, by the segment's only [`Appender`], which then publishes the new length.
//! Every read is checked against that length, so no position, however it was come by, reaches a word
//! that is unwritten or is being written.

use std::mem::MaybeUninit;
use std::ptr::NonNull;

use super::sync::Arc;
use super::sync::atomic::{AtomicUsize, Ordering::*};

/// The most words by which [`Segment::settled`] lags.
const LAG: usize = 256;

/// It has a cache line to itself.
#[repr(align(64))]
struct Apart(AtomicUsize);

pub struct Segment {
    words: NonNull<[MaybeUninit<u64>]>,
    /// How many words have been written.
    written: Apart,
    /// A recent value of that. It changes seldom, so checking a read against it does not pull a
    /// cache line away from the writer's core.
    settled: AtomicUsize,
}

// SAFETY: a segment owns its words, and shares only those that will never change again.
unsafe impl Send for Segment {}
// SAFETY: as above.
unsafe impl Sync for Segment {}

impl Segment {
    /// Panics unless all the words have been appended.
    #[inline(always)]
    pub fn read(&self, at: usize, len: usize) -> &[u64] {
        let end = at.saturating_add(len);
        assert!(end <= self.settled.load(Acquire) || end <= self.written.0.load(Acquire));
        // SAFETY: `append` wrote the words up to either length before it released that length, and
        // never touches them again.
        unsafe { std::slice::from_raw_parts(self.address(at), len) }
    }

    #[inline(always)]
    pub fn address(&self, at: usize) -> *const u64 {
        self.words.cast::<u64>().as_ptr().wrapping_add(at)
    }
}

impl Drop for Segment {
    fn drop(&mut self) {
        // SAFETY: the pointer came from a box, and every slice of it borrows the segment.
        drop(unsafe { Box::from_raw(self.words.as_ptr()) });
    }
}

/// The right to write to a segment. It cannot be cloned.
pub struct Appender {
    segment: Arc<Segment>,
    used: usize,
}

impl Appender {
    /// A new segment of so many words. It is not zeroed, which jemalloc would do by giving back the
    /// pages that it could reuse.
    pub fn new(capacity: usize) -> Self {
        let segment = Arc::new(Segment {
            words: NonNull::from(Box::leak(Box::new_uninit_slice(capacity))),
            written: Apart(AtomicUsize::new(0)),
            settled: AtomicUsize::new(0),
        });
        Self { segment, used: 0 }
    }

    pub fn segment(&self) -> Arc<Segment> {
        self.segment.clone()
    }

    pub fn capacity(&self) -> usize {
        self.segment.words.len()
    }

    #[inline]
    pub fn room(&self) -> usize {
        self.capacity() - self.used
    }

    /// Appends `len` words: `head`, `body` and zeroes. Returns where they begin. Panics if they do
    /// not fit.
    #[inline(always)]
    pub fn append(&mut self, head: &[u8], body: &[u8], len: usize) -> usize {
        assert!(len <= self.room() && head.len() + body.len() <= 8 * len);
        let (at, filled) = (self.used, head.len() + body.len());
        let place = self.segment.address(at).cast::<u8>().cast_mut();
        // SAFETY: the words are in bounds. They are beyond the published length, so nothing refers
        // to them, and this is the only appender.
        unsafe {
            place.copy_from_nonoverlapping(head.as_ptr(), head.len());
            (place.add(head.len())).copy_from_nonoverlapping(body.as_ptr(), body.len());
            place.add(filled).write_bytes(0, 8 * len - filled);
        }
        self.used += len;
        self.segment.written.0.store(self.used, Release);
        if at / LAG != self.used / LAG {
            self.segment.settled.store(self.used, Release);
        }
        at
    }
}
