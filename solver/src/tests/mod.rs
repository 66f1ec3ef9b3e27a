//! The engines and the path finder against naive oracles, on seeded random graphs and grammars.

mod families;
mod indexed;
mod limits;
mod oracle;
pub(super) mod random;
mod reachability;
mod simplified;
mod single_walks;
mod strategy;
mod walks;
