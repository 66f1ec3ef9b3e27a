//! From a query's text to its outcome.

use std::sync::Arc;

use cfpq_cypher::ast;

use super::batch::Batch;
use super::cache::Compiled;
use super::pipeline::Runner;
use super::{Context, Outcome, Parameters, PlanCache, Rows, schema};
use crate::cfpq;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::guard::Guard;
use crate::plan::{self, Measurement, Plan};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub cfpq: cfpq::Settings,
    /// Further rows are dropped.
    pub result_limit: Option<usize>,
    pub profile: bool,
    /// Whether the plan is optimised. The rows are the same either way.
    pub rewrites: bool,
}

/// A query with its parameters. It may be run many times, and on any graph.
pub(crate) struct Statement {
    compiled: Arc<Compiled>,
    parameters: Parameters,
    writes: bool,
    cached: bool,
}

/// Parses, checks and plans a query, or finds all that in the cache.
pub(crate) fn prepare(
    text: &str,
    graph: &Graph,
    cache: &PlanCache,
    guard: &Guard,
) -> Result<Statement> {
    let may_go_on = &|| guard.check().is_ok();
    let refusal = |error: cfpq_cypher::Error| {
        guard
            .check()
            .err()
            .unwrap_or_else(|| Error::Invalid(error.to_string()))
    };
    let (pairs, text) = cfpq_cypher::split_parameters_while(text, may_go_on).map_err(refusal)?;
    let parameters = Parameters::evaluate(pairs, graph, guard)?;
    let known = cache.get(text);
    let cached = known.is_some();
    let compiled = match known {
        Some(compiled) => compiled,
        None => {
            let syntax = cfpq_cypher::parse_while(text, may_go_on).map_err(refusal)?;
            cfpq_cypher::check_while(&syntax, may_go_on).map_err(refusal)?;
            Arc::new(Compiled::new(syntax))
        }
    };
    let plan = compiled.plan(graph, true, guard)?;
    if !cached && plan.is_some() {
        cache.insert(text, compiled.clone());
    }
    Ok(Statement {
        compiled,
        parameters,
        writes: plan.is_none_or(|plan| plan.writes),
        cached,
    })
}

impl Statement {
    pub(crate) fn writes(&self) -> bool {
        self.writes
    }

    pub(crate) fn cached(&self) -> bool {
        self.cached
    }

    /// What stands for the plan of an index statement.
    pub(crate) fn index_operation(&self) -> Option<&'static str> {
        match self.compiled.syntax {
            ast::Statement::Query { .. } => None,
            ast::Statement::CreateIndex(_) => Some("Create Index"),
            ast::Statement::DropIndex(_) => Some("Drop Index"),
        }
    }

    pub(crate) fn explain(
        &self,
        graph: &Graph,
        options: &Options,
        guard: &Guard,
    ) -> Result<Vec<String>> {
        Ok(match self.compiled.plan(graph, options.rewrites, guard)? {
            Some(plan) => plan::explain(&plan, None),
            None => self
                .index_operation()
                .into_iter()
                .map(String::from)
                .collect(),
        })
    }

    /// Leaves `graph` as it is: the writes are in the outcome's commit.
    pub(crate) fn run(&self, graph: &Graph, options: &Options, guard: &Guard) -> Result<Outcome> {
        let plan = self.compiled.plan(graph, options.rewrites, guard)?;
        let mut cx = Context::new(graph, &self.parameters, options.cfpq, guard);
        let rows = match &plan {
            Some(plan) => execute(plan, options, &mut cx)?,
            None => change_indexes(&self.compiled.syntax, &mut cx).map(|()| Rows::default())?,
        };
        // The operators may hold snapshots, which would make the commit copy what it changes.
        cx.running.clear();
        let profile = plan.as_ref().zip(cx.measurements.as_deref());
        let profile = profile.map(|(plan, measurements)| plan::explain(plan, Some(measurements)));
        let view = if rows.len() > 0 {
            cx.graph().clone()
        } else {
            graph.clone()
        };
        let commit = cx
            .store
            .into_transaction()
            .map(|transaction| transaction.finish(guard));
        Ok(Outcome {
            columns: plan.as_ref().and_then(|plan| plan.columns.clone()),
            rows,
            statistics: cx.statistics,
            profile: profile.unwrap_or_default(),
            view,
            commit: commit.transpose()?.flatten(),
        })
    }
}

fn change_indexes(syntax: &ast::Statement, cx: &mut Context) -> Result<()> {
    let (statistics, transaction) = (&mut cx.statistics, cx.store.write());
    match syntax {
        ast::Statement::CreateIndex(index) => {
            statistics.indices_created = Some(schema::create_index(index, transaction, cx.guard)?)
        }
        ast::Statement::DropIndex(index) => {
            statistics.indices_deleted = Some(schema::drop_index(index, transaction, cx.guard)?)
        }
        ast::Statement::Query { .. } => unreachable!("a query has a plan"),
    }
    Ok(())
}

fn execute<'q>(plan: &'q Plan, options: &Options, cx: &mut Context<'q>) -> Result<Rows> {
    plan.parameters
        .iter()
        .try_for_each(|name| cx.parameters.get(name).map(drop))?;
    cx.subqueries = &plan.subqueries;
    cx.running.resize_with(plan.subqueries.len(), || None);
    cx.measurements = options
        .profile
        .then(|| vec![Measurement::default(); plan.step_count]);

    let mut runner = Runner::new(&plan.root);
    runner.start(Batch::new(1));
    let mut rows = Rows::default();
    // No record comes out before every write is done, so stopping early loses none.
    while let Some(batch) = runner.next(cx)? {
        let room = options
            .result_limit
            .map_or(usize::MAX, |limit| limit - rows.len());
        if plan.root.outputs.is_empty() {
            continue;
        }
        rows.append(&batch, &plan.root.outputs, batch.len().min(room), cx.guard)?;
        if batch.len() >= room {
            break;
        }
    }
    Ok(rows)
}
