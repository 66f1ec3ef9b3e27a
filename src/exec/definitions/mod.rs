//! `PATH PATTERN` definitions by their names: those of a query, and those that its graph stores.
//!
//! A graph stores the text of each. A query that refers to one is planned as if it had that
//! definition itself, and all that it leads to.

mod references;
mod resolve;
mod statements;

pub(super) use references::{named_in, used};
pub(super) use resolve::{may_use_stored, with_stored};
pub(super) use statements::{create, drop};
