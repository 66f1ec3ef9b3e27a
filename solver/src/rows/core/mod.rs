//! The algorithm, in the order in which to read it.
//!
//! 1. `equations` writes out the right side of an unknown's equation.
//! 2. `search` solves unknowns depth first, and finds the cycles among them.
//! 3. `waves` solves a cycle that runs through a call. `drafts` has the sets that flow in a wave, and
//!    `merging` keeps the cycle small and in order.
//!
//! A call of something from `accelerators` or `threads` can be read past: with that mechanism off,
//! it does nothing, or runs its loop on this thread.

mod drafts;
mod equations;
mod merging;
mod search;
mod waves;

pub use search::{Allowance, Halt, Search};
