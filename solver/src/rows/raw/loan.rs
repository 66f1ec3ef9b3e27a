//! Lending another thread a job that borrows from this one's stack.
//!
//! A scoped thread would do, but for one thing: a scope waits for every job, even one whose thread
//! has not woken yet. Here such a job is taken back.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::PoisonError;

use super::sync::{Arc, Mutex};

type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

/// The other thread holds its lock for as long as it runs the job.
struct Slot {
    job: Option<Job<'static>>,
    panic: Option<Box<dyn Any + Send>>,
}

/// The other thread's side of a loan.
pub struct Ticket(Arc<Mutex<Slot>>);

impl Ticket {
    /// Runs the job, unless it has been taken back.
    pub fn redeem(self) {
        let mut slot = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(job) = slot.job.take() {
            slot.panic = catch_unwind(AssertUnwindSafe(job)).err();
        }
    }
}

/// Once it is dropped, the job has either ended or been dropped itself.
struct Loan(Arc<Mutex<Slot>>);

impl Drop for Loan {
    fn drop(&mut self) {
        let mut slot = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        drop(slot.job.take());
        let panic = slot.panic.take();
        drop(slot);
        if let Some(panic) = panic.filter(|_| !std::thread::panicking()) {
            resume_unwind(panic);
        }
    }
}

/// Calls `send` with a ticket for each job, and then runs `own`. A job that has begun by the time
/// that ends is waited for, and its panic becomes this thread's. The others never begin.
pub fn lend<'a, T>(
    jobs: impl Iterator<Item = impl FnOnce() + Send + 'a>,
    mut send: impl FnMut(Ticket),
    own: impl FnOnce() -> T,
) -> T {
    let mut loans = Vec::new();
    for job in jobs {
        // SAFETY: the loan never leaves this function, and is dropped before it returns or unwinds.
        // So the job is gone before anything that it borrows.
        let job = Some(unsafe { std::mem::transmute::<Job<'a>, Job<'static>>(Box::new(job)) });
        let slot = Arc::new(Mutex::new(Slot { job, panic: None }));
        loans.push(Loan(slot.clone()));
        send(Ticket(slot));
    }
    own()
}
