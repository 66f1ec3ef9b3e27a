//! The scalar functions. Each is one entry in the table of its topic.

mod arguments;
mod conversion;
mod entity;
mod json;
mod list;
mod math;
mod other;
mod pattern;
mod point;
mod rounding;
mod signature;
mod string;
pub(super) mod temporal;
#[cfg(test)]
mod tests;
mod vector;

pub(super) use entity::id;
pub(super) use pattern::takes_regex;
pub(super) use point::longitudes_near;
pub(super) use signature::Signature;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

/// The most bytes in a list or a string that a function builds. It holds even with no limit on the
/// query's memory, since an allocation that fails kills the server.
const MAX_RESULT_BYTES: usize = 1 << 32;

/// What a function may consult besides its arguments.
#[derive(Clone, Copy)]
pub(crate) struct Env<'a> {
    pub graph: &'a Graph,
    pub guard: &'a Guard,
}

impl Env<'_> {
    /// Fails unless a result of `count` parts of `size` bytes each may be built.
    fn reserve(&self, count: usize, size: usize) -> Result<()> {
        let bytes = count.saturating_mul(size);
        self.guard.reserve(bytes)?;
        if bytes > MAX_RESULT_BYTES {
            return Err(Error::Limit(format!(
                "The result of a function may take at most {} GB",
                MAX_RESULT_BYTES >> 30
            )));
        }
        Ok(())
    }
}

type Implementation = fn(&[Value], &Env) -> Result<Value>;

#[derive(Debug)]
pub(crate) struct Function {
    /// In the letter case of the manual.
    pub name: &'static str,
    pub signature: Signature,
    pub min_arity: usize,
    pub max_arity: usize,
    /// Whether the same arguments on the same graph give the same result throughout a query.
    pub deterministic: bool,
    /// The number of arguments must be within the arity.
    pub call: Implementation,
}

/// An entry of a table.
const fn function(name: &'static str, signature: &'static str, call: Implementation) -> Function {
    let signature = Signature(signature);
    let (min_arity, max_arity) = signature.arity();
    Function {
        name,
        signature,
        min_arity,
        max_arity,
        deterministic: true,
        call,
    }
}

impl Function {
    const fn varying(mut self) -> Self {
        self.deterministic = false;
        self
    }

    /// Whether it gives the same in every query.
    pub(super) fn is_reducible(&self) -> bool {
        self.deterministic && !temporal::reads_clock(self.name, false)
    }
}

pub(super) fn all() -> impl Iterator<Item = &'static Function> {
    let tables = [
        conversion::TABLE,
        entity::TABLE,
        list::TABLE,
        math::TABLE,
        other::TABLE,
        pattern::TABLE,
        point::TABLE,
        string::TABLE,
        vector::TABLE,
        temporal::TABLE,
    ];
    tables.into_iter().flatten()
}

/// The function called `name`, in any letter case.
pub(crate) fn lookup(name: &str) -> Option<&'static Function> {
    all().find(|function| function.name.eq_ignore_ascii_case(name))
}

/// The function that a call with `arity` arguments means, or why there is none.
pub(crate) fn resolve(name: &str, arity: usize) -> Result<&'static Function> {
    let unknown = || Error::Invalid(format!("Unknown function '{name}'"));
    let function = lookup(name).ok_or_else(unknown)?;
    let (limit, expected) = if arity < function.min_arity {
        ("least", function.min_arity)
    } else if arity > function.max_arity {
        ("most", function.max_arity)
    } else {
        return Ok(function);
    };
    Err(Error::Invalid(format!(
        "Received {arity} arguments to function '{}', expected at {limit} {expected}",
        function.name
    )))
}
