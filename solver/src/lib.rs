//! Context-free path querying: for each source, the nodes that a walk spelling a word of a grammar
//! leads to, and those walks.
//!
//! A [`Grammar`] compiles to a [`Machine`] for one snapshot. A [`Solver`] runs that on an
//! [`Engine`], and all engines agree.

mod bits;
mod boolean;
mod budget;
pub mod cache;
mod chunkwise;
mod components;
mod cycles;
mod engine;
mod gll;
pub mod grammar;
mod machine;
mod matrix;
mod node_map;
mod paths;
mod relation;
mod rows;
mod settings;
mod simplify;
mod solver;
mod strategy;
mod tensor;
#[cfg(test)]
mod tests;
pub mod text;
mod usage;

pub use engine::Engine;
pub use machine::{Form, Machine};
pub use node_map::NodeMap;
pub use paths::{EitherEnd, ForestKind, ForestRow, PathFinder, Selection, Span, Spans};
pub use relation::Relation;
pub use rows::{Mechanism, Threads, Tuning, allow_vectors, prefetch, vectorised};
pub use settings::Settings;
pub use simplify::simplify;
pub use solver::{Demand, RowKey, Solver};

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

#[cfg(test)]
#[global_allocator]
static ALLOCATOR: cfpq_store::guard::CountingAllocator = cfpq_store::guard::CountingAllocator;
