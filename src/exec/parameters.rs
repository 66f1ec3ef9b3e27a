//! The values of a query's parameters: those of its `CYPHER name=value` prefix, and its caller's.

use cfpq_cypher::ast;
use cfpq_store::error::{Error, Result};
use cfpq_store::value::Value;
use foldhash::HashMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct Parameters(pub(super) HashMap<String, Value>);

impl Parameters {
    /// Adds a value, unless the name has one.
    pub(super) fn offer(&mut self, name: &str, value: Value) {
        self.0.entry(name.into()).or_insert(value);
    }

    pub(crate) fn get(&self, name: &str) -> Result<&Value> {
        self.0.get(name).ok_or(Error::MissingParameters)
    }

    /// The value of a bound on a length or on a number of paths.
    pub(crate) fn bound(&self, bound: &ast::Bound) -> Result<u64> {
        match bound {
            ast::Bound::Literal(count) => Ok(*count),
            ast::Bound::Parameter(name) => match self.get(name)? {
                Value::Int(count) if *count >= 0 => Ok(*count as u64),
                _ => Err(Error::Invalid(format!(
                    "The bound {bound} must be a non-negative integer"
                ))),
            },
        }
    }
}
