//! Parsed and planned queries, by their text.

use std::sync::Arc;

use cfpq_cypher::ast;
use foldhash::HashMap;
use parking_lot::Mutex;

use super::Builtins;
use crate::error::Result;
use crate::graph::Graph;
use crate::guard::Guard;
use crate::plan::{self, Environment, Plan};

/// A longer text is data, and is not expected again. Keeping it would hold memory that no query's
/// limit counts.
const MAX_CACHED_TEXT: usize = 64 << 10;

/// A checked statement, with the plan that was last made for it.
pub(super) struct Compiled {
    pub syntax: ast::Statement,
    plan: Mutex<Option<(Conditions, Arc<Plan>)>>,
}

/// What a plan's choices rest on. A plan is made again when any of it changes.
#[derive(PartialEq)]
struct Conditions {
    rewrites: bool,
    names: u32,
    indexes: u32,
    node_magnitude: u32,
    edge_magnitude: u32,
}

impl Compiled {
    pub(super) fn new(syntax: ast::Statement) -> Self {
        Self {
            syntax,
            plan: Mutex::new(None),
        }
    }

    /// An index statement has none.
    pub(super) fn plan(
        &self,
        graph: &Graph,
        rewrites: bool,
        guard: &Guard,
    ) -> Result<Option<Arc<Plan>>> {
        let ast::Statement::Query { definitions, query } = &self.syntax else {
            return Ok(None);
        };
        let conditions = Conditions {
            rewrites,
            names: graph.schema_version(),
            indexes: graph.index_digest(),
            node_magnitude: graph.node_count().leading_zeros(),
            edge_magnitude: graph.edge_count().leading_zeros(),
        };
        if let Some((_, plan)) = self
            .plan
            .lock()
            .as_ref()
            .filter(|known| known.0 == conditions)
        {
            return Ok(Some(plan.clone()));
        }
        let environment = Environment {
            graph,
            catalog: &Builtins,
            guard,
            rewrites,
        };
        let plan = Arc::new(plan::plan(definitions, query, environment)?);
        *self.plan.lock() = Some((conditions, plan.clone()));
        Ok(Some(plan))
    }
}

/// Keeps the queries of one graph that were used last.
pub(crate) struct PlanCache {
    capacity: usize,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Each with the time of its last use.
    entries: HashMap<Arc<str>, (u64, Arc<Compiled>)>,
    clock: u64,
}

impl PlanCache {
    pub(crate) fn new(capacity: usize) -> Self {
        Self {
            capacity,
            state: Mutex::default(),
        }
    }

    pub(super) fn get(&self, text: &str) -> Option<Arc<Compiled>> {
        if text.len() > MAX_CACHED_TEXT {
            return None;
        }
        let State { entries, clock } = &mut *self.state.lock();
        let (used, compiled) = entries.get_mut(text)?;
        *clock += 1;
        *used = *clock;
        Some(compiled.clone())
    }

    pub(super) fn insert(&self, text: &str, compiled: Arc<Compiled>) {
        if text.len() > MAX_CACHED_TEXT {
            return;
        }
        let State { entries, clock } = &mut *self.state.lock();
        *clock += 1;
        entries.insert(text.into(), (*clock, compiled));
        if entries.len() > self.capacity {
            let oldest = entries.values().map(|entry| entry.0).min();
            entries.retain(|_, entry| Some(entry.0) != oldest);
        }
    }
}
