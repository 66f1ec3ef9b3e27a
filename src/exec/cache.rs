//! Parsed and planned queries, by their text.

use std::hash::{DefaultHasher, Hasher};
use std::sync::Arc;

use cfpq_cypher::ast;
use cfpq_store::error::Result;
use cfpq_store::graph::{Graph, PathPatterns};
use cfpq_store::guard::Guard;
use foldhash::HashMap;
use parking_lot::Mutex;

use super::pace::{Pace, stops_at_once};
use super::statement::check;
use super::{Builtins, definitions};
use crate::plan::{self, Environment, Plan};

/// A longer text is data, and is not expected again. Keeping it would hold memory that no query's
/// limit counts.
const MAX_CACHED_TEXT: usize = 64 << 10;

/// A statement, with the plan that was last made for it.
pub(super) struct Compiled {
    pub syntax: ast::Statement,
    /// If so it is checked with each plan, and otherwise it has been.
    may_use_stored: bool,
    syntax_bytes: usize,
    pub pace: Pace,
    plan: Mutex<Option<Arc<Planned>>>,
}

pub(super) struct Planned {
    pub plan: Plan,
    /// The statement's own and the stored ones, if it may use those.
    pub definitions: Option<Vec<ast::Definition>>,
    pub stops_at_once: bool,
    conditions: Conditions,
    bytes: usize,
}

/// What a plan's choices rest on. A plan is made again when any of it changes.
#[derive(PartialEq)]
struct Conditions {
    rewrites: bool,
    names: u32,
    stored: Option<Arc<PathPatterns>>,
    indexes: u32,
    node_magnitude: u32,
    edge_magnitude: u32,
}

impl Compiled {
    pub(super) fn new(syntax: ast::Statement, may_use_stored: bool, syntax_bytes: usize) -> Self {
        Self {
            may_use_stored,
            syntax,
            syntax_bytes,
            pace: Pace::default(),
            plan: Mutex::new(None),
        }
    }

    fn bytes(&self) -> usize {
        let plan_bytes = self.plan.lock().as_ref().map_or(0, |planned| planned.bytes);
        size_of::<Self>() + self.syntax_bytes + plan_bytes
    }

    /// A statement that is no query has none.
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
            stored: self.may_use_stored.then(|| graph.path_patterns().clone()),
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
        let before = guard.used();
        let mut all = None;
        if self.may_use_stored {
            check(
                all.insert(definitions::with_stored(definitions, query, graph, guard)?),
                query,
                guard,
            )?;
        }
        let plan = plan::plan(all.as_ref().unwrap_or(definitions), query, environment)?;
        let planned = Arc::new(Planned {
            definitions: all,
            stops_at_once: stops_at_once(&plan),
            plan,
            conditions,
            bytes: size_of::<Planned>() + guard.used().saturating_sub(before),
        });
        let _outdated = self.plan.lock().replace(planned.clone());
        Ok(Some(planned))
    }
}

/// Keeps the queries of one graph that were used last.
pub(crate) struct PlanCache {
    capacity: usize,
    /// Of the queries that it lacked. Clients that write values into the text send no others.
    pub(super) misses: Arc<Pace>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    entries: HashMap<Arc<str>, Entry>,
    clock: u64,
    /// The digests of the last texts that were dropped for not having come again.
    forgotten: Vec<u64>,
}

struct Entry {
    compiled: Arc<Compiled>,
    last_use: u64,
    is_repeated: bool,
}

fn digest(text: &str) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(text.as_bytes());
    hasher.finish()
}

impl PlanCache {
    pub(crate) fn new(capacity: usize) -> Self {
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
        let State { entries, clock, .. } = &mut *self.state.lock();
        let entry = entries.get_mut(text)?;
        *clock += 1;
        (entry.last_use, entry.is_repeated) = (*clock, true);
        Some(entry.compiled.clone())
    }

    /// Returns the query that had to make room, for the caller to free when it has time.
    pub(super) fn insert(&self, text: &str, compiled: Arc<Compiled>) -> Option<Arc<Compiled>> {
        if text.len() > MAX_CACHED_TEXT {
            return None;
        }
        let State {
            entries,
            clock,
            forgotten,
        } = &mut *self.state.lock();
        *clock += 1;
        let entry = Entry {
            compiled,
            last_use: *clock,
            is_repeated: !forgotten.is_empty() && forgotten.contains(&digest(text)),
        };
        entries.insert(text.into(), entry);
        if entries.len() <= self.capacity {
            return None;
        }
        let oldest = entries.values().map(|entry| entry.last_use).min()?;
        let (_, evicted) = entries
            .extract_if(|_, entry| entry.last_use == oldest)
            .next()?;
        Some(evicted.compiled)
    }

    /// Drops the queries that have come only once. One that comes again after that is kept.
    pub(crate) fn forget_unrepeated(&self) {
        let State {
            entries, forgotten, ..
        } = &mut *self.state.lock();
        let dropped = entries.extract_if(|_, entry| !entry.is_repeated);
        forgotten.extend(dropped.map(|(text, _)| digest(&text)));
        forgotten.drain(..forgotten.len().saturating_sub(self.capacity));
        forgotten.shrink_to_fit();
        entries.shrink_to_fit();
    }

    /// Roughly what it holds, where the host counts allocations.
    pub(crate) fn bytes(&self) -> usize {
        let State {
            entries, forgotten, ..
        } = &*self.state.lock();
        let held = entries
            .iter()
            .map(|(text, entry)| text.len() + entry.compiled.bytes());
        held.sum::<usize>()
            + entries.capacity() * size_of::<(Arc<str>, Entry)>()
            + size_of_val(&forgotten[..])
    }
}
