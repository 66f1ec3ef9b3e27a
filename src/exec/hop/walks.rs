//! The operator that gives the selected walks of each pair that `CFPQ Traverse` has found.

use std::rc::Rc;

use cfpq_cypher::ast::Selector;
use cfpq_solver::{EitherEnd, Selection};
use cfpq_store::error::{Error, Result};
use cfpq_store::value::{NodeId, Value};

use super::{Derived, sieve};
use crate::exec::Context;
use crate::exec::batch::Batch;
use crate::exec::batch::Column;
use crate::exec::expr::{allowed_lengths, evaluate_all, passing};
use crate::exec::ops::fan_out::{Emitted, FanOut, Source, Turn, take};
use crate::exec::ops::records::record_count;
use crate::exec::pipeline::BoxedOperator;
use crate::plan::{Demand, Slot, Step, Walks};

/// A batch ends once its paths have this many edges in all.
const BATCH_EDGES: usize = 1 << 20;

/// Where nothing bounds their length, the walks of a pair that a `WHERE` refuses may have this many
/// edges in all.
const MAX_REFUSED_EDGES: usize = 1 << 20;

pub(in crate::exec) fn walks<'q>(plan: &'q Walks, step: &'q Step) -> BoxedOperator<'q> {
    let inputs = plan
        .conditions
        .iter()
        .flat_map(|all| all.inputs(all.element_tests()));
    let paths = Paths {
        plan,
        step,
        derived: None,
        ends: Default::default(),
        bounds: Vec::new(),
        competing_bounds: Vec::new(),
        input: Batch::default(),
        inputs: inputs.map(|slot| (slot, Value::Null)).collect(),
        per_pair: u64::MAX,
        pair: Pair::default(),
        given: 0,
        wanted: None,
        paths: Vec::new(),
        edges: 0,
    };
    Box::new(FanOut::new(step, paths))
}

/// How far the walks of the current pair have got.
#[derive(Clone, Copy, Default)]
struct Pair {
    /// How many more may be given.
    left: u64,
    /// The bounds of their length.
    min: i64,
    max: i64,
    /// Whether the one shortest walk will do, which needs no enumeration.
    is_witness: bool,
    /// The edges of the walks that have failed the conditions.
    refused: usize,
}

struct Paths<'q> {
    plan: &'q Walks,
    step: &'q Step,
    derived: Option<Derived<'q, EitherEnd>>,
    ends: [Rc<Vec<NodeId>>; 2],
    /// The right side of each bound on the length: of the filters, and of the conditions.
    bounds: Vec<Column>,
    competing_bounds: Vec<Column>,
    /// Kept only if there are conditions.
    input: Batch,
    /// The values for which `derived` restricts the grammar.
    inputs: Vec<(Slot, Value)>,
    /// How many walks the selector takes of a pair.
    per_pair: u64,
    pair: Pair,
    /// The walks handed on so far, and how many will probably be read.
    given: usize,
    wanted: Option<usize>,
    paths: Vec<Value>,
    edges: usize,
}

impl<'q> Paths<'q> {
    /// Begins on a pair. `None` if no length is allowed.
    fn begin(&mut self, row: usize, cx: &mut Context<'q>) -> Result<Option<Pair>> {
        let (plan, selector) = (self.plan, &self.plan.selector);
        let filtered = allowed_lengths(&plan.lengths, &self.bounds, row);
        let mut pair = Pair {
            left: self.per_pair,
            // The other selectors count the shorter walks too.
            min: if *selector == Selector::All {
                filtered.low
            } else {
                0
            },
            max: filtered.high,
            is_witness: self.per_pair == 1,
            refused: 0,
        };
        let mut is_choosy = false;
        if let Some(conditions) = &plan.conditions {
            let competing = allowed_lengths(&conditions.lengths, &self.competing_bounds, row);
            (pair.min, pair.max) = (competing.low, competing.high.min(pair.max));
            is_choosy = pair.min > 0 || !conditions.whole.is_empty();
        }
        if filtered.is_empty() || pair.min > pair.max {
            return Ok(None);
        }
        self.derive(row, cx)?;
        pair.is_witness &= !is_choosy;
        if let (Some(Derived { engine, pacer, .. }), false) = (&mut self.derived, pair.is_witness) {
            let [from, to] = [0, 1].map(|end| self.ends[end][row]);
            if let Selector::Cheapest(_) = selector {
                return engine.begin_cheapest(from, to, pacer).map(|()| Some(pair));
            }
            let selection = Selection {
                min_length: pair.min as u64,
                max_length: (pair.max < i64::MAX).then_some(pair.max as u64),
                shortest_only: *selector == Selector::AllShortest && !is_choosy,
                limited: plan.limited || is_choosy || matches!(selector, Selector::Shortest(_)),
            };
            engine.begin_walks(from, to, selection, pacer)?;
        }
        Ok(Some(pair))
    }

