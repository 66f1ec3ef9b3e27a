//! From a query's text to its outcome.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use cfpq_cypher::ast;
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;
use smallvec::SmallVec;

use super::batch::Batch;
use super::cache::{Compiled, Planned};
use super::pace::Pace;
use super::pipeline::Runner;
use super::{
    Context, Dialect, Notices, Outcome, Output, Parameters, PlanCache, definitions, growth,
    indexes, prefix, procedures,
};
use crate::plan::{self, Measurement, Plan};

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub cfpq: cfpq_solver::Settings,
    pub dialect: Dialect,
    pub import_folder: Option<Arc<Path>>,
    /// Further rows are dropped.
    pub result_limit: Option<usize>,
    pub profile: bool,
    /// Whether the outcome has notices. A plan always ends with them.
    pub notices: bool,
    /// Whether the plan is optimised. The rows are the same either way.
    pub rewrites: bool,
}

/// A query with its parameters. It may be run many times, and on any graph.
pub struct Statement {
    compiled: Arc<Compiled>,
    parameters: Parameters,
    writes: bool,
    may_grow: bool,
    stops_at_once: bool,
    /// If the cache lacked it, the pace of all such queries.
    miss: Option<Arc<Pace>>,
    /// What it pushed out of the cache, which a worker thus frees only after it has answered.
    _evicted: Option<Arc<Compiled>>,
}

/// The longest text that [`prepare_if_quick`] takes, with its parameters.
const MAX_QUICK_TEXT: usize = 4 << 10;

/// Parses, checks and plans a query, or finds all that in the cache.
pub(crate) fn prepare(
    text: &str,
    graph: &Graph,
    cache: &PlanCache,
    guard: &Guard,
) -> Result<Statement> {
    let (pairs, text) = split_parameters(text, guard)?;
    let parameters = prefix::evaluate(pairs, graph, guard)?;
    Statement::new(text, cache.get(text), parameters, graph, cache, guard)
}

/// [`prepare`] for a thread that has no time to spare. It gives nothing if that is likely to take
/// long or would be slow to stop, and nothing if it fails.
pub(crate) fn prepare_if_quick(
    text: &str,
    graph: &Graph,
    cache: &PlanCache,
    guard: &Guard,
) -> Option<Statement> {
    if text.len() > MAX_QUICK_TEXT || graph.has_huge_value() {
        return None;
    }
    let (pairs, text) = split_parameters(text, guard).ok()?;
    let known = cache.get(text);
    if known.is_none() && !cache.misses.is_quick() {
        return None;
    }
    let parameters = prefix::of_literals(pairs, guard)?;
    Statement::new(text, known, parameters, graph, cache, guard).ok()
}

fn split_parameters<'t>(
    text: &'t str,
    guard: &Guard,
) -> Result<(cfpq_cypher::Parameters, &'t str)> {
    let split = cfpq_cypher::split_parameters_while(text, &|| guard.check().is_ok());
    split.map_err(|error| refusal(&error, guard))
}

fn compile(text: &str, guard: &Guard) -> Result<Compiled> {
    let (before, may_go_on) = (guard.used(), &|| guard.check().is_ok());
    let refusal = |error| refusal(&error, guard);
    let syntax = cfpq_cypher::parse_while(text, may_go_on).map_err(refusal)?;
    let may_use_stored = definitions::may_use_stored(&syntax);
    if !may_use_stored {
        cfpq_cypher::check_while(&syntax, may_go_on).map_err(refusal)?;
    }
    Ok(Compiled::new(
        syntax,
        may_use_stored,
        guard.used().saturating_sub(before),
    ))
}

/// Checks a query as if these were its definitions.
pub(super) fn check(
    definitions: &[ast::Definition],
    query: &ast::Query,
    guard: &Guard,
) -> Result<()> {
    let (definitions, query) = (definitions.to_vec(), query.clone());
    let syntax = ast::Statement::Query { definitions, query };
    let checked = cfpq_cypher::check_while(&syntax, &|| guard.check().is_ok());
    checked.map_err(|error| refusal(&error, guard))
}

