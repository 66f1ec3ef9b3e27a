//! The pool of helper threads.
//!
//! Waking a thread can take milliseconds on a busy machine. So a helper is only ever offered a share
//! of work that the query would otherwise do itself, and one that comes too late is not waited for.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use cfpq_store::error::Result;
use cfpq_store::guard::{Guard, Pacer, STACK_BYTES};
use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

use crate::rows::raw::loan::{Ticket, lend};
use crate::rows::state::Memo;
use crate::rows::tuning::{Mechanism, Tuning};

/// The threads that a host lends to its queries. A clone is the same threads. They start when
/// they are first wanted, and end with the last clone.
#[derive(Clone, Debug)]
pub struct Threads(Option<Arc<Pool>>);

#[derive(Debug)]
struct Pool {
    helpers: usize,
    /// `None` if the system would not start them.
    threads: OnceLock<Option<ThreadPool>>,
    idle: AtomicUsize,
    /// How many helpers linger.
    awake: AtomicUsize,
}

impl Pool {
    fn started(&self) -> Option<&ThreadPool> {
        let start = || {
            let builder = ThreadPoolBuilder::new()
                .num_threads(self.helpers)
                .stack_size(STACK_BYTES)
                .thread_name(|index| format!("cfpq-rows-{index}"));
            builder.build().ok()
        };
        self.threads.get_or_init(start).as_ref()
    }
}

/// The right to one idle thread. Work goes only to those, so no query waits behind another's.
pub struct Helper(Arc<Pool>);

impl Drop for Helper {
    fn drop(&mut self) {
        self.0.idle.fetch_add(1, Relaxed);
    }
}

impl Threads {
    /// The query's own, with no helper.
    pub const ONE: Self = Self(None);

    /// `count` includes the query's own.
    pub fn new(count: usize) -> Self {
        Self((count > 1).then(|| {
            Arc::new(Pool {
                helpers: count - 1,
                threads: OnceLock::new(),
                idle: AtomicUsize::new(count - 1),
                awake: AtomicUsize::new(0),
            })
        }))
    }

    /// All tests share their helpers, as the queries of a server do.
    #[cfg(test)]
    pub(crate) fn for_tests(count: usize) -> Self {
        static KNOWN: [OnceLock<Threads>; 4] = [const { OnceLock::new() }; 4];
        KNOWN[count].get_or_init(|| Self::new(count)).clone()
    }

    #[inline]
    pub(crate) fn has_helpers(&self) -> bool {
        self.0.is_some()
    }

    /// Up to `wanted` helpers, as far as they are idle.
    pub(crate) fn hire(&self, wanted: usize) -> Vec<Helper> {
        let one = |_| {
            let pool = self.0.as_ref().filter(|pool| pool.started().is_some())?;
            let taken = (pool.idle).fetch_update(Relaxed, Relaxed, |idle| idle.checked_sub(1));
            taken.ok().map(|_| Helper(pool.clone()))
        };
        let most = self.0.as_ref().map_or(0, |pool| pool.helpers);
        (0..wanted.min(most)).map_while(one).collect()
    }

    /// Runs `work` here and on each idle helper. It must take its share from what is left to do, as
    /// a helper may come late or never.
    pub fn on_all_idle(
        &self,
        guard: &Guard,
        work: impl Fn(&mut Pacer) -> Result<()> + Sync,
    ) -> Result<()> {
        let (helpers, work) = (self.hire(usize::MAX), || work(&mut guard.pacer()));
        let mut outcomes: Vec<_> = helpers.iter().map(|_| Ok(())).collect();
        let jobs = (outcomes.iter_mut()).map(|outcome| || *outcome = guard.attend(work));
        lingering(helpers, Some(Tuning::DEFAULT.linger), jobs, work)?;
        outcomes.into_iter().collect()
    }

    /// Whether a helper would begin within microseconds.
    #[inline]
    pub(crate) fn has_one_awake(&self) -> bool {
        (self.0.as_ref()).is_some_and(|pool| pool.awake.load(Relaxed) > 0)
    }
}

/// Runs `own` here and a job on each helper. Those that have not begun when `own` ends never do.
pub fn together<'a, T>(
    helpers: Vec<Helper>,
    memo: &Memo,
    jobs: impl Iterator<Item = impl FnOnce() + Send + 'a>,
    own: impl FnOnce() -> T,
) -> T {
    let uses = !helpers.is_empty() && memo.uses(Mechanism::Lingering);
    lingering(helpers, uses.then_some(memo.tuning.linger), jobs, own)
}

/// As [`together`]. The helpers then stay awake for `time`.
fn lingering<'a, T>(
    helpers: Vec<Helper>,
    time: Option<Duration>,
    jobs: impl Iterator<Item = impl FnOnce() + Send + 'a>,
    own: impl FnOnce() -> T,
) -> T {
    let pool = helpers.first().map(|helper| helper.0.clone());
    let Some((pool, threads)) = pool.as_ref().and_then(|pool| Some((pool, pool.started()?))) else {
        return own();
    };
    let jobs = helpers.into_iter().zip(jobs).map(|(helper, job)| {
        move || {
            job();
            drop(helper);
        }
    });
    let send = |ticket: Ticket| {
        let pool = pool.clone();
        threads.spawn(move || {
            ticket.redeem();
            if let Some(time) = time {
                linger(&pool, time);
            }
        });
    };
    lend(jobs, send, own)
}

/// Stays awake, and takes any job that comes, until there has been none for some time.
fn linger(pool: &Pool, time: Duration) {
    thread_local!(static IS_LINGERING: Cell<bool> = const { Cell::new(false) });
    if IS_LINGERING.replace(true) {
        return;
    }
    pool.awake.fetch_add(1, Relaxed);
    let mut since = Instant::now();
    while since.elapsed() < time {
        match rayon::yield_now() {
            Some(Yield::Executed) => since = Instant::now(),
            _ => std::thread::yield_now(),
        }
    }
    pool.awake.fetch_sub(1, Relaxed);
    IS_LINGERING.set(false);
}
