//! Path patterns in a plan: checked and taken apart, but not yet bound to a graph or to parameters.

mod chain;
mod conjuncts;
mod places;
mod relation;
mod strata;

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use cfpq_cypher::ast::{self, Bound, PathExpr};
use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
pub(crate) use chain::{Element, Part};
pub(crate) use places::Condition;
pub(crate) use relation::Relation;
pub(super) use relation::existence;

#[derive(Debug)]
pub(crate) struct Definition {
    pub name: String,
    /// In sequence, from the chain's first node to its last.
    pub parts: Vec<Part>,
}

/// The `PATH PATTERN` definitions of a statement.
#[derive(Clone, Debug, Default)]
pub(crate) struct Definitions {
    pub list: Arc<[Definition]>,
    parameters: Arc<BTreeSet<String>>,
}

impl Definitions {
    /// `check` is for the expressions in each, and gives the parameters of its `WHERE`.
    pub(crate) fn new(
        definitions: &[ast::Definition],
        check: impl Fn(&ast::Definition) -> Result<Vec<String>>,
        guard: &Guard,
    ) -> Result<Self> {
        let mut parameters = BTreeSet::new();
        let mut list = Vec::new();
        for definition in definitions {
            guard.check()?;
            let definition = &definition.with_tests_in_filter();
            let parts = chain::parts(definition, guard)?;
            parameters.extend(check(definition)?);
            parameters.extend(parameters_of(definition).into_iter().map(String::from));
            let name = definition.name.clone();
            list.push(Definition { name, parts });
        }
        strata::check(definitions, guard)?;
        Ok(Self {
            list: list.into(),
            parameters: Arc::new(parameters),
        })
    }

    pub(crate) fn parameters(&self) -> impl Iterator<Item = &str> {
        self.parameters.iter().map(String::as_str)
    }
}

/// Those of its chain.
fn parameters_of(definition: &ast::Definition) -> Vec<&str> {
    let (pattern, mut names) = (&definition.pattern, Vec::new());
    pattern.for_each_expr(&mut |expr| in_expression(expr, &mut names));
    pattern
        .hops()
        .for_each(|hop| in_bounds(&hop.expr, &mut names));
    let ranges = pattern
        .relationships()
        .filter_map(|link| link.length.as_deref());
    names.extend(ranges.flat_map(in_range));
    names
}

fn in_expression<'a>(expr: &'a ast::Expr, names: &mut Vec<&'a str>) {
    expr.walk(&mut |part| {
        if let ast::Expr::Parameter(name) = part {
            names.push(name);
        }
    });
}

fn in_bounds<'a>(expr: &'a PathExpr, names: &mut Vec<&'a str>) {
    expr.walk(&mut |part| {
        if let PathExpr::Repeat(_, range) = part {
            names.extend(in_range(range));
        }
    });
}

fn in_range(range: &ast::Range) -> impl Iterator<Item = &str> {
    let bounds = range.min.iter().chain(&range.max);
    bounds.filter_map(|bound: &Bound| super::step::bound_parameter(bound))
}

/// A hop, turned so that it is followed from its left. It displays with its arrows.
#[derive(Debug)]
pub(crate) struct Hop {
    pub syntax: ast::Hop,
    pub definitions: Definitions,
}

impl Hop {
    pub(crate) fn new(syntax: &ast::Hop, definitions: &Definitions, from_right: bool) -> Self {
        let mut syntax = syntax.clone();
        if from_right {
            syntax.direction = syntax.direction.reversed();
        }
        let definitions = definitions.clone();
        Self {
            syntax,
            definitions,
        }
    }

    /// Its own, apart from those of the definitions.
    pub(crate) fn parameters(&self) -> impl Iterator<Item = &str> {
        let mut names = Vec::new();
        self.syntax
            .expr
            .for_each_expr(&mut |expr| in_expression(expr, &mut names));
        in_bounds(&self.syntax.expr, &mut names);
        names.into_iter()
    }
}

impl fmt::Display for Hop {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.syntax.fmt(f)
    }
}
