//! Checks path patterns: hops and definitions.

use super::expr::Place;
use super::scope::Scope;
use super::{Checker, calls, contains, invalid, is_literal, reads_graph};
use crate::ast::{Bound, Definition, Expr, Hop, PathExpr};
use crate::error::Result;

impl<'a> Checker<'a> {
    pub(super) fn with_definitions(definitions: &'a [Definition]) -> Result<Self> {
        let mut checker = Self::default();
        for Definition { name, .. } in definitions {
            if !checker.definitions.insert(name) {
                return invalid(format!("Path pattern '{name}' is defined twice"));
            }
        }
        for definition in definitions {
            checker.definition(definition)?;
        }
        Ok(checker)
    }

    fn definition(&self, definition: &Definition) -> Result<()> {
        let Definition {
            name,
            pattern,
            filter,
        } = definition;
        if pattern.variable.is_some() || pattern.selector.is_some() {
            return invalid(format!(
                "Path pattern '{name}' cannot have a path variable or a selector"
            ));
        }
        let mut exprs: Vec<&Expr> = filter.iter().flat_map(Expr::conjuncts).collect();
        pattern.for_each_expr(&mut |expr| exprs.push(expr));
        let varies = |expr: &Expr| {
            reads_graph(expr)
                || ["rand", "randomUUID", "timestamp"]
                    .iter()
                    .any(|name| calls(expr, name))
        };
        if let Some(expr) = exprs.into_iter().find(|expr| contains(expr, varies)) {
            return invalid(format!(
                "Path pattern '{name}' cannot use patterns, subqueries or functions such as \
                 rand(): {expr}"
            ));
        }
        let mut scope = Scope::default();
        self.read_patterns([pattern], &mut scope)?;
        self.filter(filter, Place::plain(&scope))
    }

    pub(super) fn hop(&self, hop: &Hop) -> Result<()> {
        let varies = |expr: &Expr| !is_literal(expr) && !matches!(expr, Expr::Parameter(_));
        let mut values = Vec::new();
        hop.expr.for_each_expr(&mut |value| values.push(value));
        if let Some(value) = values.into_iter().find(|value| contains(value, varies)) {
            return invalid(format!(
                "A map in a path pattern holds only literals and parameters, not {value}"
            ));
        }
        self.path(&hop.expr, false)
    }

    /// `filtered` tells whether a map around `expr` restricts its edges.
    fn path(&self, expr: &PathExpr, filtered: bool) -> Result<()> {
        match expr {
            PathExpr::Reference(name) if !self.definitions.contains(name.as_str()) => {
                return invalid(format!("Path pattern '{name}' not defined"));
            }
            PathExpr::Reference(_) if filtered => {
                return invalid(format!(
                    "A property map cannot apply to {expr}: put it in the definition"
                ));
            }
            PathExpr::Repeat(_, range) => {
                if let (Some(Bound::Literal(min)), Some(Bound::Literal(max))) =
                    (&range.min, &range.max)
                    && min > max
                {
                    return invalid(format!("The lower bound is above the upper one in {expr}"));
                }
            }
            _ => {}
        }
        let filtered = filtered || matches!(expr, PathExpr::WithProperties(..));
        (expr.children().iter()).try_for_each(|child| self.path(child, filtered))
    }
}
