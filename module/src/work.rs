//! What a command does to a graph, apart from where and when it runs.

use cfpq_store::graph::{Commit, Graph};
use cfpq_store::guard::Guard;

use super::failure::Result;
use super::reply::Reply;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Read,
    Write,
    /// A write that no timeout applies to: loading, or changing an index or a constraint.
    Maintenance,
}

pub(crate) trait Work: Send + 'static {
    fn kind(&self) -> Kind;

    /// Whether it may add to the graph, and so is refused by a server that is full.
    fn may_grow(&self) -> bool;

    /// Whether it deserves a trial: it should take microseconds, and its guard can stop it at once.
    fn is_quick(&self) -> bool {
        false
    }

    /// Has no effect but its result, and may be called again on a newer snapshot.
    fn run(&self, graph: &Graph, guard: &Guard) -> Result<(Reply, Option<Commit>)>;
}
