//! Sources that need no search: a run from one can only end there, or take a last step.

use super::row::RowId;
use crate::machine::{Machine, State};

/// The ends of a leaf are counted on the spot up to this many. More are worth remembering.
const MAX_COUNTED: usize = 64;

/// Where a run in `state` at `node` can end without a move.
#[inline(always)]
pub(super) fn staying(state: &State, node: u32) -> RowId {
    match state.is_final {
        true => RowId::single(node),
        false => RowId::EMPTY,
    }
}

/// The ends of a source, if it is a leaf with at most one.
#[inline(always)]
pub(super) fn ends(machine: &Machine, source: u32) -> Option<RowId> {
    let state = &machine[machine.start];
    if state.deep.as_ref()?.contains(source) {
        return None;
    }
    let mut row = Some(staying(state, source));
    for &step in &state.last_steps {
        machine[step].for_each_row(
            &[source],
            #[inline(always)]
            |_, ends| match (row, ends) {
                (_, []) => {}
                (Some(RowId::EMPTY), &[end]) => row = Some(RowId::single(end)),
                _ => row = None,
            },
        );
    }
    row
}

/// Takes leaves out of `sources`, where that needs no look at each by itself, and returns how many
/// ends they have.
pub(super) fn count_leaves(machine: &Machine, sources: &mut Vec<u32>) -> usize {
    let state = &machine[machine.start];
    let step = match state.last_steps[..] {
        [] => None,
        [step] if !state.is_final && machine[step].has_whole_rows() => Some(&machine[step]),
        _ => return 0,
    };
    let Some(deep) = &state.deep else {
        return 0;
    };
    let mut leaves = std::mem::take(sources);
    deep.part(&mut leaves, sources);
    let Some(step) = step else {
        return leaves.len() * usize::from(state.is_final);
    };
    let mut count = 0;
    step.for_each_row(
        &leaves,
        #[inline(always)]
        |leaf, ends| match ends.len() {
            len @ ..=1 => count += len,
            ..=MAX_COUNTED => count += 1 + ends.windows(2).filter(|two| two[0] != two[1]).count(),
            _ => sources.push(leaf),
        },
    );
    count
}
