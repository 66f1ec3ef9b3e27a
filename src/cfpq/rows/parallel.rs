//! The threads that help a query's own, and sharing one large loop among them.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use parking_lot::Mutex;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::pile::Pile;
use crate::error::Result;
use crate::guard::{Pacer, STACK_BYTES};

/// Waking a thread takes tens of microseconds, so each gets at least this many nanoseconds of work.
const SHARE: usize = 100_000;

struct Pool {
    threads: ThreadPool,
    idle: AtomicUsize,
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
    static POOL: OnceLock<Option<Pool>> = OnceLock::new();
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

/// Runs `own` here and a job on each helper, and waits for them all.
pub(super) fn together<T>(
    helpers: Vec<Helper>,
    jobs: impl Iterator<Item = impl FnOnce() + Send>,
    own: impl FnOnce() -> T,
) -> T {
    let Some(&Helper(pool)) = helpers.first() else {
        return own();
    };
    pool.threads.in_place_scope(|scope| {
        for (helper, job) in helpers.into_iter().zip(jobs) {
            scope.spawn(move |_| {
                job();
                drop(helper);
            });
        }
        own()
    })
}

/// Fills `pile` by calling `fill` on ranges that together cover `0..len`, on as many threads as a
/// job of about so many `nanoseconds` is worth.
#[inline]
pub(super) fn gather(
    pile: &mut Pile,
    len: usize,
    (nanoseconds, threads): (usize, usize),
    pacer: &mut Pacer,
    fill: impl Fn(Range<usize>, &mut Pile, &mut Pacer) -> Result<()> + Sync,
) -> Result<()> {
    if nanoseconds < 2 * SHARE {
        return fill(0..len, pile, pacer);
    }
    let (helpers, guard) = (hire(nanoseconds / SHARE - 1, threads), pacer.guard());
    let shares = helpers.len() + 1;
    let range = |share: usize| len * share / shares..len * (share + 1) / shares;
    let mut others: Vec<_> = helpers.iter().map(|_| (pile.another(), Ok(()))).collect();
    let jobs = (1..).zip(&mut others).map(|(share, (pile, outcome))| {
        let (fill, range) = (&fill, range(share));
        move || *outcome = guard.attend(|| fill(range, pile, &mut guard.pacer()))
    });
    together(helpers, jobs, || fill(range(0), pile, pacer))?;
    for (other, outcome) in others {
        outcome?;
        pile.add_pile(other);
    }
    Ok(())
}

/// Calls `work` on each item, with a thread's scratch, on as many threads as a job of about so
/// many `nanoseconds` is worth.
pub(super) fn for_each<T: Send, S: Default>(
    items: &mut [T],
    scratch: &mut S,
    (nanoseconds, threads): (usize, usize),
    pacer: &mut Pacer,
    work: impl Fn(&mut T, &mut S, &mut Pacer) -> Result<()> + Sync,
) -> Result<()> {
    if nanoseconds < 2 * SHARE || items.len() < 2 {
        return items
            .iter_mut()
            .try_for_each(|item| work(item, scratch, pacer));
    }
    let (helpers, guard) = (hire(nanoseconds / SHARE - 1, threads), pacer.guard());
    let size = items.len().div_ceil(16 * (1 + helpers.len()));
    let blocks = Mutex::new(items.chunks_mut(size));
    let drain = |scratch: &mut S, pacer: &mut Pacer| {
        let mut items = std::iter::from_fn(|| blocks.lock().next()).flatten();
        items.try_for_each(|item| work(item, scratch, pacer))
    };
    let mut outcomes: Vec<_> = helpers.iter().map(|_| Ok(())).collect();
    let jobs = outcomes
        .iter_mut()
        .map(|outcome| || *outcome = guard.attend(|| drain(&mut S::default(), &mut guard.pacer())));
    together(helpers, jobs, || drain(scratch, pacer))?;
    outcomes.into_iter().collect()
}
