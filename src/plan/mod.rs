//! From a syntax tree to a plan.
//!
//! A plan is a [`Pipeline`]: a list of [`Step`]s, each fed with the records of the one before it.
//! A record holds a value for each [`Slot`] in use. Every slot is bound by one step, so names and
//! scopes end here. `build` writes the plain pipeline that the clauses spell out, and `rewrite`
//! improves it. A plan holds names, never ids, and so is right on any snapshot: only its speed
//! depends on the graph that it was made for.

mod build;
mod catalog;
mod census;
mod condition;
mod explain;
mod expr;
pub(crate) mod hop;
mod interval;
mod lookup;
mod rewrite;
mod selection;
mod step;
mod visit;

pub(crate) use build::{Role, lower_constant, lower_expression};
pub(crate) use catalog::{Catalog, FunctionSignature, ProcedureSignature};
pub(crate) use census::{Arm, Census, Comparison, Feature, Need, Strand, Tests};
use cfpq_cypher::ast;
use cfpq_store::error::Result;
use cfpq_store::graph::{EntityKind, Graph, Index};
use cfpq_store::guard::Guard;
pub(crate) use explain::{Measurement, explain};
pub(crate) use expr::*;
pub(crate) use interval::Interval;
pub(crate) use lookup::{Covers, Lookup};
pub(crate) use selection::{Advance, Conditions, Leg, Select};
pub(crate) use step::*;

#[derive(Debug)]
pub(crate) struct Plan {
    pub root: Pipeline,
    /// The names of the root's outputs, if the query returns rows.
    pub columns: Option<Vec<String>>,
    /// By [`SubqueryId`].
    pub subqueries: Vec<Subquery>,
    /// The parameters that must be given.
    pub parameters: Vec<String>,
    /// Every [`Step::id`] is below this.
    pub step_count: usize,
    pub writes: bool,
}

/// What planning may consult.
#[derive(Clone, Copy)]
pub(crate) struct Environment<'a> {
    pub graph: &'a Graph,
    pub catalog: &'a dyn Catalog,
    pub guard: &'a Guard,
    /// Without rewrites, patterns are matched as written and filtered afterwards.
    pub rewrites: bool,
}

pub(crate) fn plan(
    definitions: &[ast::Definition],
    query: &ast::Query,
    environment: Environment,
) -> Result<Plan> {
    let mut plan = build::build(definitions, query, environment)?;
    rewrite::rewrite(&mut plan, environment)?;
    Ok(plan)
}

/// The plan of a definition's condition, which takes its variables in the slots from 0.
pub(crate) fn condition(
    condition: &hop::Condition,
    role: Role,
    definitions: &hop::Definitions,
    environment: Environment,
) -> Result<Plan> {
    let names = condition.variables.iter().map(|(name, _)| name.as_str());
    let mut plan = build::build_condition(&condition.expr, names, role, definitions, environment)?;
    rewrite::rewrite(&mut plan, environment)?;
    Ok(plan)
}

/// The index on a property of a label or a type, by their names.
pub(crate) fn find_index<'g>(
    graph: &'g Graph,
    entity: EntityKind,
    name: &str,
    key: &str,
) -> Option<&'g Index> {
    graph.index(graph.owner(entity, name)?, graph.keys().id(key)?)
}

/// How many nodes have a label, by its name.
fn label_size(graph: &Graph, name: &str) -> usize {
    let label = graph.labels().id(name);
    label.map_or(0, |label| graph.labelled(label).len())
}
