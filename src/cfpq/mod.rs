//! Context-free path querying: for each source, the nodes that a walk spelling a word of a grammar
//! leads to, and those walks.
//!
//! A [`Grammar`] compiles to a [`Machine`] for one snapshot. A [`Solver`] runs that on one of three
//! engines, which always agree.

mod components;
mod gll;
pub(crate) mod grammar;
mod machine;
mod matrix;
mod node_map;
mod rows;
mod settings;
mod solver;

pub(crate) use grammar::Grammar;
pub(crate) use machine::{Form, Machine};
pub(crate) use settings::{Engine, Settings};
pub(crate) use solver::{Demand, Solver, Usage};
