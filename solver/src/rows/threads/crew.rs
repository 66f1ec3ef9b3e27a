//! Sharing one loop among threads.

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use parking_lot::Mutex;

use super::pool::{self, Helper, Threads};
use crate::machine::Machine;
use crate::rows::state::{Memo, Workspace};
use crate::rows::tuning::Mechanism;

/// What each thread needs one of.
pub trait Worker: Send {
    fn new(machine: &Machine, memo: Arc<Memo>) -> Self;

    fn workspace(&mut self) -> &mut Workspace;
}

pub struct Crew<W> {
    threads: Threads,
    /// They last from one loop to the next, with what they have interned and remembered.
    assistants: Vec<W>,
}

impl<W: Worker> Crew<W> {
    pub fn new(threads: Threads) -> Self {
        let assistants = Vec::new();
        Self {
            threads,
            assistants,
        }
    }

    /// Calls `run` on blocks that together are all the items, here with `own`, and on as many idle
    /// threads as a loop of about so many `nanoseconds` is worth.
    #[inline(always)]
    pub fn share<T: Send>(
        &mut self,
        machine: &Machine,
        (mechanism, nanoseconds): (Mechanism, usize),
        items: &mut [T],
        own: &mut W,
        pacer: &mut Pacer,
        run: impl Fn(&mut [T], &mut W, &mut Pacer) -> Result<()> + Sync,
    ) -> Result<()> {
        let memo = &own.workspace().memo;
        if nanoseconds < 2 * memo.tuning.share_awake || !memo.is_on(mechanism) {
            return run(items, own, pacer);
        }
        let share = match self.threads.has_one_awake() {
            true => memo.tuning.share_awake,
            false => memo.tuning.share_asleep,
        };
        let shares = (nanoseconds / share).min(items.len());
        let helpers = self.threads.hire(shares.saturating_sub(1));
        if helpers.is_empty() {
            return run(items, own, pacer);
        }
        while self.assistants.len() < helpers.len() {
            self.assistants.push(W::new(machine, memo.clone()));
        }
        self.share_with(helpers, mechanism, items, own, pacer, run)
    }

    #[inline(never)]
    fn share_with<T: Send>(
        &mut self,
        helpers: Vec<Helper>,
        mechanism: Mechanism,
        items: &mut [T],
        own: &mut W,
        pacer: &mut Pacer,
        run: impl Fn(&mut [T], &mut W, &mut Pacer) -> Result<()> + Sync,
    ) -> Result<()> {
        let (threads, rest) = (1 + helpers.len(), Mutex::new(items));
        // The blocks shrink, so that the threads end together and yet seldom come back for more.
        let next_block = || {
            let mut rest = rest.lock();
            let size = rest.len().div_ceil(4 * threads);
            rest.split_off_mut(..size).filter(|block| !block.is_empty())
        };
        let blocks = || std::iter::from_fn(next_block);
        let (guard, memo) = (pacer.guard(), own.workspace().memo.clone());
        let help = |assistant: &mut W| {
            let pacer = &mut guard.pacer();
            let mut blocks = blocks().inspect(|_| memo.note(mechanism));
            blocks.try_for_each(|block| run(block, assistant, pacer))
        };
        let mut outcomes: Vec<_> = helpers.iter().map(|_| Ok(())).collect();
        let jobs = (outcomes.iter_mut().zip(&mut self.assistants))
            .map(|(outcome, assistant)| || *outcome = guard.attend(|| help(assistant)));
        pool::together(helpers, &memo, jobs, || {
            blocks().try_for_each(|block| run(block, own, pacer))
        })?;
        // Whether the engine gives up must not depend on who has done the work.
        for assistant in &mut self.assistants {
            (own.workspace().effort).take_over(&mut assistant.workspace().effort);
        }
        outcomes.into_iter().collect()
    }
}
