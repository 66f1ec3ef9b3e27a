//! `cfpq.reach` and `cfpq.forest`, for grammars given as text.

use cfpq_solver::grammar::Grammar;
use cfpq_solver::{Demand, ForestKind, ForestRow, Form, Machine, PathFinder, Solver};
use cfpq_store::error::{Error, Result};
use cfpq_store::graph::Graph;
use cfpq_store::guard::Guard;
use cfpq_store::value::{NodeId, Value};

use super::{Call, Yield};
use crate::exec::batch::{BATCH_SIZE, Column};
use crate::exec::definitions::named_in;
use crate::exec::hop::Binder;

/// The start symbol that a map of options names.
fn start_symbol(options: Option<&Value>) -> Result<Option<&str>> {
    let entries = match options {
        None | Some(Value::Null) => return Ok(None),
        Some(Value::Map(entries)) => entries,
        Some(other) => return Err(other.mismatch("Map or Null")),
    };
    let mut start = None;
    for (key, value) in entries.iter() {
        start = match (&**key, value) {
            ("start", Value::String(name)) => Some(&**name),
            ("start", Value::Null) => None,
            ("start", other) => return Err(other.mismatch("String or Null")),
            _ => {
                return Err(Error::Invalid(format!(
                    "Unknown option '{key}': a grammar takes only 'start'"
                )));
            }
        };
    }
    Ok(start)
}

/// The grammar that the argument `at` gives, with the options after it.
pub(super) fn grammar(call: &Call, at: usize, form: Form) -> Result<Grammar> {
    let Value::String(text) = &call.arguments[at] else {
        return Err(call.arguments[at].mismatch("String"));
    };
    let start = start_symbol(call.arguments.get(at + 1))?;
    let Some(name) = named_in(text) else {
        let mut reading = cfpq_solver::text::read(text, start, call.graph, call.guard)?;
        call.notices.of_grammar(&reading, call.graph);
        if form == Form::Fast {
            cfpq_solver::simplify(&mut reading.grammar, call.guard)?;
        }
        return Ok(reading.grammar);
    };
    if start.is_some() {
        return Err(Error::Invalid(format!(
            "'~{name}' names the start already, so leave out the option 'start'"
        )));
    }
    let (graph, is_cached) = (call.graph, call.settings.cache.is_some());
    Binder::new(
        call.definitions,
        graph,
        call.parameters,
        is_cached,
        call.guard,
    )?
    .named(&name)
}

/// `None` for null, and for a node that the query has deleted.
fn live_node(value: &Value, graph: &Graph) -> Result<Option<NodeId>> {
    match value {
        Value::Node(node) => Ok(graph.has_node(*node).then_some(*node)),
        Value::Null => Ok(None),
        other => Err(other.mismatch("Node or Null")),
    }
}

pub(super) fn reach<'q>(call: &Call<'_, 'q>) -> Result<Box<dyn Yield + 'q>> {
    let mut sources: Vec<u32> = match &call.arguments[0] {
        Value::Null => {
            call.guard
                .reserve(call.graph.node_count() * size_of::<u32>())?;
            call.graph.nodes().iter_from(0).collect()
        }
        Value::List(items) => {
            let nodes = items
                .iter()
                .filter_map(|item| live_node(item, call.graph).transpose());
            nodes
                .map(|node| node.map(u32::from))
                .collect::<Result<_>>()?
        }
        other => return Err(other.mismatch("List or Null")),
    };
    sources.sort_unstable();
    sources.dedup();
    let grammar = grammar(call, 1, Form::Fast)?;
    Ok(Box::new(Reach {
        solver: Solver::new(&grammar, call.graph, call.settings.clone(), call.guard)?,
        sources,
        next: 0,
        announced: 0,
        current: None,
    }))
}

struct Reach {
    solver: Solver,
    sources: Vec<u32>,
    next: usize,
    /// The sources before this one have been named to the solver.
    announced: usize,
    /// The source that has more ends to read.
    current: Option<u32>,
}

impl Reach {
    /// Names the next sources to the solver.
    fn announce(&mut self, guard: &Guard) -> Result<()> {
        let rest = &self.sources[self.announced..];
        let chunk = &rest[..rest.len().min(self.solver.appetite())];
        self.announced += chunk.len();
        self.solver.begin_chunk(chunk.iter().copied(), guard)
    }
}

impl Yield for Reach {
    fn count(&mut self, guard: &Guard) -> Result<Option<usize>> {
        if self.announced == self.sources.len() {
            return Ok(None);
        }
        self.announce(guard)?;
        self.solver.count_chunk(&mut guard.pacer()).map(Some)
    }

    fn next(&mut self, guard: &Guard) -> Result<Option<(usize, Vec<Column>)>> {
        let (mut sources, mut targets) = (Vec::new(), Vec::new());
        let pacer = &mut guard.pacer();
        while targets.len() < BATCH_SIZE {
            let source = match (self.current, &self.sources[self.next..]) {
                (Some(source), _) => source,
                (None, []) => break,
                (None, &[source, ..]) => {
                    if self.next == self.announced {
                        self.announce(guard)?;
                    }
                    self.next += 1;
                    self.solver.start(source, Demand::All, pacer)?;
                    source
                }
            };
            self.solver
                .read(BATCH_SIZE - targets.len(), &mut targets, pacer)?;
            sources.resize(targets.len(), NodeId(source));
            self.current = (targets.len() >= BATCH_SIZE).then_some(source);
        }
        let targets: Vec<NodeId> = targets.into_iter().map(NodeId).collect();
        Ok((!targets.is_empty()).then(|| (targets.len(), vec![sources.into(), targets.into()])))
    }
}

pub(super) fn forest<'q>(call: &Call<'_, 'q>) -> Result<Box<dyn Yield + 'q>> {
    let grammar = grammar(call, 2, Form::Faithful)?;
    let mut finder = PathFinder::new(Machine::new(
        &grammar,
        call.graph,
        Form::Faithful,
        call.guard,
    )?);
    let [source, target] = [0, 1].map(|at| live_node(&call.arguments[at], call.graph));
    let rows = match (source?, target?) {
        (Some(source), Some(target)) => finder.forest(source, target, &mut call.guard.pacer())?,
        _ => Vec::new(),
    };
    let rows = (0..).zip(rows).map(|(id, row)| {
        call.guard
            .reserve(0)
            .map(|()| forest_record(id, row, call.graph))
    });
    Ok(Box::new(rows.collect::<Result<Vec<_>>>()?.into_iter()))
}

fn forest_record(id: i64, row: ForestRow, graph: &Graph) -> Vec<Value> {
    let (kind, symbol, edge) = match row.kind {
        ForestKind::Symbol(name) => ("symbol", Some(name), None),
        ForestKind::Partial => ("partial", None, None),
        ForestKind::Packed => ("packed", None, None),
        ForestKind::Edge(edge) => {
            let name = graph
                .edge(edge)
                .map(|edge| graph.types().name(edge.kind).clone());
            ("edge", name, Some(edge))
        }
    };
    let children = row
        .children
        .into_iter()
        .map(|child| Value::Int(child.into()));
    let children = Value::List(children.collect());
    vec![
        id.into(),
        kind.into(),
        symbol.into(),
        row.from.into(),
        row.to.into(),
        edge.into(),
        children,
    ]
}
