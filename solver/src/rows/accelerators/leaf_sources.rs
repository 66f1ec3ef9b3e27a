//! Sources that need no search: a run from one can only end there, or take a last step.

use crate::machine::Machine;
use crate::rows::sets::RowId;
use crate::rows::state::Memo;
use crate::rows::tuning::Mechanism;

/// Where a run from `source` can end without a move.
#[inline(always)]
pub fn staying(machine: &Machine, source: u32) -> RowId {
    match machine[machine.start].is_final {
        true => RowId::single(source),
        false => RowId::EMPTY,
    }
}

/// The ends of a source, if it is a leaf with at most one.
#[inline(always)]
pub fn ends(memo: &Memo, machine: &Machine, source: u32) -> Option<RowId> {
    let state = &machine[machine.start];
    if state.deep.as_ref()?.contains(source) || !memo.uses(Mechanism::LeafSources) {
        return None;
    }
    let mut row = Some(staying(machine, source));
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
pub fn count(memo: &Memo, machine: &Machine, sources: &mut Vec<u32>) -> usize {
    let state = &machine[machine.start];
    let step = match state.last_steps[..] {
        [] => None,
        [step] if !state.is_final && machine[step].has_whole_rows() => Some(&machine[step]),
        _ => return 0,
    };
    let Some(deep) = (state.deep.as_ref()).filter(|_| memo.uses(Mechanism::LeafCounts)) else {
        return 0;
    };
    let mut leaves = std::mem::take(sources);
    deep.part(&mut leaves, sources);
    let Some(step) = step else {
        return leaves.len() * usize::from(state.is_final);
    };
    let (most, mut count) = (memo.tuning.max_counted_edges, 0);
    step.for_each_row(
        &leaves,
        #[inline(always)]
        |leaf, ends| match ends.len() {
            len @ ..=1 => count += len,
            // Parallel edges lie side by side.
            len if len <= most => count += ends.chunk_by(|a, b| a == b).count(),
            _ => sources.push(leaf),
        },
    );
    count
}
