//! A thread that wakes when a job is overdue.

use std::sync::Once;
use std::thread;
use std::time::Instant;

use parking_lot::{Condvar, Mutex};

use crate::api;
use crate::failure::contain_or;

/// It stays set when its job ends in time, so a stream of quick queries seldom wakes the thread.
static NEXT: Mutex<Option<Instant>> = Mutex::new(None);
static MOVED: Condvar = Condvar::new();

/// Makes the thread look at the jobs at this time, or earlier.
pub(super) fn set(time: Instant) {
    static START: Once = Once::new();
    START.call_once(|| {
        // Without the thread, jobs still stop, and answer when they have.
        if let Err(error) = thread::Builder::new()
            .name("graph-alarm".into())
            .spawn(watch)
        {
            api::warn(&format!("Cannot start a thread: {error}"));
        }
    });
    let mut next = NEXT.lock();
    if next.is_none_or(|next| time < next) {
        *next = Some(time);
        MOVED.notify_one();
    }
}

fn watch() {
    loop {
        let mut next = NEXT.lock();
        while next.take_if(|time| *time <= Instant::now()).is_none() {
            match *next {
                Some(time) => _ = MOVED.wait_until(&mut next, time),
                None => MOVED.wait(&mut next),
            }
        }
        drop(next);
        if let Some(time) = contain_or(None, super::answer_overdue) {
            set(time);
        }
    }
}
