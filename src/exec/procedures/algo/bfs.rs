//! `algo.BFS(node, depth, type)`

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;
use hashbrown::HashSet;

use super::{Adjacency, Rows, optional_name};

/// One row: the nodes reached, nearest first, and the edge that reached each. None if there are
/// no such nodes.
pub(crate) fn bfs(arguments: &[Value], graph: &Graph, guard: &Guard) -> Result<Rows> {
    let depth = match &arguments[1] {
        Value::Int(..=0) => i64::MAX,
        Value::Int(depth) => *depth,
        other => return Err(other.mismatch("Integer")),
    };
    let kind = optional_name(&arguments[2])?;
    let source = match &arguments[0] {
        Value::Null => return Ok(Rows::new()),
        Value::Node(node) => *node,
        other => return Err(other.mismatch("Node or Null")),
    };
    let adjacency = Adjacency::outgoing(graph, kind);
    let mut seen = HashSet::<_>::from([source]);
    let (mut nodes, mut edges) = (vec![source], Vec::new());
    let mut level = 0..1;
    let mut pacer = guard.pacer();
    for _ in 0..depth {
        for position in level.clone() {
            for (edge, next) in adjacency.of(nodes[position]) {
                if seen.insert(next) {
                    nodes.push(next);
                    edges.push(Value::Edge(edge));
                }
                pacer.step(1)?;
            }
            pacer.step(adjacency.lookup_cost())?;
        }
        level = level.end..nodes.len();
        if level.is_empty() {
            break;
        }
    }
    if edges.is_empty() {
        return Ok(Rows::new());
    }
    let nodes = nodes[1..].iter().copied().map(Value::Node).collect();
    Ok(vec![vec![Value::List(nodes), Value::List(edges.into())]])
}
