//! One cheapest walk, from the chart's back pointers.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::{EdgeId, NodeId};
use smallvec::{SmallVec, smallvec};

use super::chart::{Chart, Derivation, ItemId};
use crate::machine::{Machine, NO_EDGE};

/// The edges of the best derivation of `root`, last first. A grammar can make that exponentially
/// long, so the memory is asked for beforehand.
pub(super) fn edges_backwards(
    machine: &Machine,
    chart: &Chart,
    root: ItemId,
    pacer: &mut Pacer,
) -> Result<Vec<EdgeId>> {
    let length = chart.tariff.length(chart[root].cost);
    pacer
        .guard()
        .reserve(length.saturating_mul(size_of::<(NodeId, EdgeId)>()))?;
    let mut edges = Vec::with_capacity(length);
    // Each entry is an edge, and then the item before it.
    let mut stack: SmallVec<[_; 16]> = smallvec![(NO_EDGE, root)];
    while let Some((edge, item)) = stack.pop() {
        pacer.step(1)?;
        edges.extend(machine.edges(edge).into_iter().rev().map(EdgeId));
        match chart[item].best {
            // The empty word can have a huge derivation.
            _ if chart[item].cost == 0 => {}
            Derivation::Start => {}
            Derivation::Step(before, edge) => stack.push((edge, before)),
            Derivation::Return(wait, end, edge) => {
                stack.extend([(chart[wait].edge, chart[wait].caller), (edge, end)]);
            }
        }
    }
    Ok(edges)
}
