//! The `rows` engine: the fixpoint, one shared row at a time.
//!
//! Let X(q, v) be the nodes where a run that is in state q at node v can finish its box:
//!
//! ```text
//! X(q, v) = {v}          if q is final
//!         ∪ X(q', w)     for each step from q to q' that leads from v to w
//!         ∪ X(q', w)     for each call from q to q' and each w in X(start of the callee, v)
//! ```
//!
//! A source's answer is X(start, source), and only the unknowns that it needs are solved. Finished
//! rows are interned, and "go on from the row R in state q" is an unknown of its own, so all nodes
//! whose callee gave the same row share that work. That is what makes dense answers cheap.
//!
//! The bad case is a long loop from few sources: `:a*` from the head of a chain of n nodes builds n
//! rows, in O(n²/64) words, where a forward search takes n steps.
//!
//! Each part imports only from those above it:
//!
//! | part | job |
//! | --- | --- |
//! | `tuning` | every switch and threshold |
//! | `raw` | the `unsafe` code |
//! | `sets` | rows: how they are held, built and interned |
//! | `state` | the memo of finished unknowns, a thread's stacks, the members of cycles |
//! | `accelerators` | ways to save time, a file each |
//! | `threads` | the pool, and the sharing of a loop |
//! | `core` | **the algorithm: begin here** |
//! | `team` | several searches at once |

#![deny(unsafe_code)]

mod accelerators;
mod core;
mod raw;
mod sets;
mod state;
mod team;
#[cfg(test)]
pub(crate) mod tests;
mod threads;
mod tuning;

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

pub(crate) use self::core::Allowance;
pub use raw::cpu::{allow_vectors, prefetch, vectorised};
pub(crate) use team::Order;
pub use threads::pool::Threads;
pub use tuning::{Mechanism, Tuning};

use crate::machine::{CallId, Machine, StateId};
use accelerators::count_cache::CountCache;
use accelerators::{flat_copies, leaf_sources};
use sets::{Row, RowArena, RowId};
use state::{Memo, Resume};
use team::Team;

/// The ends of one source. It has a meaning only for the facts that it came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Answer(RowId);

impl Answer {
    /// That of a source from which no run takes an edge.
    #[inline(always)]
    pub fn of_dead(machine: &Machine, source: u32) -> Self {
        Self(leaf_sources::staying(machine, source))
    }
}

/// All that outlasts a run of the engine, and that the cache keeps for later queries: the memo, which
/// has the answers of sources whichever engine gave them, and their counts.
pub(crate) struct Facts {
    memo: Arc<Memo>,
    counts: CountCache,
}

impl Facts {
    pub fn new(machine: &Machine, tuning: &Tuning) -> Self {
        Self {
            memo: Arc::new(Memo::new(machine, tuning)),
            counts: CountCache::new(tuning),
        }
    }

    pub fn tuning(&self) -> &Tuning {
        &self.memo.tuning
    }

    /// About how often a mechanism has run, up to 255.
    pub fn runs(&self, mechanism: Mechanism) -> u8 {
        self.memo.runs(mechanism)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.memo.bytes() + self.counts.bytes()
    }

    pub fn bytes_of_rows(&self) -> usize {
        self.arena().bytes()
    }

    #[inline(always)]
    fn arena(&self) -> &RowArena {
        &self.memo.rows.arena
    }

    pub fn counts(&self) -> &CountCache {
        &self.counts
    }

    pub fn keep_count(&self, machine: &Machine, source: u32, count: usize) {
        if self.memo.uses(Mechanism::KeptCounts) {
            self.counts.keep(source, count, machine.bound);
        }
    }

    #[inline(always)]
    pub fn answer(&self, machine: &Machine, source: u32) -> Option<Answer> {
        RowId::from_number(self.memo.by_node[machine.start.index()].get(source)).map(Answer)
    }

