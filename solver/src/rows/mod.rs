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

mod algebra;
#[path = "sets/growing.rs"]
mod bag;
mod counts;
#[path = "accelerators/covers.rs"]
mod covers;
#[path = "threads/crew.rs"]
mod crew;
mod cycles;
#[path = "core/equations.rs"]
mod equations;
#[path = "state/memo.rs"]
mod facts;
#[path = "threads/pool.rs"]
mod helpers;
#[path = "sets/kernels.rs"]
mod kernels;
#[path = "accelerators/leaf_sources.rs"]
mod leaves;
mod parallel;
#[path = "sets/builder.rs"]
mod pile;
mod pipeline;
#[path = "sets/row.rs"]
mod row;
#[path = "core/search.rs"]
mod search;
#[path = "sets/arena.rs"]
mod shelves;
#[path = "sets/interner.rs"]
mod store;
#[path = "state/node_table.rs"]
mod table;
#[path = "accelerators/tails.rs"]
mod tails;
#[path = "accelerators/count_cache.rs"]
mod tallies;
mod team;
#[cfg(test)]
#[path = "tests/interleaved.rs"]
mod tests;
#[path = "state/unknowns.rs"]
mod unknowns;

use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
pub(super) use counts::count_known;
pub(super) use facts::Facts;
pub use kernels::allow_vectors;
use row::{Row, RowId};
pub(super) use search::Allowance;
pub(super) use team::Order;
use team::Team;

use super::machine::Machine;

/// The ends of one source, valid for as long as the facts that they came from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Answer(RowId);

impl Answer {
    /// That of a source from which no run takes an edge.
    #[inline(always)]
    pub(super) fn of_dead(machine: &Machine, source: u32) -> Self {
        Self(leaves::staying(&machine[machine.start], source))
    }
}

/// The answers among the facts, whichever engine gave them.
impl Facts {
    #[inline(always)]
    pub(super) fn answer(&self, machine: &Machine, source: u32) -> Option<Answer> {
        let code = self.by_node[machine.start.index()].get(source);
        unknowns::row_of(code).map(Answer)
    }

    /// Starts to load the answers of the next few `sources`, each of which is a cache miss or two.
    #[inline(always)]
    pub(super) fn expect(&self, machine: &Machine, sources: &[u32]) {
        const LOOKAHEAD: usize = 8;
        let Some(&later) = sources.get(2 * LOOKAHEAD) else {
            return;
        };
        let (table, soon) = (&self.by_node[machine.start.index()], sources[LOOKAHEAD]);
        table.prefetch(later);
        if let Some(row) = unknowns::row_of(table.peek(soon)) {
            self.shelves.prefetch(row);
        }
    }

    #[inline(always)]
    pub(super) fn keep(&self, machine: &Machine, source: u32, answer: Answer) {
        self.by_node[machine.start.index()].set(source, answer.0.0, machine.bound);
    }

    #[inline(always)]
    fn row(&self, answer: Answer) -> Row<'_> {
        self.shelves.get(answer.0)
    }

    #[inline(always)]
    pub(super) fn count(&self, answer: Answer) -> usize {
        self.shelves.len(answer.0)
    }

    pub(super) fn contains(&self, answer: Answer, node: u32) -> bool {
        self.row(answer).contains(node)
    }

    /// Appends about `want` ends from `position` on, and returns the position to go on from.
    #[inline]
    pub(super) fn read(
        &self,
        answer: Answer,
        position: usize,
        want: usize,
        out: &mut Vec<u32>,
    ) -> usize {
        self.row(answer).read(position, want, out)
    }
}

pub(super) struct Rows(Team);

impl Rows {
    pub(super) fn new(machine: &Machine, facts: Arc<Facts>, threads: usize) -> Self {
        Self(Team::new(machine, facts, threads))
    }

    /// The most threads that have searched at once.
    pub(super) fn team_size(&self) -> usize {
        self.0.size
    }

    /// The ends of a source that is solved already, or that has at most one, within a step.
    #[inline(always)]
    pub(super) fn at_once(&self, machine: &Machine, source: u32) -> Option<Answer> {
        self.0.lead.at_once(machine, source).map(Answer)
    }

    /// Notes that [`Self::at_once`] will be asked about so many sources.
    pub(super) fn expect(
        &mut self,
        machine: &Machine,
        count: usize,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let mut steps = machine[machine.start].last_steps.iter();
        steps.try_for_each(|&step| self.0.lead.own.algebra.look_up(machine, step, count, pacer))
    }

    /// The ends of the order's first source. `None` if the allowance ran out. After that, as after
    /// an error, the engine is of no use.
    pub(super) fn solve(
        &mut self,
        machine: &Machine,
        order: Order,
        pacer: &mut Pacer,
    ) -> Result<Option<Answer>> {
        let is_solved = self.0.solve(machine, order, pacer)?;
        Ok(self
            .at_once(machine, order.sources[0])
            .filter(|_| is_solved))
    }

    /// Stores the ends that another engine has found.
    pub(super) fn adopt(&mut self, ends: &[u32], pacer: &mut Pacer) -> Result<Answer> {
        self.0.lead.own.algebra.row_of(ends, pacer).map(Answer)
    }
}