/// The parser may have failed only because the guard stopped it.
fn refusal(error: &cfpq_cypher::Error, guard: &Guard) -> Error {
    let stop = guard.check().err();
    stop.unwrap_or_else(|| Error::Invalid(error.to_string()))
}

impl Statement {
    /// `known` is what the cache has for `text`.
    fn new(
        text: &str,
        known: Option<Arc<Compiled>>,
        parameters: Parameters,
        graph: &Graph,
        cache: &PlanCache,
        guard: &Guard,
    ) -> Result<Self> {
        let miss = known.is_none().then(|| cache.misses.clone());
        let compiled = match known {
            Some(compiled) => compiled,
            None => Arc::new(compile(text, guard)?),
        };
        let planned = compiled.plan(graph, true, guard)?;
        let is_new = miss.is_some() && planned.is_some();
        let evicted = is_new.then(|| cache.insert(text, compiled.clone()));
        let may_grow = match &planned {
            Some(planned) => growth::may_grow(&planned.plan.root),
            None => match indexes::Request::of(&compiled.syntax) {
                Some(request) => request.creates,
                None => matches!(compiled.syntax, ast::Statement::CreatePathPatterns(_)),
            },
        };
        Ok(Self {
            compiled,
            may_grow,
            parameters,
            writes: planned.as_ref().is_none_or(|planned| planned.plan.writes),
            stops_at_once: planned.is_some_and(|planned| planned.stops_at_once),
            miss,
            _evicted: evicted.flatten(),
        })
    }

    /// Gives a parameter its value, unless it has one.
    pub(crate) fn offer_parameter(&mut self, name: &str, value: Value) {
        self.parameters.offer(name, value);
    }

    pub fn writes(&self) -> bool {
        self.writes
    }

    /// False if it only reads, deletes and removes.
    pub fn may_grow(&self) -> bool {
        self.may_grow
    }

    pub fn cached(&self) -> bool {
        self.miss.is_none()
    }

    /// Whether a run is likely to take microseconds, and will stop at once if its guard says so.
    pub fn is_quick(&self) -> bool {
        let pace = self.miss.as_deref().unwrap_or(&self.compiled.pace);
        self.stops_at_once && pace.is_quick()
    }

    /// Notes how long it took to prepare and run, however that ended.
    pub fn record_time(&self, time: Duration) {
        self.compiled.pace.record(time);
        if let Some(misses) = &self.miss {
            misses.record(time);
        }
    }

