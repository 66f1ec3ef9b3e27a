//! What is made of the relationships that a pattern has matched.

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::{EdgeId, Path, Value};
use foldhash::HashSet;

use super::map_pairs;
use crate::exec::batch::{Column, Typed, Unboxed};
use crate::plan::{Interval, Test};

/// The relationship, or those of the list.
fn edges_of(link: &Value) -> impl Iterator<Item = EdgeId> + Clone {
    let items = if let Value::List(items) = link {
        items
    } else {
        std::slice::from_ref(link)
    };
    items.iter().filter_map(EdgeId::from_value)
}

pub(super) fn path(start: &Value, links: &[Value], graph: &Graph) -> Result<Value> {
    let Value::Node(mut last) = *start else {
        return Err(start.mismatch("Node"));
    };
    let mut path = Path {
        nodes: vec![last],
        edges: Vec::new(),
    };
    for link in links {
        if let Value::Path(walk) = link {
            path.nodes.extend(&walk.nodes[1..]);
            path.edges.extend(&walk.edges);
            last = walk.nodes[walk.edges.len()];
        }
        for (id, edge) in edges_of(link).filter_map(|id| Some((id, graph.edge(id)?))) {
            last = if edge.source == last {
                edge.target
            } else {
                edge.source
            };
            path.nodes.push(last);
            path.edges.push(id);
        }
    }
    Ok(path.into())
}

/// See [`Expr::Rounds`](crate::plan::Expr::Rounds).
pub(super) fn in_each_round(path: &Value, round: usize, position: usize) -> Result<Value> {
    let Value::Path(path) = path else {
        return Err(path.mismatch("Path"));
    };
    let starts = (0..path.edges.len()).step_by(round);
    let items = starts.map(|start| match start + position / 2 {
        at if position.is_multiple_of(2) => Value::Node(path.nodes[at]),
        at => Value::Edge(path.edges[at]),
    });
    Ok(Value::List(items.collect()))
}

/// The lengths that pass `tests` for one record. `values` has the right side of each.
pub(in crate::exec) fn allowed_lengths(tests: &[Test], values: &[Column], row: usize) -> Interval {
    let mut lengths = Interval::up_to(i64::MAX);
    for ((op, _), value) in tests.iter().zip(values) {
        lengths.narrow(*op, &value.at(row));
    }
    lengths
}

pub(super) fn disjoint(
    edges: &Column,
    others: &[Column],
    len: usize,
    guard: &Guard,
) -> Result<Column> {
    let mut all = vec![true; len];
    for other in others {
        let apart = match edges.typed::<EdgeId>().zip(other.typed()) {
            Some((a, b)) => a.zip(b, len, |a, b| a != b).into(),
            None => map_pairs(edges, other, len, guard, |a, b| Ok(share_none(a, b).into()))?,
        };
        let apart = apart.typed::<bool>().expect("both branches give booleans");
        all = Typed::Vector(&all).zip(apart, len, |a, b| a & b);
    }
    Ok(all.into())
}

fn share_none(a: &Value, b: &Value) -> bool {
    const WORTH_HASHING: usize = 32;
    let (mut a, b) = (edges_of(a), edges_of(b));
    if a.clone().nth(WORTH_HASHING).is_some() && b.clone().nth(WORTH_HASHING).is_some() {
        let b: HashSet<_> = b.collect();
        return a.all(|edge| !b.contains(&edge));
    }
    a.all(|edge| b.clone().all(|other| other != edge))
}
