//! The global allocator. Inside Redis it is Redis's, so that `maxmemory` sees the graphs, and in
//! any other program the system's. Either way it counts each block for the query guard.

mod spares;

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr;

use cfpq_store::guard::record_allocation;
use redis_module::raw;
use spares::{Class, Spares};

use super::api::call;

/// What `malloc` gives a block whose size is a multiple of it.
const MALLOC_ALIGNMENT: usize = 16;

struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

thread_local! {
    static SPARES: Spares = const { Spares::closed() };
}

/// Lets this thread keep some small blocks for itself. It must never end, or they are lost.
pub(super) fn keep_spares() {
    SPARES.with(Spares::open);
}

/// The class of a block that may be kept as a spare.
#[inline(always)]
fn class_of(layout: Layout) -> Option<Class> {
    Class::of(layout.pad_to_align().size()).filter(|_| layout.align() <= MALLOC_ALIGNMENT)
}

/// Whether Redis is to zero or resize a block. It cannot if that is cut from another, and below a
/// page its ways of doing so cost more than they save.
fn is_plain(layout: Layout) -> bool {
    layout.align() <= MALLOC_ALIGNMENT && layout.size() > 4096
}

fn inside_redis() -> bool {
    // SAFETY: the pointer is written once, before the module allocates or starts a thread.
    let allocate = unsafe { raw::RedisModule_Alloc };
    allocate.is_some()
}

// SAFETY: each block goes back to the allocator that it came from. Redis's knows nothing of
// alignment, so sizes are padded to it, and a block that needs more than `malloc` gives is cut
// from a larger one, whose address is kept just before it. A small block has all the bytes of its
// class, and so suits any layout of that class.
unsafe impl GlobalAlloc for Allocator {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        record_allocation(layout.size() as isize);
        // SAFETY: the caller gives a layout that is not empty. An offset of between 8 bytes and
        // the alignment leaves room for the address before the block, and for the block after it.
        unsafe {
            if !inside_redis() {
                return System.alloc(layout);
            }
            if let Some(class) = class_of(layout) {
                let spare = SPARES.with(|spares| spares.take(class));
                return spare.unwrap_or_else(|| call!(RedisModule_Alloc(class.bytes())).cast());
            }
            if layout.align() <= MALLOC_ALIGNMENT {
                return call!(RedisModule_Alloc(layout.pad_to_align().size())).cast();
            }
            let outer: *mut u8 = call!(RedisModule_Alloc(layout.size() + layout.align())).cast();
            let block = outer.add(layout.align() - outer.addr() % layout.align());
            block.cast::<*mut u8>().sub(1).write(outer);
            block
        }
    }

    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as for `alloc`.
        unsafe {
            if inside_redis() && !is_plain(layout) {
                let block = self.alloc(layout);
                block.write_bytes(0, layout.size());
                return block;
            }
            record_allocation(layout.size() as isize);
            if inside_redis() {
                call!(RedisModule_Calloc(1, layout.pad_to_align().size())).cast()
            } else {
                System.alloc_zeroed(layout)
            }
        }
    }

    #[inline(never)]
    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller gives a live block with its layout, and a size that fits a layout.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            if inside_redis() && !(is_plain(old) && is_plain(new)) {
                let moved = self.alloc(new);
                ptr::copy_nonoverlapping(block, moved, size.min(old.size()));
                self.dealloc(block, old);
                return moved;
            }
            record_allocation(size as isize - old.size() as isize);
            if inside_redis() {
                call!(RedisModule_Realloc(block.cast(), new.pad_to_align().size())).cast()
            } else {
                System.realloc(block, old, size)
            }
        }
    }

    #[inline(never)]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        record_allocation(-(layout.size() as isize));
        // SAFETY: the caller gives a live block with its layout, which tells how it was made.
        unsafe {
            if !inside_redis() {
                System.dealloc(block, layout);
            } else if layout.align() <= MALLOC_ALIGNMENT {
                let keep = |class| SPARES.with(|spares| spares.keep(block, class));
                if !class_of(layout).is_some_and(keep) {
                    call!(RedisModule_Free(block.cast()));
                }
            } else {
                call!(RedisModule_Free(
                    block.cast::<*mut u8>().sub(1).read().cast()
                ));
            }
        }
    }
}
