//! Sharing one large union or image among threads.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::bag::{Bag, Sizing};
use crate::error::Result;
use crate::guard::{Guard, Pacer};

/// Waking a thread takes tens of microseconds, so each gets at least this many nanoseconds of work.
const SHARE: usize = 100_000;

/// The threads that help any query's own. `None` if the system would not start them.
fn helpers(threads: usize) -> Option<&'static ThreadPool> {
    static POOL: OnceLock<Option<ThreadPool>> = OnceLock::new();
    let start = || {
        let builder = ThreadPoolBuilder::new().num_threads(threads - 1);
        builder
            .thread_name(|index| format!("cfpq-rows-{index}"))
            .build()
            .ok()
    };
    POOL.get_or_init(start).as_ref()
}

/// How many threads a job of about so many nanoseconds is worth.
pub(super) fn shares(nanoseconds: usize, threads: usize) -> usize {
    threads.min(nanoseconds / SHARE)
}

/// Fills `bag` by calling `fill` on ranges that together cover `0..len`, on up to `shares` threads.
pub(super) fn gather(
    bag: &mut Bag,
    sizing: Sizing,
    len: usize,
    (shares, threads): (usize, usize),
    pacer: &mut Pacer,
    fill: impl Fn(Range<usize>, &mut Bag, &mut Pacer) -> Result<()> + Sync,
) -> Result<()> {
    let Some(pool) = (shares > 1).then(|| helpers(threads)).flatten() else {
        return fill(0..len, bag, pacer);
    };
    let guard: &Guard = pacer.guard();
    let range = |share: usize| len * share / shares..len * (share + 1) / shares;
    let mut others: Vec<(Bag, Result<()>)> =
        (1..shares).map(|_| (Bag::default(), Ok(()))).collect();
    pool.in_place_scope(|scope| {
        for (share, (bag, outcome)) in (1..).zip(&mut others) {
            let (fill, range) = (&fill, range(share));
            scope.spawn(move |_| *outcome = guard.attend(|| fill(range, bag, &mut guard.pacer())));
        }
        fill(range(0), bag, pacer)
    })?;
    for (other, outcome) in others {
        outcome?;
        bag.add_bag(&other, sizing);
    }
    Ok(())
}