    #[inline(always)]
    pub fn keep(&self, machine: &Machine, source: u32, answer: Answer) {
        self.memo.by_node[machine.start.index()].set(source, answer.0.number(), machine.bound);
    }

    #[inline(always)]
    pub fn count(&self, answer: Answer) -> usize {
        self.arena().len(answer.0)
    }

    pub fn contains(&self, answer: Answer, node: u32) -> bool {
        self.arena().get(answer.0).contains(node)
    }

    /// Visits the ends as words of a bitset, each with its number. A word may come in parts.
    #[inline]
    pub fn for_each_word(&self, answer: Answer, mut visit: impl FnMut(u32, u64)) {
        let mut single = |node: u32| visit(node / 64, 1 << (node % 64));
        match self.arena().get(answer.0) {
            Row::One(node) => single(node),
            Row::List(nodes) => nodes.iter().copied().for_each(single),
            Row::Bits { first, words, .. } => {
                let words = (first as u32..).zip(words).filter(|(_, bits)| **bits != 0);
                words.for_each(|(number, &bits)| visit(number, bits));
            }
        }
    }

    /// Appends about `want` ends from `position` on, and returns the position to go on from.
    #[inline]
    pub fn read(&self, answer: Answer, position: usize, want: usize, out: &mut Vec<u32>) -> usize {
        self.arena().get(answer.0).read(position, want, out)
    }
}

/// The engine, as one query runs it.
pub(crate) struct Rows(Team);

impl Rows {
    pub fn new(machine: &Machine, facts: &Facts, threads: Threads) -> Self {
        Self(Team::new(machine, facts.memo.clone(), threads))
    }

    /// The most threads that have searched at once.
    pub fn team_size(&self) -> usize {
        self.0.size()
    }

    /// The ends of a source that is solved already, or that has at most one, within a step.
    #[inline(always)]
    pub fn at_once(&self, machine: &Machine, source: u32) -> Option<Answer> {
        self.0.lead.at_once(machine, source).map(Answer)
    }

    /// Notes that [`Self::at_once`] will be asked about so many sources.
    pub fn expect(&mut self, machine: &Machine, count: usize, pacer: &mut Pacer) -> Result<()> {
        let (work, mut steps) = (self.0.lead.work(), machine[machine.start].last_steps.iter());
        steps.try_for_each(|&step| flat_copies::note_lookups(work, machine, step, count, pacer))
    }

    /// Takes most of those that need no search out of `sources`, and returns how many ends they have.
    pub fn count_leaves(&mut self, machine: &Machine, sources: &mut Vec<u32>) -> usize {
        leaf_sources::count(&self.0.lead.work().memo, machine, sources)
    }

    /// The ends of the order's first source. `None` if the allowance ran out. After that, as after
    /// an error, the engine is of no use.
    pub fn solve(
        &mut self,
        machine: &Machine,
        order: Order,
        pacer: &mut Pacer,
    ) -> Result<Option<Answer>> {
        let is_solved = self.0.solve(machine, order, pacer)?;
        Ok((self.at_once(machine, order.sources[0])).filter(|_| is_solved))
    }

    /// The nodes to which a call leads when its box has `ends`. It was entered with `token`, and if
    /// it is a conjunction, its other side has the ends `operand`.
    pub fn returns(
        &mut self,
        machine: &Machine,
        (call, token): (CallId, u64),
        ends: Answer,
        operand: Option<Answer>,
        pacer: &mut Pacer,
    ) -> Result<Answer> {
        let resume = Resume {
            call,
            next: StateId::DONE,
            token: operand.map_or(token, |operand| operand.0.number().into()),
        };
        self.0
            .lead
            .returns(machine, ends.0, resume, pacer)
            .map(Answer)
    }

    /// Stores the ends that another engine has found.
    pub fn adopt(&mut self, ends: &[u32], pacer: &mut Pacer) -> Result<Answer> {
        self.0.lead.work().row_of(ends, pacer).map(Answer)
    }
}
