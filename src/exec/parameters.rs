//! The values of a query's parameters: those of its `CYPHER name=value` prefix, and its caller's.

use cfpq_cypher::ast;
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;
use foldhash::HashMap;

use super::RowExpression;
use crate::plan::lower_constant;

#[derive(Clone, Debug, Default)]
pub(crate) struct Parameters(HashMap<String, Value>);

impl Parameters {
    pub(super) fn evaluate(
        pairs: Vec<(String, ast::Expr)>,
        graph: &Graph,
        guard: &Guard,
    ) -> Result<Self> {
        let mut pacer = guard.pacer();
        let evaluated = pairs.into_iter().map(|(name, expr)| {
            let value = match lower_constant(&expr, &mut pacer)? {
                Some(value) => value,
                None => RowExpression::compile(&expr, &[], guard)?.evaluate(
                    &[],
                    graph,
                    &Self::default(),
                    guard,
                )?,
            };
            Ok((name, value))
        });
        evaluated.collect::<Result<_>>().map(Self)
    }

    /// Nothing unless all are literals, which take no time to evaluate.
    pub(super) fn of_literals(pairs: Vec<(String, ast::Expr)>, guard: &Guard) -> Option<Self> {
        let mut pacer = guard.pacer();
        let literal = |(name, expr)| Some((name, lower_constant(&expr, &mut pacer).ok()??));
        let values = pairs.into_iter().map(literal);
        values.collect::<Option<_>>().map(Self)
    }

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
