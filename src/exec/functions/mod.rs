//! The scalar functions. Each is one entry in the table of its topic.

use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::guard::Guard;
use crate::value::Value;

/// What a function may consult besides its arguments.
#[derive(Clone, Copy)]
pub(crate) struct Env<'a> {
    pub graph: &'a Graph,
    pub guard: &'a Guard,
}

#[derive(Debug)]
pub(crate) struct Function {
    /// In the letter case of the manual.
    pub name: &'static str,
    pub min_arity: usize,
    pub max_arity: usize,
    /// Whether the same arguments on the same graph always give the same result.
    pub deterministic: bool,
    /// The number of arguments must be within the arity.
    pub call: fn(&[Value], &Env) -> Result<Value>,
}

const TABLES: [&[Function]; 0] = [];

/// The function called `name`, in any letter case.
pub(crate) fn lookup(name: &str) -> Option<&'static Function> {
    let mut functions = TABLES.into_iter().flatten();
    functions.find(|function| function.name.eq_ignore_ascii_case(name))
}

/// The function that a call with `arity` arguments means, or why there is none.
pub(crate) fn resolve(name: &str, arity: usize) -> Result<&'static Function> {
    lookup(name)
        .filter(|function| (function.min_arity..=function.max_arity).contains(&arity))
        .ok_or_else(|| Error::Invalid(format!("Unknown function '{name}'")))
}
