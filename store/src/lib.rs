//! The store of cfpq-graph: Cypher's [values](value), [snapshots](graph) of a property graph with
//! the transactions that make the next one, and the [guard] that stops a query.
//!
//! This crate is a part of `cfpq-graph`, and promises other programs nothing.

#![allow(clippy::len_without_is_empty)]

pub mod error;
pub mod graph;
pub mod guard;
pub mod value;

#[cfg(test)]
#[global_allocator]
static ALLOCATOR: guard::CountingAllocator = guard::CountingAllocator;
