//! Tests of the engine as a whole. Those that every engine must pass are in `crate::tests`.

mod cases;
mod interleaved;
mod large;
mod repairs;
mod threads;
mod worklist;

use super::Tuning;

/// Thresholds so low that every mechanism runs on a small graph.
pub(crate) const EAGER: Tuning = Tuning {
    min_bitset: 4,
    long_row: 12,
    nodes_at_once: 8,
    max_gifts: 2,
    turns_at_once: 64,
    merge_cost: 2,
    min_base: 2,
    min_cover_ends: 2,
    cover_price: 0,
    nodes_per_cover_end: usize::MAX,
    lookups_per_report: 8,
    max_leaf_edges: 4,
    max_counted_edges: 4,
    max_unsplit: 3,
    count_group: 4,
    solo_effort: 8,
    max_contested: 16,
    share_asleep: 100,
    share_awake: 10,
    ..Tuning::DEFAULT
};
