//! The procedures that count what a graph has, and list the functions.

use std::sync::Arc;

use cfpq_cypher::ast::AGGREGATES;
use cfpq_store::error::Result;
use cfpq_store::graph::{Direction, Graph, NameId, Names};
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::Table;
use crate::exec::functions::{self, Signature};

pub(super) const STATISTICS: &[&str] = &[
    "labels",
    "relTypes",
    "relCount",
    "nodeCount",
    "labelCount",
    "relTypeCount",
    "propertyKeyCount",
];

pub(super) const FUNCTION: &[&str] = &[
    "name",
    "return_type",
    "arguments",
    "internal",
    "reducible",
    "aggregation",
    "variable_len",
    "udf",
];

fn amount(count: usize) -> Value {
    Value::Int(count as i64)
}

fn counts<Id: NameId>(names: &Names<Id>, count: impl Fn(Id) -> usize) -> Value {
    let entry = |(id, name): (Id, &Arc<str>)| (name.clone(), amount(count(id)));
    Value::Map(names.iter().map(entry).collect())
}

/// `db.meta.stats`
pub(super) fn statistics(_: &[Value], graph: &Graph, _: &Guard) -> Result<Table> {
    let edges = |kind| graph.matrix(kind, Direction::Outgoing).len();
    Ok(vec![vec![
        counts(graph.labels(), |label| graph.labelled(label).len()),
        counts(graph.types(), edges),
        amount(graph.edge_count()),
        amount(graph.node_count()),
        amount(graph.labels().len()),
        amount(graph.types().len()),
        amount(graph.keys().len()),
    ]])
}

fn of_aggregate(name: &str) -> Signature {
    Signature(match name {
        "count" => "Any -> Integer",
        "collect" => "Any -> List",
        "sum" | "avg" => "Number|Duration -> Number|Duration",
        "stDev" | "stDevP" => "Number -> Float",
        "percentileCont" => "Number, Number -> Float",
        "percentileDisc" => "Number, Number -> Number",
        _ => "Any -> Any",
    })
}

/// `dbms.functions`
pub(super) fn list_functions(_: &[Value], _: &Graph, _: &Guard) -> Result<Table> {
    let scalars = functions::all().map(|f| (f.name, f.signature, f.is_reducible(), false));
    let aggregates = AGGREGATES.map(|name| (name, of_aggregate(name), false, true));
    let mut all = Vec::from_iter(scalars.chain(aggregates));
    all.sort_by_cached_key(|function| function.0.to_ascii_lowercase());
    let row = |(name, signature, is_reducible, is_aggregate): (&str, Signature, bool, bool)| {
        let arguments = signature.arguments().map(Value::from);
        vec![
            name.into(),
            signature.result().into(),
            Value::List(arguments.collect()),
            false.into(),
            is_reducible.into(),
            is_aggregate.into(),
            signature.is_variadic().into(),
            false.into(),
        ]
    };
    Ok(all.into_iter().map(row).collect())
}
