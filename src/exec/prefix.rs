//! The values of a query's `CYPHER name=value` prefix.

use cfpq_cypher::ast;
use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;

use super::{Parameters, RowExpression};
use crate::plan::lower_constant;

pub(super) fn evaluate(
    pairs: Vec<(String, ast::Expr)>,
    graph: &Graph,
    guard: &Guard,
) -> Result<Parameters> {
    let mut pacer = guard.pacer();
    let evaluated = pairs.into_iter().map(|(name, expr)| {
        let value = match lower_constant(&expr, &mut pacer)? {
            Some(value) => value,
            None => RowExpression::compile(&expr, &[], guard)?.evaluate(
                &[],
                graph,
                &Parameters::default(),
                guard,
            )?,
        };
        Ok((name, value))
    });
    evaluated.collect::<Result<_>>().map(Parameters)
}

/// Nothing unless all are literals, which take no time to evaluate.
pub(super) fn of_literals(pairs: Vec<(String, ast::Expr)>, guard: &Guard) -> Option<Parameters> {
    let mut pacer = guard.pacer();
    let literal = |(name, expr)| Some((name, lower_constant(&expr, &mut pacer).ok()??));
    let values = pairs.into_iter().map(literal);
    values.collect::<Option<_>>().map(Parameters)
}
