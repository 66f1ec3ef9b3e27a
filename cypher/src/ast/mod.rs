//! The syntax tree.
//!
//! A parsed tree is at most [`crate::MAX_DEPTH`] levels deep, so code may recurse over it. Flat
//! chains, such as the operands of `AND` or the patterns of a `CREATE`, are vectors and cost no
//! depth. Names are held without their back quotes, and strings without their escapes.

mod clause;
mod display;
mod expr;
pub(crate) mod forms;
mod hop;
mod labels;
mod pattern;
pub(crate) mod precedence;
mod schema;
mod visit;

pub use clause::*;
pub use display::{Name, Quoted};
pub use expr::*;
pub use hop::*;
pub use labels::LabelExpr;
pub use pattern::*;
pub use schema::*;
