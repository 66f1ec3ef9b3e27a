//! Context-free path querying: for each source, the nodes that a walk spelling a word of a grammar
//! leads to, and those walks.
//!
//! A [`Grammar`] compiles to a [`Machine`] for one snapshot. A [`Solver`] runs that on one of three
//! engines, which always agree.

mod bits;
mod budget;
pub(crate) mod cache;
mod components;
mod gll;
pub(crate) mod grammar;
mod machine;
mod matrix;
mod node_map;
mod paths;
mod rows;
mod settings;
mod solver;
mod strategy;
#[cfg(test)]
mod tests;
pub(crate) mod text;
mod usage;

pub(crate) use machine::{Form, Machine};
pub(crate) use node_map::NodeMap;
pub(crate) use paths::{EitherEnd, ForestKind, ForestRow, PathFinder, Selection};
pub(crate) use rows::allow_vectors;
pub(crate) use settings::{Engine, Settings};
pub(crate) use solver::{Demand, Solver};

/// Lets a type be indexed by the ids of the vectors that it holds.
macro_rules! index_by {
    ($owner:ty: $($id:ty => $($field:ident).+: $item:ty),*) => {$(
        impl std::ops::Index<$id> for $owner {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$($field).+[id.0 as usize]
            }
        }
    )*};
}
use index_by;
