//! The pairs that a grammar relates, for a host that keeps them after the query has ended.

use std::sync::Arc;

use cfpq_solver::grammar::Grammar;
use cfpq_solver::{EitherEnd, Relation, Solver, simplify, text};
use cfpq_store::graph::Graph;
use cfpq_store::value::{self, NodeId};
use parking_lot::Mutex;

use super::reader::Reader;
use super::{Database, Options, QueryError, Value};
use crate::exec::Notices;

/// They are those of one snapshot, whatever is written later.
pub struct Pairs {
    pub relation: Relation,
    pub notices: Vec<String>,
    graph: Arc<Graph>,
    grammar: Grammar,
    /// What the last walk has derived, which speeds up the next.
    finder: Mutex<Option<Box<EitherEnd>>>,
}

impl Pairs {
    /// As `cfpq.reach` on a snapshot of `database`. With no `sources`, all nodes are.
    pub fn find(
        database: &Database,
        graph: Arc<Graph>,
        grammar: &str,
        start: Option<&str>,
        sources: Option<Vec<u32>>,
        options: &Options,
    ) -> Result<Self, QueryError> {
        database.guarded(options, |guard| {
            let mut sources = sources.unwrap_or_else(|| graph.nodes().iter_from(0).collect());
            sources.retain(|&source| graph.has_node(NodeId(source)));
            sources.sort_unstable();
            sources.dedup();
            let reading = text::read(grammar, start, &graph, guard)?;
            let notices = Notices::collecting();
            notices.of_grammar(&reading, &graph);
            let mut grammar = reading.grammar;
            simplify(&mut grammar, guard)?;
            let solver = Solver::new(&grammar, &graph, database.0.settings(options), guard)?;
            Ok(Self {
                relation: Relation::solve(solver, &sources, guard)?,
                notices: notices.into_texts(),
                finder: Mutex::default(),
                graph,
                grammar,
            })
        })
    }

    /// A shortest walk that relates the two, if they are one of the pairs.
    pub fn walk(
        &self,
        database: &Database,
        [from, to]: [u32; 2],
        options: &Options,
    ) -> Result<Option<Value>, QueryError> {
        if !self.relation.contains(from, to) {
            return Ok(None);
        }
        database.guarded(options, |guard| {
            // It is never waited for, since the thread that has the lock may be gone after a fork.
            let mut finder = match self.finder.try_lock().and_then(|mut kept| kept.take()) {
                Some(finder) => finder,
                None => Box::new(EitherEnd::new(self.grammar.clone(), &self.graph, guard)?),
            };
            let walk = finder.shortest(NodeId(from), NodeId(to), &mut guard.pacer())?;
            if let Some(mut kept) = self.finder.try_lock() {
                *kept = Some(finder);
            }
            let mut reader = Reader::new(&self.graph, guard);
            (walk.map(|walk| reader.value(&value::Value::Path(walk.into())))).transpose()
        })
    }
}
