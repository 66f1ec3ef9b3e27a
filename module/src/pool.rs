//! Worker threads, and the lanes that limit what runs at once.
//!
//! Only a parsed query says whether it reads or writes. The thread that parses it therefore goes
//! on to run it if its [`Lane`] has room, so a query changes threads only on its way in and out. If
//! the lane is full the query waits there, and the thread is free again. Reads can thus hold no
//! more than `THREAD_COUNT` threads, and the rest are left for parsing and writes.

use std::collections::VecDeque;
use std::sync::LazyLock;
use std::thread::{self, Thread};

use cfpq_graph::exec::STACK_BYTES;
use parking_lot::{Mutex, MutexGuard};

use super::failure::contain_or;
use super::{allocator, api, settings};

type Task = Box<dyn FnOnce() + Send>;

struct Pool {
    queue: VecDeque<Task>,
    threads: usize,
    /// The last to fall idle is woken first: its stack and its free memory are still in the cache.
    idle: Vec<Thread>,
}

static POOL: Mutex<Pool> = Mutex::new(Pool {
    queue: VecDeque::new(),
    threads: 0,
    idle: Vec::new(),
});

pub(crate) static READERS: LazyLock<Lane> =
    LazyLock::new(|| Lane::new(settings::current().thread_count));

/// Runs a task on a worker. Threads start as they are needed, and stay.
pub(crate) fn spawn(task: impl FnOnce() + Send + 'static) {
    let mut pool = POOL.lock();
    pool.queue.push_back(Box::new(task));
    if let Some(worker) = pool.idle.pop() {
        drop(pool);
        worker.unpark();
    } else if pool.threads < 3 * READERS.width + 2 {
        let thread = thread::Builder::new().name("graph-worker".into());
        match thread.stack_size(STACK_BYTES).spawn(serve) {
            Ok(_) => pool.threads += 1,
            Err(error) if pool.threads == 0 => {
                api::warn(&format!("Cannot start a thread: {error}"));
                pool.queue.clear();
            }
            Err(_) => {}
        }
    }
}

fn serve() {
    allocator::keep_spares();
    let (mut pool, this) = (POOL.lock(), thread::current());
    loop {
        if let Some(task) = pool.queue.pop_front() {
            MutexGuard::unlocked(&mut pool, || contain_or((), task));
        } else {
            pool.idle.push(this.clone());
            // A thread may also wake for no reason.
            while pool.idle.iter().any(|idle| idle.id() == this.id()) {
                MutexGuard::unlocked(&mut pool, thread::park);
            }
        }
    }
}

/// Lets a fixed number of tasks run at once, in the order of their arrival.
pub(crate) struct Lane {
    width: usize,
    traffic: Mutex<Traffic>,
}

#[derive(Default)]
struct Traffic {
    running: usize,
    waiting: VecDeque<Task>,
}

impl Lane {
    pub(crate) fn new(width: usize) -> Self {
        let traffic = Mutex::default();
        Self { width, traffic }
    }

    /// Runs the task on this thread, and then those that queue up behind it. If the lane is full,
    /// it leaves the task to a thread that is in the lane, and returns at once.
    pub(crate) fn enter(&self, task: impl FnOnce() + Send + 'static) {
        let mut traffic = self.traffic.lock();
        traffic.waiting.push_back(Box::new(task));
        if traffic.running == self.width {
            return;
        }
        traffic.running += 1;
        while let Some(task) = traffic.waiting.pop_front() {
            MutexGuard::unlocked(&mut traffic, || contain_or((), task));
        }
        traffic.running -= 1;
    }

    /// Runs a task of microseconds, unless it would have to wait. Meanwhile no other task enters
    /// or leaves, so none queues up behind it.
    pub(crate) fn pass<T>(&self, task: impl FnOnce() -> T) -> Option<T> {
        let traffic = self.traffic.lock();
        (traffic.running < self.width).then(task)
    }
}
