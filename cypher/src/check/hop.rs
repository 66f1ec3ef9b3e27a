//! Checks path patterns: hops and definitions.

use super::expr::Place;
use super::scope::Scope;
use super::{Checker, calls, invalid, is_literal};
use crate::ast::{Bound, Clause, Definition, Expr, Hop, LabelExpr, PathExpr, Query};
use crate::error::Result;

impl<'a> Checker<'a> {
    pub(super) fn define(&mut self, definitions: &'a [Definition]) -> Result<()> {
        for Definition { name, .. } in definitions {
            self.pace.step()?;
            if !self.definitions.insert(name) {
                return invalid(format!("Path pattern '{name}' is defined twice"));
            }
        }
        (definitions.iter()).try_for_each(|definition| self.definition(definition))
    }

    /// The first of `exprs` that contains something for which `test` holds.
    fn find<'e>(&self, exprs: Vec<&'e Expr>, test: fn(&Expr) -> bool) -> Result<Option<&'e Expr>> {
        for expr in exprs {
            if self.pace.contains(expr, test)? {
                return Ok(Some(expr));
            }
        }
        Ok(None)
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
        if let Some(group) = pattern.groups().next() {
            return invalid(format!(
                "Path pattern '{name}' cannot hold the quantified pattern {group}: define what is \
                 repeated, and write -/ ~Name+ /->"
            ));
        }
        let mut exprs: Vec<&Expr> = filter.iter().flat_map(Expr::conjuncts).collect();
        pattern.for_each_expr(&mut |expr| exprs.push(expr));
        let varies = |expr: &Expr| {
            ["rand", "randomUUID", "timestamp"]
                .iter()
                .any(|name| calls(expr, name))
                || matches!(expr, Expr::Call(call) if call.name.ends_with(".realtime"))
        };
        if let Some(expr) = self.find(exprs.clone(), varies)? {
            return invalid(format!(
                "Path pattern '{name}' cannot use functions such as rand(): {expr}"
            ));
        }
        let is_impure = |expr: &Expr| match expr {
            Expr::Exists(query) | Expr::Count(query) | Expr::Collect(query) => !only_matches(query),
            _ => false,
        };
        if let Some(expr) = self.find(exprs, is_impure)? {
            return invalid(format!(
                "Path pattern '{name}' cannot call procedures, read files or write: {expr}"
            ));
        }
        let mut scope = Scope::default();
        self.read_walk(pattern, &mut scope)?;
        self.filter(filter, Place::plain(&scope))
    }

    pub(super) fn hop(&self, hop: &Hop) -> Result<()> {
        let varies = |expr: &Expr| !is_literal(expr) && !matches!(expr, Expr::Parameter(_));
        let mut values = Vec::new();
        hop.expr.for_each_expr(&mut |value| values.push(value));
        if let Some(value) = self.find(values, varies)? {
            return invalid(format!(
                "A map in a path pattern holds only literals and parameters, not {value}"
            ));
        }
        self.path(&hop.expr, false)
    }

    /// `filtered` tells whether a map around `expr` restricts its edges.
    fn path(&self, expr: &PathExpr, filtered: bool) -> Result<()> {
        self.pace.step()?;
        match expr {
            PathExpr::Reference(name) if !self.definitions.contains(name.as_str()) => {
                return invalid(format!("Path pattern '{name}' not defined"));
            }
            PathExpr::Reference(_) if filtered => {
                return invalid(format!(
                    "A property map cannot apply to {expr}: put it in the definition"
                ));
            }
            PathExpr::Types(test) => written_out(test)?,
            PathExpr::Node {
                label_test: Some(test),
                ..
            } => written_out(test)?,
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

/// Whether all that it reads is what its patterns match.
fn only_matches(query: &Query) -> bool {
    query.branches.iter().flatten().all(|clause| match clause {
        Clause::Match(_) | Clause::Unwind { .. } | Clause::With { .. } | Clause::Return(_) => true,
        _ => clause.subquery().is_some_and(only_matches),
    })
}

fn written_out(test: &LabelExpr) -> Result<()> {
    match test.holds(&|_| false, false) {
        Some(_) => Ok(()),
        None => invalid(format!(
            "A label or a type in a hop cannot be computed: {test}"
        )),
    }
}
