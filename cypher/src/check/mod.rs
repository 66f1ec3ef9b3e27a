//! Finds what is wrong with a statement whatever the graph: undefined variables, misplaced clauses
//! and aggregates, and operands whose type is known and wrong.
//!
//! It knows no function, beyond the types of a few, and no procedure. The planner resolves those.

mod clause;
mod expr;
mod group;
mod hop;
mod pace;
mod pattern;
mod projection;
mod scope;
mod types;

use std::collections::HashSet;

use crate::ast::{Expr, Statement};
use crate::error::{Error, Result};
use clause::Nesting;
use expr::Place;
use pace::Pace;
use scope::Scope;

/// Checks a parsed statement.
pub fn check(statement: &Statement) -> Result<()> {
    check_while(statement, &|| true)
}

/// As [`check`], with a way to stop it as that of [`crate::parse_while`].
pub fn check_while(statement: &Statement, proceed: &dyn Fn() -> bool) -> Result<()> {
    let mut checker = Checker::new(proceed);
    let (definitions, query) = match statement {
        Statement::Query { definitions, query } => (definitions, query),
        Statement::CreateIndex(index) => return checker.options(index.options.as_ref()),
        // A stored path pattern is checked together with all else that the graph stores.
        _ => return Ok(()),
    };
    checker.define(definitions)?;
    checker.query(query, &Scope::default(), Nesting::Statement)?;
    Ok(())
}

/// Checks that the parameters have distinct names, and constants for values.
pub(crate) fn parameters(parameters: &[(String, Expr)], proceed: &dyn Fn() -> bool) -> Result<()> {
    let (checker, mut names) = (Checker::new(proceed), HashSet::new());
    let varies = |expr: &Expr| matches!(expr, Expr::Parameter(_)) || expr.is_subquery();
    for (name, value) in parameters {
        if !names.insert(name) {
            return invalid(format!("Duplicated parameter: {name}"));
        }
        if !checker.pace.contains(value, |expr| !is_literal(expr))? {
            continue;
        }
        if checker.pace.contains(value, varies)? {
            return invalid(format!(
                "The value of parameter '{name}' must be a constant"
            ));
        }
        checker.expr(value, Place::plain(&Scope::default()))?;
    }
    Ok(())
}

struct Checker<'a> {
    /// The names of the statement's path patterns.
    definitions: HashSet<&'a str>,
    pace: Pace<'a>,
}

impl<'a> Checker<'a> {
    fn new(proceed: &'a dyn Fn() -> bool) -> Self {
        Self {
            definitions: HashSet::new(),
            pace: Pace::new(proceed),
        }
    }

    /// Those of an index.
    fn options(&self, options: Option<&Expr>) -> Result<()> {
        let Some(options) = options else {
            return Ok(());
        };
        if self.pace.contains(options, Expr::is_subquery)? {
            return invalid("The options of an index must be constants");
        }
        self.expr(options, Place::plain(&Scope::default()))
            .map(drop)
    }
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

/// Whether this very expression is a call of `function`.
fn calls(expr: &Expr, function: &str) -> bool {
    matches!(expr, Expr::Call(call) if call.name.eq_ignore_ascii_case(function))
}
