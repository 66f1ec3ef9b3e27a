//! The stages of a query, for a host that schedules, stores and replicates queries itself, as the
//! Redis module does. **This is no part of the promised API**, and may change in any release.
//!
//! [`Database::stream`] is these same stages in a row: prepare a [`Statement`], run it on a
//! snapshot, and publish the snapshot that its commit holds. A host that calls them itself makes
//! each stage's guard, gives it a [large stack](on_large_stack), and lets one write commit at a time.

use std::ops::Deref;
use std::sync::Arc;

pub use cfpq_solver::allow_vectors;
use cfpq_solver::cache::Share;
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::Temporal;
use parking_lot::RwLock;

pub use super::options::CHUNK_SIZE;
pub use super::pairs::Pairs;
use super::parameters;
pub use super::runtime::{default_cache_limit, default_memory_limit};
pub use super::stack::on_large_stack;
use super::{Batch, Cancel, Database, Options, Runtime, State, TemporalKind, Value, reader};
use crate::exec::{self, PlanCache};
pub use crate::exec::{Dialect, Outcome, Output, SLOW};

/// What a [`Database`] offers only to such a host.
pub trait Stages {
    fn restore(runtime: &Runtime, graph: Arc<Graph>) -> Self;

    /// The graph as it is now. It waits for no query.
    fn snapshot(&self) -> Arc<Graph>;

    /// Makes `graph` the one that later queries read.
    fn publish(&self, graph: Graph);

    /// Parses, checks and plans a query, or finds all that in the cache.
    fn prepare(&self, text: &str, options: &Options, guard: &Guard) -> Result<Statement>;

    /// The same for a thread that has no time to spare. It gives nothing if that is likely to take
    /// long or would be slow to stop, and nothing if it fails.
    fn prepare_if_quick(&self, text: &str, options: &Options, guard: &Guard) -> Option<Statement>;

    /// Frees the plans of the queries that have come only once.
    fn forget_unrepeated_plans(&self);
}

impl Stages for Database {
    fn restore(runtime: &Runtime, graph: Arc<Graph>) -> Self {
        Self(Arc::new(State {
            current: RwLock::new(graph),
            plans: PlanCache::new(runtime.0.cached_plans),
            cache: Share::new(runtime.0.cache.clone()),
            writer: Default::default(),
            runtime: runtime.clone(),
        }))
    }

    #[inline]
    fn snapshot(&self) -> Arc<Graph> {
        self.0.current.read().clone()
    }

    fn publish(&self, graph: Graph) {
        self.0.cache.follow(&graph);
        let graph = Arc::new(graph);
        // The old snapshot may be the last of its kind, and is freed once readers can go on.
        let _old = std::mem::replace(&mut *self.0.current.write(), graph);
    }

    fn prepare(&self, text: &str, options: &Options, guard: &Guard) -> Result<Statement> {
        let prepared = exec::prepare(text, &self.snapshot(), &self.0.plans, guard)?;
        Statement::new(prepared, &self.0, options, guard)
    }

    fn prepare_if_quick(&self, text: &str, options: &Options, guard: &Guard) -> Option<Statement> {
        let prepared = exec::prepare_if_quick(text, &self.snapshot(), &self.0.plans, guard)?;
        Statement::new(prepared, &self.0, options, guard).ok()
    }

    fn forget_unrepeated_plans(&self) {
        self.0.plans.forget_unrepeated();
    }
}

/// Has a query run as it is written, which must give the same rows.
pub fn without_rewrites(mut options: Options) -> Options {
    options.skips_rewrites = true;
    options
}

pub fn in_dialect(mut options: Options, dialect: Dialect) -> Options {
    options.dialect = dialect;
    options
}

/// The value that FalkorDB means by a number of seconds in a reply.
pub fn temporal_of_seconds(kind: TemporalKind, seconds: i64) -> Option<Value> {
    let temporal = Temporal::from_seconds(kind, seconds).ok()?;
    Some(reader::of_temporal(&temporal))
}

/// Spares a query the search for its notices, or does not.
pub fn with_notices(mut options: Options, are_wanted: bool) -> Options {
    options.skips_notices = !are_wanted;
    options
}

/// Runs `work` on a thread of the runtime, and cancels it once `proceed` says no. That is asked on
/// this thread, many times a second.
pub fn run_while<T: Send + 'static>(
    runtime: &Runtime,
    work: impl FnOnce(&Cancel) -> T + Send + 'static,
    proceed: impl Fn() -> bool,
) -> Result<T> {
    runtime.0.workers.run_while(work, proceed)
}

/// Where the nodes and relationships of a batch are to be read, deleted ones too.
pub fn graph_of<'a>(batch: &Batch<'a>) -> &'a Graph {
    batch.rows.graph
}

/// A value with the labels and properties that its nodes and relationships have in `graph`.
pub fn read(value: &cfpq_store::value::Value, graph: &Graph) -> Result<Value> {
    reader::Reader::new(graph, &Guard::unlimited()).value(value)
}

/// A query with its parameters and options. It may be run many times, and on any snapshot.
pub struct Statement {
    prepared: exec::Statement,
    options: exec::Options,
}

impl Statement {
    fn new(
        mut prepared: exec::Statement,
        state: &State,
        options: &Options,
        guard: &Guard,
    ) -> Result<Self> {
        if options.is_read_only && prepared.writes() {
            let message = "The query writes, and only one that reads is allowed";
            return Err(Error::Invalid(message.into()));
        }
        // The last of a name counts.
        for (name, value) in options.parameters.iter().rev() {
            prepared.offer_parameter(name, parameters::lower(name, value, guard)?);
        }
        let options = exec::Options {
            cfpq: state.settings(options),
            dialect: options.dialect,
            import_folder: options.import_folder.clone(),
            result_limit: options.row_limit,
            profile: false,
            notices: !options.skips_notices,
            rewrites: !options.skips_rewrites,
        };
        Ok(Self { prepared, options })
    }

    pub fn explain(&self, graph: &Graph, guard: &Guard) -> Result<Vec<String>> {
        self.prepared.explain(graph, &self.options, guard)
    }

    /// Shows `each` the rows as they come. `graph` stays as it is: the writes are in the commit.
    pub fn run(
        &self,
        graph: &Graph,
        guard: &Guard,
        mut each: impl FnMut(&Output) -> Result<()>,
    ) -> Result<Outcome> {
        self.prepared.run(graph, &self.options, guard, &mut each)
    }

    /// Fails if it has no plan to profile.
    pub fn check_profile(&self) -> Result<()> {
        match self.index_operation() {
            Some(_) => Err(Error::Invalid("Can't profile index operations.".into())),
            None => Ok(()),
        }
    }

    /// Runs it for the outcome's profile, and drops the rows.
    pub fn profile(&self, graph: &Graph, guard: &Guard) -> Result<Outcome> {
        self.check_profile()?;
        let options = exec::Options {
            profile: true,
            ..self.options.clone()
        };
        self.prepared.run(graph, &options, guard, &mut |_| Ok(()))
    }
}

/// For what is known of it before it runs, such as whether it writes.
impl Deref for Statement {
    type Target = exec::Statement;

    #[inline]
    fn deref(&self) -> &exec::Statement {
        &self.prepared
    }
}