    /// What stands for the plan of an index statement.
    pub fn index_operation(&self) -> Option<&'static str> {
        match &self.compiled.syntax {
            ast::Statement::CreatePathPatterns(_) => Some("Create Path Pattern"),
            ast::Statement::DropPathPatterns { .. } => Some("Drop Path Pattern"),
            other => indexes::Request::of(other).map(|request| request.operation()),
        }
    }

    pub(crate) fn explain(
        &self,
        graph: &Graph,
        options: &Options,
        guard: &Guard,
    ) -> Result<Vec<String>> {
        Ok(match self.compiled.plan(graph, options.rewrites, guard)? {
            Some(planned) => {
                let notices = Notices::collecting();
                self.check_names(&planned, graph, &notices);
                plan::explain(&planned.plan, None, &notices.into_texts())
            }
            None => self
                .index_operation()
                .into_iter()
                .map(String::from)
                .collect(),
        })
    }

    fn check_names(&self, planned: &Planned, graph: &Graph, notices: &Notices) {
        if let ast::Statement::Query { definitions, query } = &self.compiled.syntax {
            notices.check(
                query,
                planned.definitions.as_ref().unwrap_or(definitions),
                graph,
            );
        }
    }

    /// Shows `each` the rows. Leaves `graph` as it is: the writes are in the outcome's commit.
    pub(crate) fn run(
        &self,
        graph: &Graph,
        options: &Options,
        guard: &Guard,
        each: &mut dyn FnMut(&Output) -> Result<()>,
    ) -> Result<Outcome> {
        let planned = self.compiled.plan(graph, options.rewrites, guard)?;
        let plan = planned.as_ref().map(|planned| &planned.plan);
        let mut cx = Context::new(graph, &self.parameters, &options.cfpq, guard);
        cx.dialect = options.dialect;
        cx.import_folder = options.import_folder.as_deref();
        if options.notices || options.profile {
            cx.notices = Notices::collecting();
            (planned.iter()).for_each(|planned| self.check_names(planned, graph, &cx.notices));
        }
        let mut columns = None;
        match (&self.compiled.syntax, plan) {
            (ast::Statement::Query { query, .. }, plan) => {
                let plan = plan.expect("a query has a plan");
                let order = procedures::column_order(query, options.dialect);
                let names = (plan.columns.as_deref()).map(|names| arranged(names, order));
                let slots = arranged(&plan.root.outputs, order);
                let shown = (names.as_deref().unwrap_or_default(), &slots[..]);
                execute(plan, shown, options, &mut cx, each)?;
                columns = names.map(Cow::into_owned);
            }
            (ast::Statement::CreatePathPatterns(new), _) => {
                cx.statistics.path_patterns_stored =
                    definitions::create(new, cx.store.write(), guard)?;
            }
            (ast::Statement::DropPathPatterns { names, if_exists }, _) => {
                cx.statistics.path_patterns_dropped =
                    definitions::drop(names, *if_exists, cx.store.write(), guard)?;
            }
            (other, _) => {
                let request = indexes::Request::of(other).expect("no other statement is left");
                indexes::run(&request, &mut cx)?;
            }
        }
        // The operators may hold snapshots, which would make the commit copy what it changes.
        cx.running.clear();
        let notices = cx.notices.into_texts();
        let profile = plan.zip(cx.measurements.as_deref());
        let profile =
            profile.map(|(plan, measurements)| plan::explain(plan, Some(measurements), &notices));
        let commit = cx
            .store
            .into_transaction()
            .map(|transaction| transaction.finish(guard));
        Ok(Outcome {
            columns,
            statistics: cx.statistics,
            profile: profile.unwrap_or_default(),
            notices,
            commit: commit.transpose()?.flatten(),
        })
    }
}

fn arranged<'a, T: Clone>(items: &'a [T], order: Option<&[usize]>) -> Cow<'a, [T]> {
    order.map_or(Cow::Borrowed(items), |order| {
        order.iter().map(|&at| items[at].clone()).collect()
    })
}

fn execute<'q>(
    plan: &'q Plan,
    (names, slots): (&[String], &[plan::Slot]),
    options: &Options,
    cx: &mut Context<'q>,
    each: &mut dyn FnMut(&Output) -> Result<()>,
) -> Result<()> {
    plan.parameters
        .iter()
        .try_for_each(|name| cx.parameters.get(name).map(drop))?;
    cx.subqueries = &plan.subqueries;
    cx.running.resize_with(plan.subqueries.len(), || None);
    cx.measurements = options
        .profile
        .then(|| vec![Measurement::default(); plan.step_count]);

    let mut runner = Runner::new(&plan.root);
    runner.start(Batch::new(1));
    let mut room = options.result_limit.unwrap_or(usize::MAX);
    // No record comes out before every write is done, so stopping early loses none, and the graph
    // that a row is read in is the final one.
    while let Some(batch) = runner.next(cx)? {
        if slots.is_empty() {
            continue;
        }
        let columns = slots.iter().map(|slot| batch.column(*slot));
        let columns: SmallVec<[_; 8]> = columns.collect::<Result<_>>()?;
        let len = batch.len().min(room);
        if len > 0 {
            each(&Output {
                names,
                len,
                graph: cx.graph(),
                columns: &columns,
            })?;
        }
        room -= len;
        if room == 0 {
            break;
        }
    }
    Ok(())
}
