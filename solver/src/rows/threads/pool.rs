//! The threads that help a query's own.
//!
//! Waking a thread can take milliseconds on a busy machine. So a helper is only ever offered a share
//! of work that the query would otherwise do itself, and one that comes too late is not waited for.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use cfpq_store::guard::{STACK_BYTES, record_allocation};
use parking_lot::Mutex;
use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

const LINGER: Duration = Duration::from_millis(1);

/// How many helpers linger.
static AWAKE: AtomicUsize = AtomicUsize::new(0);

struct Pool {
    threads: ThreadPool,
    idle: AtomicUsize,
}

static POOL: OnceLock<Option<Pool>> = OnceLock::new();

impl Pool {
    fn hire(&'static self) -> Option<Helper> {
        let taken = (self.idle).fetch_update(Relaxed, Relaxed, |idle| idle.checked_sub(1));
        taken.ok().map(|_| Helper(self))
    }
}

/// The right to one idle thread. Work goes only to those, so no query waits behind another's.
pub(super) struct Helper(&'static Pool);

impl Drop for Helper {
    fn drop(&mut self) {
        self.0.idle.fetch_add(1, Relaxed);
    }
}

/// Up to `wanted` helpers, out of one fewer than `threads`. None if the system will not start them.
pub(super) fn hire(wanted: usize, threads: usize) -> Vec<Helper> {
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
    let one = |_| POOL.get_or_init(start).as_ref()?.hire();
    (0..wanted.min(threads - 1)).map_while(one).collect()
}

/// Drops a thing of so many `bytes`, on a helper if one is idle. It counts as freed here and now.
pub(super) fn discard(thing: impl Send + 'static, bytes: usize) {
    if let Some(helper) = POOL.get().and_then(|pool| pool.as_ref()?.hire()) {
        record_allocation(-(bytes as isize));
        helper.0.threads.spawn(move || drop((thing, helper)));
    }
}

type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

/// A helper holds the lock for as long as it runs the job.
#[derive(Default)]
struct Post {
    job: Option<Job<'static>>,
    panic: Option<Box<dyn Any + Send>>,
}

/// Once it is dropped, the job has either ended or been dropped itself.
struct Posting(Arc<Mutex<Post>>);

impl Drop for Posting {
    fn drop(&mut self) {
        let mut post = self.0.lock();
        post.job = None;
        if let Some(panic) = post.panic.take().filter(|_| !std::thread::panicking()) {
            resume_unwind(panic);
        }
    }
}

/// Runs `own` here and a job on each helper. Those that have not begun when `own` ends never do.
pub(super) fn together<'a, T>(
    helpers: Vec<Helper>,
    jobs: impl Iterator<Item = impl FnOnce() + Send + 'a>,
    own: impl FnOnce() -> T,
) -> T {
    let mut postings = Vec::new();
    for (helper, job) in helpers.into_iter().zip(jobs) {
        let pool = helper.0;
        let job: Job<'a> = Box::new(move || {
            job();
            drop(helper);
        });
        // SAFETY: the posting is dropped before this function returns or unwinds, and so what the
        // job borrows outlives it.
        let job = Some(unsafe { std::mem::transmute::<Job<'a>, Job<'static>>(job) });
        let post = Arc::new(Mutex::new(Post { job, panic: None }));
        postings.push(Posting(post.clone()));
        pool.threads.spawn(move || {
            attend_to(&post);
            linger();
        });
    }
    own()
}

/// Stays awake for a while, and takes any job that comes. One shared loop is mostly followed by more.
fn linger() {
    thread_local!(static IS_LINGERING: Cell<bool> = const { Cell::new(false) });
    if IS_LINGERING.replace(true) {
        return;
    }
    AWAKE.fetch_add(1, Relaxed);
    let mut since = Instant::now();
    while since.elapsed() < LINGER {
        match rayon::yield_now() {
            Some(Yield::Executed) => since = Instant::now(),
            _ => std::thread::yield_now(),
        }
    }
    AWAKE.fetch_sub(1, Relaxed);
    IS_LINGERING.set(false);
}

/// Whether a helper would begin within microseconds.
pub(super) fn is_at_hand() -> bool {
    AWAKE.load(Relaxed) > 0
}

fn attend_to(post: &Mutex<Post>) {
    let mut post = post.lock();
    if let Some(job) = post.job.take() {
        post.panic = catch_unwind(AssertUnwindSafe(job)).err();
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::iter::once;
    use std::sync::mpsc::channel;

    use super::*;

    /// Other tests use the pool too.
    pub(in crate::rows) fn one_helper() -> Vec<Helper> {
        let mut attempts = std::iter::repeat_with(|| hire(1, 3));
        attempts.find(|helpers| !helpers.is_empty()).unwrap()
    }

    #[test]
    fn a_job_has_ended_or_never_begins() {
        let stages = [(); 500].map(|()| AtomicUsize::new(0));
        let seen = stages.each_ref().map(|stage| {
            let job = || {
                stage.store(1, Relaxed);
                std::thread::yield_now();
                stage.store(2, Relaxed);
            };
            together(one_helper(), once(job), std::thread::yield_now);
            stage.load(Relaxed)
        });
        assert!(!seen.contains(&1));
        assert_eq!(seen, stages.map(AtomicUsize::into_inner));
    }

    #[test]
    fn a_panic_of_a_helper_reaches_the_query_and_frees_the_helper() {
        for _ in 0..8 {
            let (begun, has_begun) = channel();
            let job = move || {
                begun.send(()).unwrap();
                resume_unwind(Box::new("the helper's"));
            };
            let run = || together(one_helper(), once(job), || has_begun.recv());
            let panic = catch_unwind(AssertUnwindSafe(run)).unwrap_err();
            assert_eq!(panic.downcast_ref(), Some(&"the helper's"));
        }
    }
}
