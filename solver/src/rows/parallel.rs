//! Sharing one large loop among threads.

use std::ops::Range;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use parking_lot::Mutex;

use super::helpers::{Helper, hire, is_at_hand, together};
use super::pile::Pile;

/// Each thread gets at least this many nanoseconds of work. Tests share even their small loops.
const SHARE: usize = if cfg!(test) { 100 } else { 100_000 };

/// A helper that need not be woken is worth a share so many times smaller.
const WAKING: usize = 10;

/// The helpers that a job of about so many `nanoseconds`, in so many pieces, is worth.
#[inline]
pub(super) fn hire_for(nanoseconds: usize, pieces: usize, threads: usize) -> Vec<Helper> {
    let shares = match nanoseconds / (SHARE / WAKING) {
        shares @ 2.. if is_at_hand() => shares,
        shares => shares / WAKING,
    };
    match shares.min(pieces) {
        0 | 1 => Vec::new(),
        shares => hire(shares - 1, threads),
    }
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
    let helpers = hire_for(nanoseconds, len, threads);
    if helpers.is_empty() {
        return fill(0..len, pile, pacer);
    }
    let mut others: Vec<_> = helpers.iter().map(|_| pile.another()).collect();
    let size = len.div_ceil(64 * (1 + helpers.len()));
    let starts = (0..len).step_by(size);
    let mut ranges: Vec<_> = starts.map(|start| start..len.min(start + size)).collect();
    share_out(
        &mut ranges,
        helpers,
        (pile, &mut others),
        pacer,
        |ranges, pile, pacer| {
            ranges
                .iter()
                .try_for_each(|range| fill(range.clone(), pile, pacer))
        },
    )?;
    others.into_iter().for_each(|other| pile.add_pile(other));
    Ok(())
}

/// Calls `work` on blocks of the items, here with `own`, and on each helper with one of `others`.
pub(super) fn share_out<T: Send, S: Send>(
    items: &mut [T],
    helpers: Vec<Helper>,
    (own, others): (&mut S, &mut [S]),
    pacer: &mut Pacer,
    work: impl Fn(&mut [T], &mut S, &mut Pacer) -> Result<()> + Sync,
) -> Result<()> {
    let (threads, rest) = (1 + helpers.len(), Mutex::new(items));
    // The blocks shrink, so that the threads end together and yet seldom come back for more.
    let next = || cut(&mut rest.lock(), 4 * threads);
    let drain = |scratch: &mut S, pacer: &mut Pacer| {
        std::iter::from_fn(next).try_for_each(|block| work(block, scratch, pacer))
    };
    with_helpers((helpers, others), pacer, drain, |pacer| drain(own, pacer))
}

/// Takes one of so many `parts` off the front of `rest`, unless that is empty.
pub(super) fn cut<'a, T>(rest: &mut &'a mut [T], parts: usize) -> Option<&'a mut [T]> {
    let size = rest.len().div_ceil(parts);
    rest.split_off_mut(..size).filter(|block| !block.is_empty())
}

/// Calls `lead` here, and `help` with one of `others` on each helper that begins before that ends.
pub(super) fn with_helpers<S: Send>(
    (helpers, others): (Vec<Helper>, &mut [S]),
    pacer: &mut Pacer,
    help: impl Fn(&mut S, &mut Pacer) -> Result<()> + Sync,
    lead: impl FnOnce(&mut Pacer) -> Result<()>,
) -> Result<()> {
    let guard = pacer.guard();
    let mut outcomes: Vec<_> = helpers.iter().map(|_| Ok(())).collect();
    let jobs = (outcomes.iter_mut().zip(others))
        .map(|(outcome, other)| || *outcome = guard.attend(|| help(other, &mut guard.pacer())));
    together(helpers, jobs, || lead(pacer))?;
    outcomes.into_iter().collect()
}
