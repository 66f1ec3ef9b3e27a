//! Finds what is wrong with a statement whatever the graph: undefined variables, misplaced clauses
//! and aggregates, and operands whose type is known and wrong.
//!
//! It knows no function, beyond the types of a few, and no procedure. The planner resolves those.

mod clause;
mod expr;
mod hop;
mod pattern;
mod projection;
mod scope;
mod types;

use std::collections::HashSet;

use crate::ast::{Expr, Statement};
use crate::error::{Error, Result};
use clause::Nesting;
use expr::Place;
use scope::Scope;

/// Checks a parsed statement.
pub fn check(statement: &Statement) -> Result<()> {
    let Statement::Query { definitions, query } = statement else {
        return Ok(());
    };
    let checker = Checker::with_definitions(definitions)?;
    checker.query(query, &Scope::default(), Nesting::Statement)?;
    Ok(())
}

/// Checks that the value of the parameter `name` is a constant.
pub(crate) fn parameter_value(name: &str, value: &Expr) -> Result<()> {
    let (mut literal, mut constant) = (true, true);
    value.walk(&mut |expr| {
        literal &= is_literal(expr);
        constant &= !(matches!(expr, Expr::Parameter(_)) || reads_graph(expr));
    });
    if !constant {
        return invalid(format!(
            "The value of parameter '{name}' must be a constant"
        ));
    }
    if !literal {
        Checker::default().expr(value, Place::plain(&Scope::default()))?;
    }
    Ok(())
}

#[derive(Default)]
struct Checker<'a> {
    /// The names of the statement's path patterns.
    definitions: HashSet<&'a str>,
}

fn invalid<T>(message: impl Into<String>) -> Result<T> {
    Err(Error::Invalid(message.into()))
}

/// Whether this very expression is a literal, whatever it contains.
fn is_literal(expr: &Expr) -> bool {
    use Expr::*;
    matches!(
        expr,
        Null | Bool(_) | Int(_) | Float(_) | String(_) | List(_) | Map(_)
    )
}

/// Whether this very expression is a pattern or a subquery.
fn reads_graph(expr: &Expr) -> bool {
    use Expr::*;
    matches!(
        expr,
        Pattern(_) | PatternComprehension(_) | ShortestPath(_) | Exists(_) | Count(_)
    )
}

/// Whether this very expression is a call of `function`.
fn calls(expr: &Expr, function: &str) -> bool {
    matches!(expr, Expr::Call(call) if call.name.eq_ignore_ascii_case(function))
}

/// Whether `test` holds for `expr` or for anything inside it.
fn contains(expr: &Expr, test: fn(&Expr) -> bool) -> bool {
    test(expr) || expr.any_child(|child| contains(child, test))
}
