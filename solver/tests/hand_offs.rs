//! The two places where `unsafe` code hands memory from one thread to another, run by loom in every
//! order that the threads could take and with every stale value that an atomic could show.
//!
//! Loom watches only its own cells. So each test keeps one beside the memory in question, and loom
//! fails it if two threads touch that cell with nothing to order them.

#[path = "../src/rows/raw/loan.rs"]
mod loan;
#[allow(dead_code)]
#[path = "../src/rows/raw/segment.rs"]
mod segment;

use std::iter::once;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use loom::cell::UnsafeCell;
use loom::{sync, thread};

#[derive(Default)]
struct Watched(UnsafeCell<u64>);

// SAFETY: loom runs one thread at a time, and panics at an access that could race.
unsafe impl Sync for Watched {}

impl Watched {
    fn get(&self) -> u64 {
        // SAFETY: as above.
        self.0.with(|value| unsafe { *value })
    }

    fn set(&self, new: u64) {
        // SAFETY: as above.
        self.0.with_mut(|value| unsafe { *value = new });
    }
}

/// Runs a model that returns which of so many outcomes it has had, and checks that all occur.
fn explore(outcomes: u8, model: impl Fn() -> u8 + Send + Sync + 'static) {
    let seen = std::sync::Arc::new(AtomicU8::new(0));
    let noted = seen.clone();
    loom::model(move || _ = noted.fetch_or(1 << model(), Relaxed));
    assert_eq!(seen.load(Relaxed), (1 << outcomes) - 1);
}

/// Lends a job to a new thread, which is joined only after the borrow has ended.
fn lend(job: impl FnOnce() + Send, own: impl FnOnce()) -> (thread::JoinHandle<()>, bool) {
    let mut helper = None;
    let send = |ticket: loan::Ticket| helper = Some(thread::spawn(|| ticket.redeem()));
    let outcome = catch_unwind(AssertUnwindSafe(|| loan::lend(once(job), send, own)));
    (helper.unwrap(), outcome.is_err())
}

#[test]
fn a_job_has_ended_or_never_begins() {
    explore(2, || {
        let borrowed = Watched::default();
        let job = || {
            borrowed.set(7);
            thread::yield_now();
            borrowed.set(1);
        };
        let (helper, has_panicked) = lend(job, thread::yield_now);
        let stage = borrowed.get();
        borrowed.set(9);
        helper.join().unwrap();
        assert!(!has_panicked && borrowed.get() == 9);
        stage as u8
    });
}

#[test]
fn the_lender_panics_exactly_if_the_job_has() {
    explore(2, || {
        let borrowed = Watched::default();
        let job = || {
            borrowed.set(1);
            resume_unwind(Box::new(()));
        };
        let (helper, has_panicked) = lend(job, thread::yield_now);
        helper.join().unwrap();
        assert_eq!(borrowed.get(), u64::from(has_panicked));
        u8::from(has_panicked)
    });
}

/// The long append moves both of the segment's lengths, and the short one only the exact length.
#[test]
fn a_read_of_a_segment_is_refused_or_comes_after_the_write() {
    for len in [2, 300] {
        explore(2, move || {
            let mut appender = segment::Appender::new(400);
            let (segment, beside) = (appender.segment(), std::sync::Arc::new(Watched::default()));
            let written = beside.clone();
            let writer = thread::spawn(move || {
                written.set(1);
                appender.append(&[1; 4], &[1; 4], len);
            });
            thread::yield_now();
            let read = catch_unwind(AssertUnwindSafe(|| segment.read(0, 2)));
            if let Ok(words) = read {
                assert_eq!((words, beside.get()), (&[u64::MAX / 255, 0][..], 1));
            }
            writer.join().unwrap();
            u8::from(read.is_ok())
        });
    }
}
