//! Reads files into graphs of cfpq-graph, and writes its answers.

pub mod bulk;
mod error;
pub mod input;
mod literal;
mod observer;
pub mod output;

pub use error::{Fault, FormatError};
pub use literal::Literal;
pub use observer::Observer;
