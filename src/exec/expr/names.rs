//! Labels, types and property keys that a query computes.

use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::value::Value;

/// A string that is not empty, as the name of `what`.
pub(in crate::exec) fn name_in<'v>(value: &'v Value, what: &str) -> Result<&'v Arc<str>> {
    match value {
        Value::String(name) if !name.is_empty() => Ok(name),
        Value::String(_) => Err(Error::Invalid(format!("A computed {what} cannot be empty"))),
        other => Err(Error::Invalid(format!(
            "A computed {what} must be a string, not {}",
            other.type_name()
        ))),
    }
}

/// The items of a list, or else the one value.
pub(in crate::exec) fn one_or_many(value: &Value) -> &[Value] {
    match value {
        Value::List(items) => items,
        other => std::slice::from_ref(other),
    }
}

/// Whether a node has any label. A relationship always has a type.
pub(super) fn has_some(subject: &Value, graph: &Graph) -> Result<Value> {
    match subject {
        Value::Node(node) => Ok(graph.labels_of(*node).next().is_some().into()),
        Value::Edge(edge) => Ok(graph.has_edge(*edge).into()),
        Value::Null => Ok(Value::Null),
        other => Err(other.mismatch("Node or Null")),
    }
}

/// Whether `subject` has all of `names`, or with `any` one of them.
pub(super) fn has_names(subject: &Value, names: &Value, any: bool, graph: &Graph) -> Result<Value> {
    let (mut has_all, mut has_one) = (true, false);
    for name in one_or_many(names) {
        let name = name_in(name, "label or type")?;
        let has = match subject {
            Value::Node(node) => {
                (graph.labels().id(name)).is_some_and(|id| graph.labelled(id).contains(node.0))
            }
            Value::Edge(edge) => {
                (graph.edge(*edge)).is_some_and(|edge| graph.types().name(edge.kind) == name)
            }
            _ => false,
        };
        (has_all, has_one) = (has_all && has, has_one || has);
    }
    match subject {
        Value::Node(_) | Value::Edge(_) => Ok(if any { has_one } else { has_all }.into()),
        other => has_some(other, graph),
    }
}
