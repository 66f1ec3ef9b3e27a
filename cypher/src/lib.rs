//! Cypher with path patterns: from the text of a query to a checked syntax tree.
//!
//! ```
//! let text = "CYPHER name='Ada' MATCH (a {name: $name})-/ :KNOWS+ /->(b) RETURN b";
//! let (parameters, query) = cfpq_cypher::split_parameters(text)?;
//! assert_eq!(parameters[0].0, "name");
//! let statement = cfpq_cypher::parse(query)?;
//! cfpq_cypher::check(&statement)?;
//! # Ok::<(), cfpq_cypher::Error>(())
//! ```
//!
//! Each step takes time linear in the length of the text.

pub mod ast;
mod check;
mod error;
mod names;
mod parse;

pub use check::{check, check_while};
pub use error::{Error, SyntaxError};
pub use parse::{Parameters, parse, parse_while, split_parameters, split_parameters_while};

/// How deeply expressions, patterns and subqueries may nest.
pub const MAX_DEPTH: usize = 200;

/// How long a query may be, in bytes. Its parameters do not count.
pub const MAX_QUERY_BYTES: usize = 64 << 20;

/// Whether `text` begins with the hop `-//-`, and so not with a dash and a comment.
pub fn starts_empty_hop(text: &str) -> bool {
    let rest = text.strip_prefix("-//-");
    rest.is_some_and(|rest| rest.trim_start_matches(' ').starts_with(['>', '(']))
}
