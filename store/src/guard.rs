//! What stops a query: its deadline, its cancel flag and its memory count.
//!
//! Memory is counted where it is allocated, so no data structure can forget to report. The global
//! allocator adds to a tally of the current thread ([`record_allocation`]), and [`Guard::check`]
//! moves that tally to the query. A thread works for a query only inside [`Guard::attend`].

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

use crate::error::{Error, Result};

/// The stack that a thread needs for the most deeply nested query that the parser accepts. It is
/// only address space until a query uses it.
pub const STACK_BYTES: usize = 64 << 20;

thread_local! {
    /// Bytes that this thread has allocated, less those it has freed, since it last reported.
    static TALLY: Cell<isize> = const { Cell::new(0) };
}

/// Notes that this thread allocated `bytes`, or freed them if negative.
#[inline]
pub fn record_allocation(bytes: isize) {
    TALLY.set(TALLY.get().wrapping_add(bytes));
}

/// What `malloc` takes for a block, with its header. For the values of a row that is half again.
#[inline]
fn footprint(size: usize) -> isize {
    ((size + 23) & !15).max(32) as isize
}

/// The system's allocator, which also counts each block for the query that it is for. A program
/// that wants limits on the memory of queries declares it as its `#[global_allocator]`.
#[derive(Clone, Copy, Debug, Default)]
pub struct CountingAllocator;

// SAFETY: each call goes to the system's allocator unchanged, and counting allocates nothing.
unsafe impl GlobalAlloc for CountingAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        record_allocation(footprint(layout.size()));
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        record_allocation(footprint(layout.size()));
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        record_allocation(footprint(size).wrapping_sub(footprint(old.size())));
        // SAFETY: the caller keeps the same contract.
        unsafe { System.realloc(block, old, size) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        record_allocation(-footprint(layout.size()));
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(block, layout) }
    }
}

#[derive(Debug)]
pub struct Guard {
    deadline: Option<Instant>,
    capacity: usize,
    cancelled: AtomicBool,
    used: AtomicIsize,
    now: OnceLock<SystemTime>,
}

impl Guard {
    /// The timeout runs from now. `capacity` is in bytes.
    pub fn new(timeout: Option<Duration>, capacity: Option<usize>) -> Self {
        Self {
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            capacity: capacity.unwrap_or(usize::MAX).min(isize::MAX as usize),
            cancelled: AtomicBool::new(false),
            used: AtomicIsize::new(0),
            now: OnceLock::new(),
        }
    }

    pub fn unlimited() -> Self {
        Self::new(None, None)
    }

    /// Runs `work`, and charges what this thread allocates meanwhile to the query.
    pub fn attend<T>(&self, work: impl FnOnce() -> T) -> T {
        let outer = TALLY.replace(0);
        let result = work();
        self.used();
        TALLY.set(outer);
        result
    }

    /// The current time for the whole query, on all its threads: that of the first call.
    pub fn now(&self) -> SystemTime {
        *self.now.get_or_init(SystemTime::now)
    }

    /// Makes the next check fail. Any thread may call it.
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Fails if the query must stop. It reads the clock, so a tight loop uses a [`Pacer`].
    pub fn check(&self) -> Result<()> {
        self.reserve(0)?;
        if self.cancelled.load(Relaxed) {
            return Err(Error::Cancelled);
        }
        match self.deadline {
            Some(deadline) if Instant::now() >= deadline => Err(Error::Timeout),
            _ => Ok(()),
        }
    }

    /// Fails if `bytes` more would not fit. Call it before an allocation whose size the input
    /// sets, since a failed allocation kills the server.
    pub fn reserve(&self, bytes: usize) -> Result<()> {
        if self.used().saturating_add(bytes) > self.capacity {
            return Err(Error::Memory);
        }
        Ok(())
    }

    /// The bytes that the query holds now.
    pub fn used(&self) -> usize {
        let tally = TALLY.replace(0);
        if tally == 0 {
            return self.used.load(Relaxed).max(0) as usize;
        }
        let used = self.used.fetch_add(tally, Relaxed).wrapping_add(tally);
        used.max(0) as usize
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn pacer(&self) -> Pacer<'_> {
        Pacer {
            guard: self,
            work: 0,
            over: None,
        }
    }
}

/// Consults a guard once in some thousands of units of work.
pub struct Pacer<'a> {
    guard: &'a Guard,
    work: usize,
    over: Option<&'a AtomicBool>,
}

impl<'a> Pacer<'a> {
    const PERIOD: usize = 4096;

    pub fn guard(&self) -> &'a Guard {
        self.guard
    }

    /// One that also fails once `over` is set, for work that may turn out to be needless.
    pub fn until(self, over: &'a AtomicBool) -> Self {
        let over = Some(over);
        Self { over, ..self }
    }

    /// Counts `work` units, each of nanoseconds or tens of them.
    #[inline]
    pub fn step(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work < Self::PERIOD {
            return Ok(());
        }
        self.check()
    }

    #[cold]
    fn check(&mut self) -> Result<()> {
        self.work = 0;
        match self.over {
            Some(over) if over.load(Relaxed) => Err(Error::Cancelled),
            _ => self.guard.check(),
        }
    }
}
