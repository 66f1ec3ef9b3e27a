//! Sharing a loop of two stages, of which only the query's own thread can do the second.

use std::collections::VecDeque;
use std::iter::from_fn;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use parking_lot::Mutex;

use super::helpers::Helper;
use super::parallel::{cut, with_helpers};

/// Some items, and whether a helper has prepared them.
pub(super) struct Block<'a, T> {
    pub items: &'a mut [T],
    pub is_ready: bool,
}

struct Belt<'a, T> {
    untouched: &'a mut [T],
    ready: VecDeque<&'a mut [T]>,
    threads: usize,
}

impl<'a, T> Belt<'a, T> {
    /// The blocks shrink, so that little is left to finish once the last is ready.
    fn cut(&mut self) -> Option<&'a mut [T]> {
        cut(&mut self.untouched, 8 * self.threads)
    }

    fn exchange(&mut self, ready: &'a mut [T]) -> Option<&'a mut [T]> {
        self.ready.push_back(ready);
        self.cut()
    }

    fn next_to_finish(&mut self) -> Option<Block<'a, T>> {
        let is_ready = !self.ready.is_empty();
        let items = self.ready.pop_front().or_else(|| self.cut())?;
        Some(Block { items, is_ready })
    }
}

/// The helpers `prepare` blocks of the items, each with one of `others`. This thread is to `finish`
/// every block, and gets one that it must prepare itself only when none is ready.
pub(super) fn pipeline<T: Send, S: Send>(
    items: &mut [T],
    (helpers, others): (Vec<Helper>, &mut [S]),
    pacer: &mut Pacer,
    prepare: impl Fn(&mut [T], &mut S, &mut Pacer) -> Result<()> + Sync,
    mut finish: impl FnMut(Block<T>, &mut Pacer) -> Result<()>,
) -> Result<()> {
    let belt = Mutex::new(Belt {
        untouched: items,
        ready: VecDeque::new(),
        threads: 1 + helpers.len(),
    });
    let help = |scratch: &mut S, pacer: &mut Pacer| {
        let mut next = belt.lock().cut();
        while let Some(block) = next {
            prepare(block, scratch, pacer)?;
            next = belt.lock().exchange(block);
        }
        Ok(())
    };
    let mut lead = |pacer: &mut Pacer| {
        from_fn(|| belt.lock().next_to_finish()).try_for_each(|block| finish(block, pacer))
    };
    with_helpers((helpers, others), pacer, help, &mut lead)?;
    // These are the blocks that the helpers were at when the rest ran out.
    lead(pacer)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use cfpq_store::error::Error;
    use cfpq_store::guard::Guard;

    use super::super::helpers::tests::one_helper;
    use super::*;

    /// Runs one in which the helper takes part, and ends each of its blocks as `outcome` does.
    /// Returns the stages that each item has been through, as digits.
    fn stages(len: usize, outcome: fn() -> Result<()>) -> Result<Vec<u32>> {
        let (guard, mut items, has_begun) =
            (Guard::unlimited(), vec![0; len], AtomicBool::new(false));
        let pass =
            |items: &mut [u32], stage| items.iter_mut().for_each(|item| *item = 10 * *item + stage);
        pipeline(
            &mut items,
            (one_helper(), &mut [()]),
            &mut guard.pacer(),
            |items, (), _| {
                has_begun.store(true, Relaxed);
                pass(items, 1);
                outcome()
            },
            |Block { items, is_ready }, _| {
                while !has_begun.load(Relaxed) {
                    std::thread::yield_now();
                }
                if !is_ready {
                    pass(items, 1);
                }
                pass(items, 2);
                Ok(())
            },
        )?;
        Ok(items)
    }

    #[test]
    fn every_item_is_prepared_once_and_then_finished_once() {
        for len in (2..40).chain([1000]) {
            assert_eq!(stages(len, || Ok(())).unwrap(), vec![12; len]);
        }
    }

    #[test]
    fn a_block_that_a_helper_fails_at_fails_the_whole() {
        assert!(matches!(
            stages(100, || Err(Error::Memory)),
            Err(Error::Memory)
        ));
    }
}
