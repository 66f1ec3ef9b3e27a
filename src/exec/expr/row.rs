//! Expressions outside a plan.

use cfpq_cypher::ast;
use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::{Setting, evaluate_one};
use crate::exec::batch::{Batch, Column};
use crate::exec::{Builtins, Context, Parameters};
use crate::plan::{Environment, Expr, Slot, lower_expression};

/// An expression over given variables, with no patterns, subqueries or aggregates in it.
#[derive(Debug)]
pub(crate) struct RowExpression(Expr, Vec<Slot>);

impl RowExpression {
    pub(crate) fn compile(expr: &ast::Expr, variables: &[&str], guard: &Guard) -> Result<Self> {
        let graph = &Graph::default();
        let environment = Environment {
            graph,
            catalog: &Builtins,
            guard,
            rewrites: false,
        };
        let slots = (0..variables.len() as u32).map(Slot).collect();
        Ok(Self(lower_expression(expr, variables, environment)?, slots))
    }

    /// A part of a plan, whose variables are `slots`.
    pub(crate) fn over(expr: Expr, slots: Vec<Slot>) -> Self {
        Self(expr, slots)
    }

    /// `row` has a value for each variable, in the order in which they were given.
    pub(crate) fn evaluate(
        &self,
        row: &[Value],
        graph: &Graph,
        parameters: &Parameters,
        guard: &Guard,
    ) -> Result<Value> {
        let mut record = Batch::new(1);
        record.extend((self.1.iter().copied()).zip(row.iter().cloned().map(Column::Constant)));
        let setting = Setting {
            graph,
            parameters,
            guard,
        };
        detached(setting, |cx| evaluate_one(&self.0, &record, cx))
    }
}

/// Runs `work` in a context that has no subqueries and no hops.
pub(super) fn detached<T>(setting: Setting, work: impl FnOnce(&mut Context) -> T) -> T {
    let settings = cfpq_solver::Settings {
        engine: cfpq_solver::Engine::Auto,
        chunk_size: 1,
        threads: cfpq_solver::Threads::ONE,
        cache: None,
    };
    work(&mut Context::new(
        setting.graph,
        setting.parameters,
        &settings,
        setting.guard,
    ))
}
