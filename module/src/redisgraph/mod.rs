//! Reads the graphs that RedisGraph and FalkorDB have stored, in their encodings 7 to 16.
//!
//! A key's value is a sequence of numbers and strings, which a [`Stream`] gives one by one. Below,
//! `U`, `I`, `D` and `F` are an unsigned, a signed, a 64-bit and a 32-bit number, `S` is a string
//! that ends in a zero byte, and `list(x)` is a `U` and then that many `x`.
//!
//! A large graph is split into parts, of which one lies under the graph's own key and the others
//! under virtual keys, of the type `graphmeta`. They come in any order, so nothing is resolved
//! until the [`Loader`] has read the last. No count is trusted for an allocation.
//!
//! | module | job |
//! | --- | --- |
//! | [`stream`] | texts, lists and values |
//! | [`schema`] | names, indexes and constraints |
//! | [`draft`] | nodes and relationships, and the graph that they make |
//! | [`loader`] | the header of a part, and which parts belong together |

mod draft;
mod loader;
mod schema;
mod stream;

use std::ops::RangeInclusive;

use cfpq_store::error::{Error, Result};
pub(crate) use loader::{Loader, Whole};
pub(crate) use stream::Stream;

/// From RedisGraph 2.2.1 to FalkorDB 4.8. Later ones hold the matrices of GraphBLAS as it keeps them.
pub(crate) const ENCODINGS: RangeInclusive<i32> = 7..=16;

#[cold]
fn damaged(cause: impl Into<String>) -> Error {
    Error::Corrupt(cause.into())
}

fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(damaged(otherwise))
    }
}
