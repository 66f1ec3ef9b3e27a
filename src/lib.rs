//! A graph database that answers context-free path queries in Cypher.

mod error;
mod guard;
mod value;
