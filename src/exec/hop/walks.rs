//! The operator that gives the selected walks of each pair that `CFPQ Traverse` has found.

use std::rc::Rc;

use cfpq_cypher::ast::Selector;
use cfpq_solver::{EitherEnd, Selection};
use cfpq_store::error::Result;
use cfpq_store::value::{NodeId, Value};

use super::Derived;
use crate::exec::Context;
use crate::exec::batch::Batch;
use crate::exec::batch::Column;
use crate::exec::expr::evaluate;
use crate::exec::ops::fan_out::{Emitted, FanOut, Source, Turn, take};
use crate::exec::ops::records::record_count;
use crate::exec::pipeline::BoxedOperator;
use crate::plan::Interval;
use crate::plan::{Demand, Step, Walks};

/// A batch ends once its paths have this many edges in all.
const BATCH_EDGES: usize = 1 << 20;

pub(in crate::exec) fn walks<'q>(plan: &'q Walks, step: &'q Step) -> BoxedOperator<'q> {
    let paths = Paths {
        plan,
        step,
        derived: None,
        ends: Default::default(),
        bounds: Vec::new(),
        per_pair: u64::MAX,
        left: 0,
        given: 0,
        wanted: None,
        paths: Vec::new(),
        edges: 0,
    };
    Box::new(FanOut::new(step, paths))
}

struct Paths<'q> {
    plan: &'q Walks,
    step: &'q Step,
    derived: Option<Derived<'q, EitherEnd>>,
    ends: [Rc<Vec<NodeId>>; 2],
    /// The right side of each bound on the length.
    bounds: Vec<Column>,
    /// How many walks the selector takes of a pair, and of the current one still.
    per_pair: u64,
    left: u64,
    /// The walks handed on so far, and how many will probably be read.
    given: usize,
    wanted: Option<usize>,
    paths: Vec<Value>,
    edges: usize,
}

impl Paths<'_> {
    /// `None` if no length is allowed.
    fn selection(&self, row: usize) -> Option<Selection> {
        let mut lengths = Interval::up_to(i64::MAX);
        for ((op, _), bound) in self.plan.lengths.iter().zip(&self.bounds) {
            lengths.narrow(*op, &bound.at(row));
        }
        let selector = &self.plan.selector;
        (!lengths.is_empty()).then(|| Selection {
            // The other selectors count the shorter walks too.
            min_length: if *selector == Selector::All {
                lengths.low as u64
            } else {
                0
            },
            max_length: (!self.bounds.is_empty()).then_some(lengths.high as u64),
            shortest_only: *selector == Selector::AllShortest,
            limited: self.plan.limited || matches!(selector, Selector::Shortest(_)),
        })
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
        let bounds = self
            .plan
            .lengths
            .iter()
            .map(|(_, bound)| evaluate(bound, input, cx));
        self.bounds = bounds.collect::<Result<_>>()?;
        self.per_pair = match &self.plan.selector {
            Selector::Any | Selector::AnyShortest => 1,
            Selector::Shortest(count) => cx.parameters.bound(count)?,
            Selector::AllShortest | Selector::All => u64::MAX,
        };
        self.wanted = match &self.step.demand {
            Demand::Few(terms) => Some(record_count(terms, cx)?),
            _ => (self.plan.limited && self.step.demand != Demand::First).then_some(1),
        };
        let finder = |grammar| EitherEnd::new(grammar, cx.graph(), cx.guard);
        Derived::refresh(&mut self.derived, &self.plan.hop, false, cx, finder).map(drop)
    }

    fn emit(&mut self, turn: Turn, _: &mut Context<'q>) -> Result<Emitted> {
        let [from, to] = [0, 1].map(|end| self.ends[end][turn.row]);
        let is_witness = matches!(self.plan.selector, Selector::Any | Selector::AnyShortest);
        let mut selection = None;
        if turn.first {
            selection = self.selection(turn.row);
            self.left = selection.map_or(0, |_| self.per_pair);
        }
        let mut count = 0;
        if let (Some(selection), Some(derived), false) = (selection, &mut self.derived, is_witness)
        {
            derived
                .engine
                .begin_walks(from, to, selection, &mut derived.pacer)?;
        }
        while self.left > 0 && count < turn.room && !self.is_full() {
            let Some(Derived { engine, pacer, .. }) = &mut self.derived else {
                break;
            };
            let path = if is_witness {
                engine.shortest(from, to, pacer)?
            } else {
                engine.next_walk(pacer)?
            };
            self.left = if path.is_some() { self.left - 1 } else { 0 };
            if let Some(path) = path {
                self.edges += path.edges.len();
                self.paths.push(path.into());
                count += 1;
            }
        }
        // Saying that a full batch's last record is unfinished ends the batch before the next pair.
        Ok(Emitted {
            count,
            done: self.left == 0 && !self.is_full(),
        })
    }

    fn flush(&mut self, output: &mut Batch) {
        (self.given, self.edges) = (self.given + self.paths.len(), 0);
        output.set(self.plan.path, take(&mut self.paths));
    }
}
