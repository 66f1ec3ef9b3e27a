//! Sets of nodes. Nothing here knows of grammars or graphs.
//!
//! A finished set is a [`Row`]. It is gathered in a [`SetBuilder`], stored once by a [`RowInterner`]
//! in the [`RowArena`], and named by a [`RowId`]. A [`GrowingSet`] is one that is not finished yet.

mod arena;
mod builder;
mod growing;
mod interner;
pub mod kernels;
mod meet;
mod row;

pub use arena::{RowArena, RowId};
pub use builder::SetBuilder;
pub use growing::{GrowingSet, Sizing};
pub use interner::{RowInterner, SharedRows};
pub use meet::Meet;
pub use row::Row;
