//! Functions of nodes, relationships and paths.

use std::sync::Arc;

use cfpq_store::error::{Error, Result};
use cfpq_store::graph::{Direction, Edge, Graph, KeyId};
use cfpq_store::value::{Map, NodeId, Value};

use super::arguments::{amount, edge, given, list, list_of, node, path};
use super::{Env, Function, function};

#[rustfmt::skip]
pub(super) const TABLE: &[Function] = &[
    function("id", "Node|Edge -> Integer", |a, _| id(&a[0])),
    function("elementId", "Node|Edge -> String", |a, _| element_id(&a[0])),
    function("labels", "Node -> List", labels),
    function("hasLabels", "Node, List -> Boolean", has_labels),
    function("type", "Edge -> String", |a, env| {
        of_edge(a, env, |e| env.graph.types().name(e.kind).clone().into())
    }),
    function("startNode", "Edge -> Node", |a, env| {
        of_edge(a, env, |edge| edge.source.into())
    }),
    function("endNode", "Edge -> Node", |a, env| {
        of_edge(a, env, |edge| edge.target.into())
    }),
    function("properties", "Map|Node|Edge -> Map", |a, env| {
        Ok(Value::Map(given!(properties(&a[0], env.graph))))
    }),
    function("keys", "Map|Node|Edge -> List", |a, env| {
        let map = given!(properties(&a[0], env.graph));
        Ok(list_of(map.iter().map(|(key, _)| key.clone())))
    }),
    function("indegree", "Node, String|List* -> Integer", |a, env| {
        degree(a, env.graph, Direction::Incoming)
    }),
    function("outdegree", "Node, String|List* -> Integer", |a, env| {
        degree(a, env.graph, Direction::Outgoing)
    }),
    function("nodes", "Path|List -> List", |a, env| match as_relationships(&a[0]) {
        Some(edges) => nodes_along(edges, env.graph),
        None => Ok(list_of(given!(path(&a[0])).nodes.iter().copied())),
    }),
    function("relationships", "Path|List -> List", |a, _| {
        match as_relationships(&a[0]) {
            Some(_) => Ok(a[0].clone()),
            None => Ok(list_of(given!(path(&a[0])).edges.iter().copied())),
        }
    }),
    function("length", "Path|List -> Integer", |a, _| match as_relationships(&a[0]) {
        Some(edges) => Ok(amount(edges.len())),
        None => Ok(amount(given!(path(&a[0])).edges.len())),
    }),
];

/// The `r` of `-[r*]-` is a list, which queries written for RedisGraph use as a path.
fn as_relationships(value: &Value) -> Option<&[Value]> {
    match value {
        Value::List(items) if items.iter().all(|item| matches!(item, Value::Edge(_))) => {
            Some(items)
        }
        _ => None,
    }
}

/// For a list whose pattern is not known: it starts at its first relationship's source if it can.
fn nodes_along(list: &[Value], graph: &Graph) -> Result<Value> {
    let ids = list.iter().filter_map(|item| edge(item).ok()?);
    let edges: Vec<_> = ids.filter_map(|id| graph.edge(id)).collect();
    let Some(first) = edges.first() else {
        return Ok(Value::List([].into()));
    };
    let from = |mut node: NodeId| {
        let mut nodes = vec![node];
        for edge in &edges {
            node = match node {
                _ if node == edge.source => edge.target,
                _ if node == edge.target => edge.source,
                _ => return None,
            };
            nodes.push(node);
        }
        Some(list_of(nodes))
    };
    (from(first.source).or_else(|| from(first.target)))
        .ok_or_else(|| Error::Invalid("The relationships given to nodes() form no path".into()))
}

pub(crate) fn id(entity: &Value) -> Result<Value> {
    match entity {
        Value::Null => Ok(Value::Null),
        Value::Node(node) => Ok(Value::Int(node.0.into())),
        Value::Edge(edge) => Ok(Value::Int(edge.0.into())),
        other => Err(other.mismatch("Node, Edge, or Null")),
    }
}

fn element_id(entity: &Value) -> Result<Value> {
    match entity {
        Value::Node(node) => Ok(format!("n{}", node.0).into()),
        Value::Edge(edge) => Ok(format!("r{}", edge.0).into()),
        other => id(other),
    }
}

fn labels(arguments: &[Value], env: &Env) -> Result<Value> {
    let labels = env.graph.labels_of(given!(node(&arguments[0])));
    Ok(list_of(labels.map(|l| env.graph.labels().name(l).clone())))
}

fn name(value: &Value) -> Result<&str> {
    match value {
        Value::String(name) => Ok(name),
        other => Err(other.mismatch("String")),
    }
}

fn has_labels(arguments: &[Value], env: &Env) -> Result<Value> {
    let node = given!(node(&arguments[0]));
    let mut has_all = true;
    for label in given!(list(&arguments[1])) {
        let label = env.graph.labels().id(name(label)?);
        has_all &= label.is_some_and(|label| env.graph.has_label(node, label));
    }
    Ok(has_all.into())
}

fn of_edge(arguments: &[Value], env: &Env, read: impl Fn(Edge) -> Value) -> Result<Value> {
    let id = given!(edge(&arguments[0]));
    Ok(env.graph.edge(id).map(read).into())
}

pub(super) fn properties(value: &Value, graph: &Graph) -> Result<Option<Arc<Map>>> {
    let named = |(key, value): (KeyId, Value)| (graph.keys().name(key).clone(), value);
    Ok(Some(match value {
        Value::Null => return Ok(None),
        Value::Map(map) => map.clone(),
        Value::Node(node) => graph.node_properties(*node).map(named).collect(),
        Value::Edge(edge) => graph.edge_properties(*edge).map(named).collect(),
        other => return Err(other.mismatch("Map, Node, Edge, or Null")),
    }))
}

fn degree(arguments: &[Value], graph: &Graph, direction: Direction) -> Result<Value> {
    let node = given!(node(&arguments[0]));
    let names = match &arguments[1..] {
        [Value::List(names)] => names,
        names => names,
    };
    if arguments.len() == 1 {
        let matrices = graph.matrices(direction);
        return Ok(amount(matrices.map(|(_, m)| m.degree(node)).sum()));
    }
    let mut types = Vec::new();
    for value in names {
        types.extend(graph.types().id(name(value)?));
    }
    types.sort_unstable();
    types.dedup();
    let matrices = types.iter().map(|&kind| graph.matrix(kind, direction));
    Ok(amount(matrices.map(|matrix| matrix.degree(node)).sum()))
}
