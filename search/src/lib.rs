//! The search structures of cfpq-graph: a [full-text index](text) and a [vector index](vector).
//!
//! Both map ids to what they index, and know nothing of graphs. Cloning one copies a few pointers,
//! and a clone is unaffected by changes to the original, so each can be a part of a snapshot. After
//! an error in a change, an index is good only for dropping.
//!
//! This crate is a part of `cfpq-graph`, and promises other programs nothing.

#![allow(clippy::len_without_is_empty)]

mod error;
mod pace;
pub mod text;
pub mod vector;

pub use error::{Error, Result};
pub use pace::Pace;
