//! Parsed and planned queries, by their text.

use std::sync::Arc;

use cfpq_cypher::ast;
use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use foldhash::HashMap;
use parking_lot::Mutex;

use super::Builtins;
use super::pace::{Pace, stops_at_once};
use crate::plan::{self, Environment, Plan};

/// A longer text is data, and is not expected again. Keeping it would hold memory that no query's
/// limit counts.
const MAX_CACHED_TEXT: usize = 64 << 10;

/// A checked statement, with the plan that was last made for it.
pub(super) struct Compiled {
    pub syntax: ast::Statement,
    pub pace: Pace,
    plan: Mutex<Option<Arc<Planned>>>,
}

pub(super) struct Planned {
    pub plan: Plan,
    pub stops_at_once: bool,
    conditions: Conditions,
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
            pace: Pace::default(),
            plan: Mutex::new(None),
        }
    }

    /// An index statement has none.
    pub(super) fn plan(
        &self,
        graph: &Graph,
        rewrites: bool,
        guard: &Guard,
    ) -> Result<Option<Arc<Planned>>> {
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
        if let Some(known) = &*self.plan.lock()
            && known.conditions == conditions
        {
            return Ok(Some(known.clone()));
        }
        let environment = Environment {
            graph,
            catalog: &Builtins,
            guard,
            rewrites,
        };
        let plan = plan::plan(definitions, query, environment)?;
        let planned = Arc::new(Planned {
            stops_at_once: stops_at_once(&plan),
            plan,
            conditions,
        });
        let _outdated = self.plan.lock().replace(planned.clone());
        Ok(Some(planned))
    }
}

/// Keeps the queries of one graph that were used last.
pub struct PlanCache {
    capacity: usize,
    /// Of the queries that it lacked. Clients that write values into the text send no others.
    pub(super) misses: Arc<Pace>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Each with the time of its last use.
    entries: HashMap<Arc<str>, (u64, Arc<Compiled>)>,
    clock: u64,
}

impl PlanCache {
    pub fn new(capacity: usize) -> Self {
        Self {
            capacity,
            misses: Arc::default(),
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

    /// Returns the query that had to make room, for the caller to free when it has time.
    pub(super) fn insert(&self, text: &str, compiled: Arc<Compiled>) -> Option<Arc<Compiled>> {
        if text.len() > MAX_CACHED_TEXT {
            return None;
        }
        let State { entries, clock } = &mut *self.state.lock();
        *clock += 1;
        entries.insert(text.into(), (*clock, compiled));
        if entries.len() <= self.capacity {
            return None;
        }
        let oldest = entries.values().map(|entry| entry.0).min()?;
        let (_, (_, evicted)) = entries.extract_if(|_, entry| entry.0 == oldest).next()?;
        Some(evicted)
    }
}
