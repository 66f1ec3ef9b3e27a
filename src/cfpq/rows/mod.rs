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
mod bag;
mod closers;
mod cycles;
mod equations;
mod kernels;
mod parallel;
mod row;
mod search;
mod store;
mod unknowns;

pub(super) use search::{Allowance, Rows};

/// The ends of one source, valid for as long as the engine that gave them.
#[derive(Clone, Copy, Debug)]
pub(super) struct Answer(store::RowId);

impl Rows {
    #[inline]
    pub(super) fn count(&self, answer: Answer) -> usize {
        self.row(answer).len()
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
