//! `cfpq.spans`: which definitions and brackets cover which steps of a walk.

use cfpq_solver::{Form, Span, Spans};
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, NodeId, Path, Value};

use super::{Call, Yield};
use crate::exec::hop::Binder;

pub(super) fn spans<'q>(call: &Call<'_, 'q>) -> Result<Box<dyn Yield + 'q>> {
    let (graph, guard, is_open) = (call.graph, call.guard, call.arguments[1].is_null());
    let grammar = match is_open {
        true => Binder::new(call.definitions, graph, call.parameters, false, guard)?
            .any(call.definitions.list.len()),
        false => super::cfpq::grammar(call, 1, Form::Faithful)?,
    };
    let (parser, pacer) = (Spans::new(grammar, graph, guard)?, &mut guard.pacer());
    let spans = match walk(&call.arguments[0], graph)? {
        Some(walk) if is_open => Some(parser.of_stretches(&walk, pacer)?),
        Some(walk) => parser.of_whole(&walk, pacer)?,
        None => None,
    };
    let list = |spans: Vec<Span>| {
        let maps = spans.into_iter().map(|span| {
            pacer.step(16)?;
            map(span, guard)
        });
        Value::list(maps.collect::<Result<_>>()?, guard)
    };
    let spans = spans.map_or(Ok(Value::Null), list)?;
    Ok(Box::new(vec![vec![spans]].into_iter()))
}

fn walk(value: &Value, graph: &Graph) -> Result<Option<Path>> {
    match value {
        Value::Null => Ok(None),
        Value::Path(path) => Ok(Some(Path::clone(path))),
        Value::List(ids) => from_ids(ids, graph).map(Some),
        other => Err(other.mismatch("Path, List or Null")),
    }
}

/// From the id of the first node, and those of the relationships.
fn from_ids(ids: &[Value], graph: &Graph) -> Result<Path> {
    let fail =
        |why: String| Error::Invalid(format!("The list given to cfpq.spans is no walk: {why}"));
    let mut ids = ids.iter().map(|id| match id {
        Value::Int(id) => Ok(*id),
        other => Err(other.mismatch("Integer")),
    });
    let first = ids.next().ok_or_else(|| fail("it is empty".into()))??;
    let node = u32::try_from(first).ok().map(NodeId);
    let mut at = (node.filter(|&node| graph.has_node(node)))
        .ok_or_else(|| fail(format!("there is no node {first}")))?;
    let (mut nodes, mut edges) = (vec![at], Vec::new());
    for id in ids {
        let id = id?;
        at = match u32::try_from(id).ok().and_then(|id| graph.edge(EdgeId(id))) {
            Some(edge) if edge.source == at => edge.target,
            Some(edge) if edge.target == at => edge.source,
            _ => return Err(fail(format!("node {} has no relationship {id}", at.0))),
        };
        nodes.push(at);
        edges.push(EdgeId(id as u32));
    }
    Ok(Path { nodes, edges })
}

fn map(span: Span, guard: &Guard) -> Result<Value> {
    let kind = span.bracket.map_or("definition", |_| "bracket");
    let [open, close] = span.bracket.unwrap_or_default();
    let numbers = [
        ("from", span.from),
        ("to", span.to),
        ("depth", span.depth),
        ("open", open),
        ("close", close),
    ];
    let numbers = numbers.map(|(key, number)| (key, Value::Int(number as i64)));
    let entries = [("kind", kind.into()), ("name", span.name.into())];
    let entries = entries.into_iter().chain(numbers);
    Value::map(
        entries.map(|(key, value)| (key.into(), value)).collect(),
        guard,
    )
}
