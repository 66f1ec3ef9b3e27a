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
//! | `repair` | bringing the memo to another snapshot |
//! | `facts` | what outlasts a query |

#![deny(unsafe_code)]

mod accelerators;
mod core;
mod facts;
mod raw;
mod repair;
mod sets;
mod state;
mod team;
#[cfg(test)]
pub(crate) mod tests;
mod threads;
mod tuning;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

pub(crate) use self::core::Allowance;
pub(crate) use facts::{Answer, Facts};
pub use raw::cpu::{allow_vectors, prefetch, vectorised};
pub(crate) use repair::suits as suits_repair;
pub(crate) use team::Order;
pub use threads::pool::Threads;
pub use tuning::{Mechanism, Tuning};

use crate::machine::{CallId, Machine, StateId};
use accelerators::{flat_copies, leaf_sources};
use state::Resume;
use team::Team;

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
        let memo = self.0.lead.work().memo.clone();
        let _searching = memo.searches.read();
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
