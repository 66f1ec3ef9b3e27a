//! Starting to load what will be read soon.
//!
//! Where few rows are alike, most of the time goes on cache misses. The search and the waves both
//! work through lists, and so can have the misses of the next few items overlap.

use std::sync::Arc;

use crate::machine::{Machine, StateId};
use crate::rows::raw::cpu::prefetch;
use crate::rows::sets::RowId;
use crate::rows::state::{Members, Memo, Offer};
use crate::rows::tuning::Mechanism::Prefetching;

/// An item of a list is loaded so many before its turn.
const AHEAD: usize = 8;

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

#[inline(always)]
fn holdings(members: &Members, position: u32) {
    prefetch(&members.leaders[position as usize]);
    prefetch(&members[position].holdings);
}

/// What offering the next few `gifts` will read.
#[inline]
pub fn gifts(memo: &Memo, members: &Members, gifts: &[(u32, RowId)]) {
    if let Some(&(member, row)) = gifts.get(AHEAD).filter(|_| memo.is_on(Prefetching)) {
        holdings(members, member);
        memo.rows.arena.prefetch(row);
    }
}

/// What linking the next few `inclusions` will read.
#[inline]
pub fn inclusions(memo: &Memo, members: &Members, inclusions: &[(u32, u32)]) {
    let later = inclusions.get(2 * AHEAD);
    let Some(&(used, user)) = later.filter(|_| memo.is_on(Prefetching)) else {
        return;
    };
    holdings(members, used);
    holdings(members, user);
    prefetch(&members[used].includers);
    let sooner = &members[members.leaders[inclusions[AHEAD].0 as usize]];
    prefetch(sooner.includers.as_ptr_range().end);
    if let Some(known) = &sooner.holdings.known {
        prefetch(Arc::as_ptr(known));
    }
}

/// What passing on the next few `gains`, each with its member, will read.
#[inline]
pub fn gains(memo: &Memo, members: &Members, gains: &[(Offer, u32, usize)]) {
    if !memo.is_on(Prefetching) {
        return;
    }
    let member = |ahead: usize| Some(&members[gains.get(ahead)?.1]);
    let includers = |ahead| member(ahead).map_or(&[][..], |member| &member.includers);
    if let Some(member) = member(AHEAD) {
        prefetch(&member.includers);
        prefetch(&member.callers);
    }
    prefetch(includers(AHEAD / 2).as_ptr());
    for &user in includers(AHEAD / 4).iter().take(AHEAD) {
        holdings(members, user);
    }
}
