//! The one pool of helper threads.
//!
//! Waking a thread can take milliseconds on a busy machine. So a helper is only ever offered a share
//! of work that the query would otherwise do itself, and one that comes too late is not waited for.

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use cfpq_store::guard::STACK_BYTES;
use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

use crate::rows::raw::loan::{Ticket, lend};
use crate::rows::state::Memo;
use crate::rows::tuning::Mechanism;

struct Pool {
    threads: ThreadPool,
    idle: AtomicUsize,
}

static POOL: OnceLock<Option<Pool>> = OnceLock::new();

/// How many helpers linger.
static AWAKE: AtomicUsize = AtomicUsize::new(0);

/// The right to one idle thread. Work goes only to those, so no query waits behind another's.
pub struct Helper(&'static Pool);

impl Drop for Helper {
    fn drop(&mut self) {
        self.0.idle.fetch_add(1, Relaxed);
    }
}

/// Up to `wanted` helpers, out of one fewer than `threads`. None if the system will not start them.
pub fn hire(wanted: usize, threads: usize) -> Vec<Helper> {
    let start = || {
        let builder = ThreadPoolBuilder::new()
            .num_threads(threads - 1)
            .stack_size(STACK_BYTES)
            .thread_name(|index| format!("cfpq-rows-{index}"));
        Some(Pool {
            threads: builder.build().ok()?,
            idle: AtomicUsize::new(threads - 1),
        })
    };
    let one = |_| {
        let pool = POOL.get_or_init(start).as_ref()?;
        let taken = (pool.idle).fetch_update(Relaxed, Relaxed, |idle| idle.checked_sub(1));
        taken.ok().map(|_| Helper(pool))
    };
    (0..wanted.min(threads - 1)).map_while(one).collect()
}

/// Whether a helper would begin within microseconds.
pub fn has_one_awake() -> bool {
    AWAKE.load(Relaxed) > 0
}

/// Runs `own` here and a job on each helper. Those that have not begun when `own` ends never do.
pub fn together<'a, T>(
    helpers: Vec<Helper>,
    memo: &Memo,
    jobs: impl Iterator<Item = impl FnOnce() + Send + 'a>,
    own: impl FnOnce() -> T,
) -> T {
    let Some(&Helper(pool)) = helpers.first() else {
        return own();
    };
    let jobs = helpers.into_iter().zip(jobs).map(|(helper, job)| {
        move || {
            job();
            drop(helper);
        }
    });
    let time = (memo.uses(Mechanism::Lingering)).then_some(memo.tuning.linger);
    let send = |ticket: Ticket| {
        pool.threads.spawn(move || {
            ticket.redeem();
            if let Some(time) = time {
                linger(time);
            }
        });
    };
    lend(jobs, send, own)
}

/// Stays awake, and takes any job that comes, until there has been none for some time.
fn linger(time: Duration) {
    thread_local!(static IS_LINGERING: Cell<bool> = const { Cell::new(false) });
    if IS_LINGERING.replace(true) {
        return;
    }
    AWAKE.fetch_add(1, Relaxed);
    let mut since = Instant::now();
    while since.elapsed() < time {
        match rayon::yield_now() {
            Some(Yield::Executed) => since = Instant::now(),
            _ => std::thread::yield_now(),
        }
    }
    AWAKE.fetch_sub(1, Relaxed);
    IS_LINGERING.set(false);
}
