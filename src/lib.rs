//! A graph database that answers context-free path queries in Cypher.

mod cfpq;
mod error;
mod exec;
mod graph;
mod guard;
mod plan;
#[cfg(feature = "redis")]
mod redis;
mod value;
