//! The procedures `algo.*`.

mod betweenness;
mod bfs;
mod communities;
mod components;
mod lightest;
mod links;
mod page_rank;
mod route;
mod selection;

pub(crate) use betweenness::betweenness;
pub(crate) use bfs::bfs;
use cfpq_store::error::Result;
use cfpq_store::graph::{Direction, Graph, Matrix};
use cfpq_store::value::{EdgeId, NodeId, Value};
pub(crate) use communities::label_propagation;
pub(crate) use components::{spanning_forest, weak_components};
pub(crate) use lightest::{sp_paths, ss_paths};
pub(crate) use page_rank::page_rank;

type Rows = Vec<Vec<Value>>;

/// A label or a type, or `None` for any.
fn optional_name(argument: &Value) -> Result<Option<&str>> {
    match argument {
        Value::Null => Ok(None),
        Value::String(name) => Ok(Some(name)),
        other => Err(other.mismatch("String or Null")),
    }
}

/// The edges that an algorithm may follow.
struct Adjacency<'a>(Vec<&'a Matrix>);

impl<'a> Adjacency<'a> {
    /// With no `types`, every type counts.
    fn new(graph: &'a Graph, types: Option<&[&str]>, directions: &[Direction]) -> Self {
        let wanted = |kind| types.is_none_or(|types| types.contains(&&**graph.types().name(kind)));
        let matrices = directions.iter().flat_map(|&way| graph.matrices(way));
        let matrices = matrices.filter_map(|(kind, matrix)| wanted(kind).then_some(matrix));
        Self(matrices.collect())
    }

    /// The outgoing edges of one type, or of all.
    fn outgoing(graph: &'a Graph, kind: Option<&str>) -> Self {
        let types = kind.as_ref().map(std::slice::from_ref);
        Self::new(graph, types, &[Direction::Outgoing])
    }

    /// The edges at `node`, each with its other end.
    fn of(&self, node: NodeId) -> impl Iterator<Item = (EdgeId, NodeId)> {
        let runs = self.0.iter().flat_map(move |matrix| matrix.row(node));
        runs.flat_map(|run| run.edges.iter().zip(run.nodes))
            .map(|(&edge, &node)| (EdgeId(edge), NodeId(node)))
    }

    /// The work of looking at one node, in the units of a pacer, without that for its edges.
    fn lookup_cost(&self) -> usize {
        self.0.len() + 1
    }
}
