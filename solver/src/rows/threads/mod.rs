//! The threads that help a query's own. They come from one [`pool`], and help in two ways.
//!
//! - In a *team* (`../team.rs`) each runs a search of its own. A [`detour`] sees that the searches
//!   do different work.
//! - In a [`crew`] they share one loop of a wave.

pub mod crew;
pub mod detour;
pub mod pool;
