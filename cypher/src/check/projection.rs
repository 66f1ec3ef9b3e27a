//! Checks `WITH` and `RETURN`: their columns, their grouping, and what their `ORDER BY` may see.

use std::collections::{HashMap, HashSet};

use super::expr::Place;
use super::pace::Pace;
use super::scope::Scope;
use super::types::{Kind, Type};
use super::{Checker, invalid};
use crate::ast::{Expr, Projection, ProjectionItem, SortItem};
use crate::error::{Error, Result};

/// The expressions that keep a value after rows are grouped or made distinct.
#[derive(Clone, Copy)]
pub(super) struct Grouping<'s> {
    /// The scope before grouping.
    input: &'s Scope<'s>,
    /// The texts of the expressions.
    known: &'s HashSet<String>,
    /// Beside an aggregate, openCypher recognises only keys that are variables or their properties.
    beside_aggregate: bool,
}

impl Grouping<'_> {
    pub(super) fn provides(&self, expr: &Expr, pace: &Pace) -> Result<bool> {
        let may_be_known = !self.beside_aggregate || is_simple(expr) || expr.is_aggregate();
        Ok(may_be_known && self.known.contains(&pace.print(expr)?))
    }

    /// Refuses a pattern that names a variable lost in grouping, which it would bind anew.
    pub(super) fn check_patterns(&self, expr: &Expr, scope: &Scope) -> Result<()> {
        if !self.beside_aggregate {
            return Ok(());
        }
        let mut lost = None;
        expr.for_each_pattern(&mut |pattern| {
            let is_lost = |name: &&str| scope.get(name).is_none() && self.input.get(name).is_some();
            lost = lost.or_else(|| pattern.variables().find(is_lost));
        });
        lost.map_or(Ok(()), |name| Err(Error::Undefined(name.to_owned())))
    }
}

fn is_simple(expr: &Expr) -> bool {
    match expr {
        Expr::Property(subject, _) => is_simple(subject),
        _ => matches!(expr, Expr::Variable(_)),
    }
}

impl Checker<'_> {
    /// Checks a projection and the `WHERE` after it, and gives the columns that its items add.
    /// `constants` are the variables of an enclosing query, which no projection takes away.
    pub(super) fn projection(
        &self,
        projection: &Projection,
        filter: Option<&Expr>,
        input: &Scope,
        constants: Option<&Scope>,
    ) -> Result<HashMap<String, Type>> {
        self.pace.step()?;
        let (mut aggregating, mut keys, mut calls) = (Vec::new(), Vec::new(), Vec::new());
        for ProjectionItem { expr, .. } in &projection.items {
            match &self.pace.aggregates(expr)?[..] {
                [] => keys.push(expr),
                found => {
                    aggregating.push(expr);
                    calls.extend(found);
                }
            }
        }
        let groups = projection.distinct || !aggregating.is_empty();
        let visible = if groups && !projection.star {
            constants
        } else {
            Some(input)
        };
        let mut known = self.texts(if groups { &keys } else { &[] })?;
        let columns = self.columns(projection, input, visible, &known)?;
        known.extend(self.texts(&calls)?);

        let output = Scope {
            own: columns.clone(),
            outer: visible,
            ..Scope::default()
        };
        let place = |beside_aggregate| Place {
            grouping: (!known.is_empty()).then_some(Grouping {
                input,
                known: &known,
                beside_aggregate,
            }),
            ..Place::plain(&output)
        };
        let aggregating = self.texts(&aggregating)?;
        for SortItem { expr, .. } in &projection.order {
            let calls = self.texts(&self.pace.aggregates(expr)?)?;
            let aggregates = !calls.is_empty() && calls.is_subset(&known);
            if aggregates && aggregating.contains(&self.pace.print(expr)?) {
                continue;
            }
            match self.expr(expr, place(!calls.is_empty())) {
                Err(Error::Undefined(name)) if aggregates && mention(&keys, &name) => {
                    ambiguous(expr, &name)
                }
                result => result,
            }?;
        }
        if let Some(filter) = filter {
            let calls = self.pace.aggregates(filter)?;
            self.predicate(filter, place(!calls.is_empty()))?;
        }
        self.row_count("Skip", &projection.skip)?;
        self.row_count("Limit", &projection.limit)?;
        Ok(columns)
    }

    fn texts(&self, exprs: &[&Expr]) -> Result<HashSet<String>> {
        exprs.iter().map(|expr| self.pace.print(expr)).collect()
    }

    /// Checks the items. What stands beside an aggregate must have one value for each group: it
    /// is made of `keys` and of the variables that stay `visible`.
    fn columns(
        &self,
        projection: &Projection,
        input: &Scope,
        visible: Option<&Scope>,
        keys: &HashSet<String>,
    ) -> Result<HashMap<String, Type>> {
        let mut group = Scope {
            outer: visible,
            ..Scope::default()
        };
        for item in &projection.items {
            self.pace.step()?;
            if let Expr::Variable(name) = &item.expr {
                group.bind(name, input.require(name)?);
            }
        }
        let in_group = Place {
            scope: &group,
            aggregates: Some(input),
            grouping: Some(Grouping {
                input,
                known: keys,
                beside_aggregate: true,
            }),
        };
        let mut columns = HashMap::new();
        for item in &projection.items {
            let expr = &item.expr;
            let of_type = if !self.pace.aggregates(expr)?.is_empty() {
                match self.expr(expr, in_group) {
                    Err(Error::Undefined(name)) if input.get(&name).is_some() => {
                        ambiguous(expr, &name)
                    }
                    result => result,
                }
            } else {
                self.expr(expr, Place::plain(input))
            };
            if columns.insert(item.name().to_owned(), of_type?).is_some() {
                return invalid(
                    "Error: Multiple result columns with the same name are not supported.",
                );
            }
        }
        Ok(columns)
    }

    fn row_count(&self, clause: &str, count: &Option<Expr>) -> Result<()> {
        let Some(count) = count else {
            return Ok(());
        };
        match self.expr(count, Place::plain(&Scope::default())) {
            Err(Error::Undefined(name)) => invalid(format!(
                "{clause} takes a constant, and cannot use the variable '{name}'"
            )),
            Ok(found) if !found.may_be(&[Kind::Integer]) || matches!(count, Expr::Int(..0)) => {
                invalid(format!("{clause} operates only on non-negative integers"))
            }
            result => result.map(drop),
        }
    }
}

fn mention(exprs: &[&Expr], variable: &str) -> bool {
    let mut found = false;
    for expr in exprs {
        expr.for_each_variable(&mut |name| found |= name == variable);
    }
    found
}

fn ambiguous<T>(expr: &Expr, name: &str) -> Result<T> {
    invalid(format!(
        "Ambiguous aggregation in {expr}: '{name}' is used outside an aggregate, so it must be a \
         column of its own"
    ))
}
