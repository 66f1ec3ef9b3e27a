//! Letting the caller bound time and memory.

use crate::error::{Error, Result};

/// Asks its caller, once in some thousands of units of work, whether to go on.
pub struct Pace<'a> {
    proceed: &'a dyn Fn(usize) -> bool,
    work: usize,
}

impl<'a> Pace<'a> {
    const PERIOD: usize = 4096;

    /// `proceed` is given the bytes that are about to be allocated.
    pub fn new(proceed: &'a dyn Fn(usize) -> bool) -> Self {
        Self { proceed, work: 0 }
    }

    pub fn unlimited() -> Self {
        Self::new(&|_| true)
    }

    /// Counts `work` units, each of nanoseconds or tens of them.
    #[inline]
    pub(crate) fn step(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work < Self::PERIOD {
            return Ok(());
        }
        self.ask(0)
    }

    /// Comes before allocating and filling `count` items.
    pub(crate) fn reserve<T>(&mut self, count: usize) -> Result<()> {
        if count < Self::PERIOD {
            return self.step(count);
        }
        self.ask(count.saturating_mul(size_of::<T>()))
    }

    #[cold]
    fn ask(&mut self, bytes: usize) -> Result<()> {
        self.work = 0;
        (self.proceed)(bytes).then_some(()).ok_or(Error::Stopped)
    }
}
