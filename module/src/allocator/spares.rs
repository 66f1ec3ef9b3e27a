//! Small blocks that a thread has freed, and will hand out again without asking Redis.
//!
//! Parsing and planning a query takes hundreds of them. For each, Redis would look up its size and
//! change a count that all threads share, which costs more than the work that the block is for.

use std::cell::Cell;
use std::ptr;

/// Sizes are rounded up to a multiple of this. No `malloc` has finer classes, so that wastes nothing.
const STEP: usize = 8;
const LARGEST: usize = 512;
const CLASSES: usize = LARGEST / STEP;
/// The blocks that a thread may keep of one class, and their bytes: under 128 KB for all classes.
const DEPTH: usize = 64;
const ROOM: usize = 2048;

/// The size of a small block.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Class(usize);

impl Class {
    #[inline(always)]
    pub(super) fn of(size: usize) -> Option<Self> {
        let index = size.wrapping_sub(1) / STEP;
        (index < CLASSES).then_some(Self(index))
    }

    #[inline(always)]
    pub(super) fn bytes(self) -> usize {
        (self.0 + 1) * STEP
    }
}

/// A stack for each class. The addresses are kept apart from the blocks, and the lengths side by
/// side, so that taking a block seldom waits for memory.
pub(super) struct Spares {
    lens: [Cell<u8>; CLASSES],
    capacities: [Cell<u8>; CLASSES],
    blocks: [[Cell<*mut u8>; DEPTH]; CLASSES],
}

impl Spares {
    /// It keeps no block before it is opened, since nothing frees them when it is dropped.
    pub(super) const fn closed() -> Self {
        Self {
            lens: [const { Cell::new(0) }; CLASSES],
            capacities: [const { Cell::new(0) }; CLASSES],
            blocks: [const { [const { Cell::new(ptr::null_mut()) }; DEPTH] }; CLASSES],
        }
    }

    pub(super) fn open(&self) {
        for (index, capacity) in self.capacities.iter().enumerate() {
            capacity.set(DEPTH.min(ROOM / Class(index).bytes()) as u8);
        }
    }

    #[inline(always)]
    pub(super) fn take(&self, Class(class): Class) -> Option<*mut u8> {
        let top = self.lens[class].get().checked_sub(1)?;
        self.lens[class].set(top);
        Some(self.blocks[class][usize::from(top)].get())
    }

    /// Returns whether there was room for the block.
    #[inline(always)]
    pub(super) fn keep(&self, block: *mut u8, Class(class): Class) -> bool {
        let len = self.lens[class].get();
        let has_room = len < self.capacities[class].get();
        if has_room {
            self.blocks[class][usize::from(len)].set(block);
            self.lens[class].set(len + 1);
        }
        has_room
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_is_the_next_multiple_of_a_word() {
        let bytes = |size| Class::of(size).map(Class::bytes);
        for size in 1..=LARGEST {
            assert_eq!(bytes(size), Some(size.next_multiple_of(STEP)));
        }
        assert_eq!([0, LARGEST + 1, usize::MAX].map(bytes), [None; 3]);
    }

    #[test]
    fn blocks_come_back_once_and_only_so_many_are_kept() {
        let spares = Spares::closed();
        assert!(!spares.keep(ptr::dangling_mut(), Class(0)));
        spares.open();
        let address = |size: usize, index| ptr::without_provenance_mut(size << 16 | index);
        let counts = [(8, 64), (32, 64), (40, 51), (512, 4)];
        for _ in 0..2 {
            for (size, count) in counts {
                let keep = |&index: &_| spares.keep(address(size, index), Class::of(size).unwrap());
                assert_eq!((0..1000).filter(keep).count(), count);
            }
            for (size, count) in counts {
                let taken = std::iter::from_fn(|| spares.take(Class::of(size).unwrap()));
                assert!(taken.eq((0..count).rev().map(|index| address(size, index))));
            }
        }
    }
}
