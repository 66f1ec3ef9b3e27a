//! Ways to save time, a file each. The core calls each at one or two places, and is right with all
//! of them switched off. `docs/rows.md` says what each saves.

pub mod bases;
pub mod closing_edges;
pub mod count_cache;
pub mod covers;
pub mod equal_sets;
pub mod flat_copies;
pub mod leaf_sources;
pub mod leaves;
pub mod prefetch;
pub mod splits;
pub mod tails;
pub mod trickles;