    /// Makes sure of a finder for the grammar as the record's values restrict it.
    fn derive(&mut self, row: usize, cx: &Context<'q>) -> Result<()> {
        let mut is_same = true;
        for (slot, value) in &mut self.inputs {
            let now = self.input.column(*slot)?.value(row);
            // Equal values of different types, as 1 and 1.0 are, may give different verdicts.
            is_same &= now == *value;
            *value = now;
        }
        self.derived.take_if(|_| !is_same);
        let finder = |mut grammar| {
            if let Some(conditions) = &self.plan.conditions {
                sieve::restrict(&mut grammar, conditions, &self.inputs, cx);
            }
            let mut finder = EitherEnd::new(grammar, cx.graph(), cx.guard)?;
            if let Selector::Cheapest(by) = &self.plan.selector {
                finder.weigh_by(&by.1, &mut cx.guard.pacer())?;
            }
            Ok(finder)
        };
        Derived::refresh(&mut self.derived, &self.plan.hop, false, cx, finder).map(drop)
    }

    /// The next walk of the pair that competes.
    fn next(&mut self, pair: &mut Pair, row: usize, cx: &mut Context<'q>) -> Result<Option<Value>> {
        let [from, to] = [0, 1].map(|end| self.ends[end][row]);
        while let Some(Derived { engine, pacer, .. }) = &mut self.derived {
            let path = if self.plan.selector == Selector::AnyWalk {
                engine.any(from, to, &cx.settings.threads, pacer)?
            } else if pair.is_witness {
                engine.shortest(from, to, pacer)?
            } else {
                engine.next_walk(pacer)?
            };
            // A dearer walk may be shorter, so the filter that follows must sort those out.
            let is_by_length = !matches!(self.plan.selector, Selector::Cheapest(_));
            let Some(path) =
                path.filter(|path| !is_by_length || path.edges.len() as i64 <= pair.max)
            else {
                break;
            };
            let (length, path) = (path.edges.len(), Value::from(path));
            if let Some(conditions) = &self.plan.conditions {
                let mut record = self.input.record(row);
                record.set(self.plan.path, Column::Constant(path.clone()));
                if passing(&conditions.whole, &record, cx)?.is_empty() {
                    pair.refused += 1 + length;
                    if pair.refused > MAX_REFUSED_EDGES && pair.max == i64::MAX {
                        return Err(no_walk_passes(from, to, length));
                    }
                    continue;
                }
            }
            if self.plan.selector == Selector::AllShortest {
                pair.max = length as i64;
            }
            self.edges += length;
            return Ok(Some(path));
        }
        Ok(None)
    }

    /// Each walk can cost far more than the one before, so a batch ends where a `LIMIT` may be met,
    /// and past that at twice what has been given.
    fn is_full(&self) -> bool {
        let quota = self
            .wanted
            .map(|wanted| match wanted.checked_sub(self.given) {
                Some(missing @ 1..) => missing,
                _ => self.given.max(1),
            });
        self.edges >= BATCH_EDGES || quota.is_some_and(|quota| self.paths.len() >= quota)
    }
}

impl<'q> Source<'q> for Paths<'q> {
    fn open(&mut self, input: &Batch, cx: &mut Context<'q>) -> Result<()> {
        let nodes = |slot| input.column(slot)?.nodes(input.len());
        self.ends = [nodes(self.plan.from)?, nodes(self.plan.to)?];
        self.bounds = evaluate_all(self.plan.lengths.iter().map(|test| &test.1), input, cx)?;
        if let Some(conditions) = &self.plan.conditions {
            let bounds = conditions.lengths.iter().map(|test| &test.1);
            self.competing_bounds = evaluate_all(bounds, input, cx)?;
            self.input = input.clone();
        }
        self.per_pair = match &self.plan.selector {
            Selector::Any | Selector::AnyWalk | Selector::AnyShortest | Selector::ShortestPath => 1,
            Selector::Cheapest(by) => cx.parameters.bound(&by.0)?,
            Selector::Shortest(count) => cx.parameters.bound(count)?,
            Selector::AllShortest | Selector::AllShortestPaths | Selector::All => u64::MAX,
        };
        self.wanted = match &self.step.demand {
            Demand::Few(terms) => Some(record_count(terms, cx)?),
            _ => (self.plan.limited && self.step.demand != Demand::First).then_some(1),
        };
        Ok(())
    }

    fn emit(&mut self, turn: Turn, cx: &mut Context<'q>) -> Result<Emitted> {
        if turn.first {
            self.pair = self.begin(turn.row, cx)?.unwrap_or_default();
        }
        let (mut pair, mut count) = (self.pair, 0);
        while pair.left > 0 && count < turn.room && !self.is_full() {
            let path = self.next(&mut pair, turn.row, cx)?;
            pair.left = if path.is_some() { pair.left - 1 } else { 0 };
            count += usize::from(path.is_some());
            self.paths.extend(path);
        }
        self.pair = pair;
        // Saying that a full batch's last record is unfinished ends the batch before the next pair.
        Ok(Emitted {
            count,
            done: pair.left == 0 && !self.is_full(),
        })
    }

    fn flush(&mut self, output: &mut Batch) {
        (self.given, self.edges) = (self.given + self.paths.len(), 0);
        output.set(self.plan.path, take(&mut self.paths));
    }
}

fn no_walk_passes(from: NodeId, to: NodeId, length: usize) -> Error {
    Error::Limit(format!(
        "No walk from node {} to node {} of fewer than {length} relationships passes the WHERE, and \
         there may be infinitely many. Bound them with WHERE length(p) <= n",
        from.0, to.0
    ))
}
