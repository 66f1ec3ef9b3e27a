//! Cypher text to syntax tree.
