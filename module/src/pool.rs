//! Worker threads, and the lanes that limit what runs at once.
//!
//! Only a parsed query says whether it reads or writes. The thread that parses it therefore goes
//! on to run it if its [`Lane`] has room, so a query changes threads only on its way in and out. If
//! the lane is full the query waits there, and the thread is free again. All that may take long
//! runs in a lane, and there are more threads than places in the lanes. So no kind of work can
//! take the threads that another kind needs.

use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};
use std::thread::{self, Thread};

use cfpq_store::guard::STACK_BYTES;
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

/// Writes to different graphs. More at once would end no sooner, and take more memory meanwhile.
static WRITERS: LazyLock<Lane> = LazyLock::new(|| Lane::new(READERS.width + 2));

/// How many more writes may pass those that are slow.
const OVERTAKING_WRITERS: usize = 32;

/// The parsing of long texts.
pub(crate) static PARSERS: LazyLock<Lane> = LazyLock::new(|| Lane::new(READERS.width));

/// Searches of the keyspace, which take turns at the Redis lock in any case.
pub(crate) static SCANNERS: LazyLock<Lane> = LazyLock::new(|| Lane::new(1));

/// Building the indexes that loading and replication have left unfinished.
pub(crate) static INDEXERS: LazyLock<Lane> = LazyLock::new(|| Lane::new(1));

/// One for each place in a lane, and some more to parse short texts.
fn max_threads() -> usize {
    let places = READERS.width + WRITERS.width + PARSERS.width + SCANNERS.width + INDEXERS.width;
    places + OVERTAKING_WRITERS + READERS.width + 2
}

/// Lets two more writes start, if some wait and none has started since the last call. So a few long
/// writes delay the writes to other graphs only briefly.
pub(crate) fn relieve_writers() {
    let mut traffic = WRITERS.traffic.lock();
    if std::mem::take(&mut traffic.has_moved) {
        return;
    }
    let room = WRITERS.width + OVERTAKING_WRITERS - traffic.running;
    for _ in 0..traffic.waiting.len().min(room).min(2) {
        traffic.running += 1;
        spawn(|| drain(WRITERS.traffic.lock()));
    }
}

/// Runs a task on a worker. Threads start as they are needed, and stay.
pub(crate) fn spawn(task: impl FnOnce() + Send + 'static) {
    let mut pool = POOL.lock();
    pool.queue.push_back(Box::new(task));
    if let Some(worker) = pool.idle.pop() {
        drop(pool);
        worker.unpark();
    } else if pool.threads < max_threads() {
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
    has_moved: bool,
}

impl Lane {
    fn new(width: usize) -> Self {
        let traffic = Mutex::default();
        Self { width, traffic }
    }

    /// Runs the task on this thread, and then those that queue up behind it. If the lane is full,
    /// it leaves the task to a thread that is in the lane, and returns at once.
    pub(crate) fn enter(&self, task: impl FnOnce() + Send + 'static) {
        let mut traffic = self.traffic.lock();
        traffic.waiting.push_back(Box::new(task));
        if traffic.running >= self.width {
            return;
        }
        traffic.running += 1;
        drain(traffic);
    }

    /// As [`Self::enter`], but always returns at once.
    pub(crate) fn submit(&'static self, task: impl FnOnce() + Send + 'static) {
        let mut traffic = self.traffic.lock();
        traffic.waiting.push_back(Box::new(task));
        if traffic.running < self.width {
            traffic.running += 1;
            spawn(|| drain(self.traffic.lock()));
        }
    }

    /// Runs a task of microseconds, unless it would have to wait. Meanwhile no other task enters
    /// or leaves, so none queues up behind it.
    pub(crate) fn pass<T>(&self, task: impl FnOnce() -> T) -> Option<T> {
        let traffic = self.traffic.lock();
        (traffic.running < self.width).then(task)
    }
}

/// For a thread that has been counted as running.
fn drain(mut traffic: MutexGuard<Traffic>) {
    while let Some(task) = traffic.waiting.pop_front() {
        traffic.has_moved = true;
        MutexGuard::unlocked(&mut traffic, || contain_or((), task));
    }
    traffic.running -= 1;
}

/// Lets the writes to one graph run one at a time. Only the first in line takes a place among the
/// [`WRITERS`], and the next queues for a place anew, so that a busy graph cannot keep one.
#[derive(Default)]
pub(crate) struct Turns(Mutex<Traffic>);

impl Turns {
    /// As [`Lane::enter`].
    pub(crate) fn enter(self: Arc<Self>, task: impl FnOnce() + Send + 'static) {
        let mut traffic = self.0.lock();
        if traffic.running > 0 {
            return traffic.waiting.push_back(Box::new(task));
        }
        traffic.running = 1;
        drop(traffic);
        WRITERS.enter(|| self.take_turn(Box::new(task)));
    }

    fn take_turn(self: Arc<Self>, task: Task) {
        contain_or((), task);
        let mut traffic = self.0.lock();
        let Some(next) = traffic.waiting.pop_front() else {
            *traffic = Traffic::default();
            return;
        };
        drop(traffic);
        // This thread is in the lane, and stays there while anything waits.
        let next = Box::new(|| self.take_turn(next));
        WRITERS.traffic.lock().waiting.push_back(next);
    }

    /// As [`Lane::pass`].
    pub(crate) fn pass<T>(&self, task: impl FnOnce() -> T) -> Option<T> {
        let traffic = self.0.lock();
        (traffic.running == 0).then(task)
    }
}
