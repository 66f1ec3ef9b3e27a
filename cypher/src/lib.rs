//! Cypher with path patterns: from the text of a query to a checked syntax tree.

pub mod ast;
mod names;
mod precedence;

/// How deeply expressions, patterns and subqueries may nest.
pub const MAX_DEPTH: usize = 200;
