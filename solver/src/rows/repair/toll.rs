//! The allowance of a repair, past which solving afresh is the better way.

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::{Guard, Pacer};

pub struct Toll<'a> {
    pub pacer: Pacer<'a>,
    left: u64,
}

impl<'a> Toll<'a> {
    pub fn new(guard: &'a Guard) -> Self {
        Self {
            pacer: guard.pacer(),
            left: 0,
        }
    }

    pub fn allow(&mut self, work: u64) {
        self.left = work;
    }

    /// A unit is about one lookup in a table or a matrix, as that of the engine's effort is.
    #[inline]
    pub fn pay(&mut self, work: usize) -> Result<()> {
        self.left = (self.left.checked_sub(work as u64)).ok_or(Error::Timeout)?;
        self.pacer.step(work)
    }

    /// Pays for a pass over so many numbers that lie side by side.
    #[inline]
    pub fn pay_for_scan(&mut self, numbers: usize) -> Result<()> {
        self.pay(1 + numbers / 32)
    }
}
