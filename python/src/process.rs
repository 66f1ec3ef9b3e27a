//! The threads and the cache of this process, which a forked child must not inherit.
//!
//! A child has none of its parent's threads, and any lock that one of them held stays held. So it
//! leaves the old runtime and databases untouched, and makes its own over the same snapshots. The
//! locks of this crate are taken only under the GIL, which the thread that forks holds.

use std::cell::OnceCell;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;
use std::{panic, thread};

use cfpq_graph::{Cancel, Runtime, host};
use cfpq_store::guard::STACK_BYTES;
use pyo3::prelude::*;

use crate::errors;

/// A value that serves only the process that made it.
pub struct Local<T>(Mutex<Option<(u32, T)>>);

impl<T: Clone> Local<T> {
    pub const fn empty() -> Self {
        Self(Mutex::new(None))
    }

    /// `make` must not release the GIL.
    pub fn get_or_make(&self, _: Python, make: impl FnOnce() -> T) -> T {
        let mut slot = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let process = std::process::id();
        std::mem::forget(slot.take_if(|(owner, _)| *owner != process));
        slot.get_or_insert_with(|| (process, make())).1.clone()
    }
}

impl<T> Drop for Local<T> {
    fn drop(&mut self) {
        let slot = self.0.get_mut().unwrap_or_else(PoisonError::into_inner);
        std::mem::forget(slot.take_if(|(owner, _)| *owner != std::process::id()));
    }
}

pub fn runtime(py: Python) -> Runtime {
    static RUNTIME: Local<Runtime> = Local::empty();
    RUNTIME.get_or_make(py, Runtime::default)
}

/// Runs `work` with the GIL released. Python handles signals only when its main thread asks, so
/// this thread keeps asking while another works. If a handler raises, as that of Ctrl-C does, the
/// work is cancelled and the exception goes on.
pub fn run<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&Cancel) -> T + Send + 'static,
) -> PyResult<T> {
    let runtime = runtime(py);
    py.detach(|| {
        let raised = OnceCell::new();
        let proceed = || {
            if raised.get().is_none()
                && let Some(Err(exception)) = Python::try_attach(|py| py.check_signals())
            {
                _ = raised.set(exception);
            }
            raised.get().is_none()
        };
        let outcome = host::run_while(&runtime, work, proceed);
        match raised.into_inner() {
            Some(exception) => Err(exception),
            None => outcome.map_err(errors::of_query),
        }
    })
}

/// As [`run`], for work that changes nothing that is shared, and may be slow to stop, as a read from
/// a pipe is. Once it is cancelled, it is not waited for.
pub fn run_apart<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&Cancel) -> T + Send + 'static,
) -> PyResult<T> {
    const POLL: Duration = Duration::from_millis(20);
    let (cancel, (running, ended)) = (Cancel::new(), mpsc::channel::<()>());
    let same = cancel.clone();
    let worker = thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || {
            let _running = running;
            work(&same)
        })?;
    py.detach(move || {
        while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
            let signals = Python::try_attach(|py| py.check_signals());
            signals.transpose().inspect_err(|_| cancel.cancel())?;
        }
        Ok((worker.join()).unwrap_or_else(|cause| panic::resume_unwind(cause)))
    })
}
