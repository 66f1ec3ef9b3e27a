//! The turns that the writes to one graph take.

use std::time::Duration;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Guard;
use parking_lot::{ReentrantMutex, ReentrantMutexGuard};

/// How often a write that waits looks at its guard.
const POLL: Duration = Duration::from_millis(5);

/// The mutex is reentrant only because that kind knows which thread holds it.
#[derive(Default)]
pub(super) struct Writer(ReentrantMutex<()>);

impl Writer {
    /// Waits until no other write runs, for as long as the guard allows.
    pub(super) fn turn(&self, guard: &Guard) -> Result<ReentrantMutexGuard<'_, ()>> {
        if self.0.is_owned_by_current_thread() {
            let message = "A write cannot start while the rows of another are being read";
            return Err(Error::Invalid(message.into()));
        }
        loop {
            guard.check()?;
            if let Some(turn) = self.0.try_lock_for(POLL) {
                return Ok(turn);
            }
        }
    }
}
