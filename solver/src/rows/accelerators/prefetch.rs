//! Starting to load what will be read soon.
//!
//! Where few rows are alike, most of the time goes on cache misses. The ends of a step are known
//! before the search gets to each, so their misses can overlap. A union does the same for its parts.

use crate::machine::{Machine, StateId};
use crate::rows::raw::cpu::prefetch;
use crate::rows::state::Memo;
use crate::rows::tuning::Mechanism::Prefetching;

/// For the unknowns of a state at some nodes: their entries, and where their edges are.
#[inline(always)]
pub fn lookups(memo: &Memo, machine: &Machine, state: StateId, nodes: &[u32]) {
    if memo.uses(Prefetching) {
        for &node in nodes {
            memo.by_node[state.index()].prefetch(node);
            for &(step, _) in &machine[state].steps {
                machine[step].heads(node).for_each(|head| prefetch(head));
            }
        }
    }
}

/// The edges of an unknown that has become a task.
#[inline(always)]
pub fn edges(memo: &Memo, machine: &Machine, state: StateId, node: u32) {
    if memo.is_on(Prefetching) {
        for &(step, _) in &machine[state].steps {
            machine[step].lists(node).for_each(|list| prefetch(list));
        }
    }
}
