//! Threads that run a query while its caller watches it.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use cfpq_store::error::{Error, Result};
use parking_lot::Mutex;

use super::cancel::Cancel;

/// How often a caller is asked whether its query may go on.
const POLL: Duration = Duration::from_millis(20);

type Job = Box<dyn FnOnce() + Send>;

/// Those that are idle. A thread starts when none is, and ends with this list.
#[derive(Default)]
pub(super) struct Workers(Mutex<Vec<Sender<Job>>>);

impl Workers {
    /// Runs `work` on another thread, and cancels it once `proceed` says no.
    pub(super) fn run_while<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Cancel) -> T + Send + 'static,
        proceed: impl Fn() -> bool,
    ) -> Result<T> {
        let idle = self.0.lock().pop();
        let worker = idle.map_or_else(start, Ok)?;
        let (report, outcome) = mpsc::channel();
        let cancel = Cancel::new();
        let running = Running {
            cancel: cancel.clone(),
            outcome,
        };
        let job = move || _ = report.send(panic::catch_unwind(AssertUnwindSafe(|| work(&cancel))));
        _ = worker.send(Box::new(job));
        let outcome = loop {
            match running.outcome.recv_timeout(POLL) {
                Ok(outcome) => break outcome,
                Err(RecvTimeoutError::Timeout) if proceed() => {}
                Err(RecvTimeoutError::Timeout) => running.cancel.cancel(),
                Err(RecvTimeoutError::Disconnected) => return Err(Error::Cancelled),
            }
        };
        self.0.lock().push(worker);
        Ok(outcome.unwrap_or_else(|cause| panic::resume_unwind(cause)))
    }
}

fn start() -> Result<Sender<Job>> {
    let (worker, jobs) = mpsc::channel::<Job>();
    let thread = thread::Builder::new().name("cfpq-query".into());
    let started = thread.spawn(move || jobs.into_iter().for_each(|job| job()));
    started.map_err(|error| Error::Limit(format!("Cannot start a thread: {error}")))?;
    Ok(worker)
}

/// The work does not outlive this, even if `proceed` panics.
struct Running<T> {
    cancel: Cancel,
    outcome: Receiver<T>,
}

impl<T> Drop for Running<T> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.cancel.cancel();
            _ = self.outcome.recv();
        }
    }
}
