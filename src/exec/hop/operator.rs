//! `CFPQ Traverse`: buffers a chunk of records, names their sources to the engine, and emits a
//! record for each end, lazily.

use std::collections::VecDeque;

use cfpq_solver::{Demand, Solver};
use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use cfpq_store::value::NodeId;

use super::{Derived, Solvers};
use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Batch, NO_NODE};
use crate::exec::ops::expand::BoundNodes;
use crate::exec::ops::fan_out::{Emitted, FanOut, Source, Turn, take};
use crate::exec::ops::records::record_count;
use crate::exec::pipeline::{BoxedOperator, Input, Operator};
use crate::plan::{self, Slot, Step, Traverse};

const MAX_WAITING_BYTES: usize = 16 << 20;

pub(in crate::exec) fn traverse<'q>(plan: &'q Traverse, step: &'q Step) -> BoxedOperator<'q> {
    let ends = Ends {
        plan,
        step,
        derived: None,
        home: None,
        bound: BoundNodes::default(),
        wanted: None,
        ends: Vec::new(),
    };
    let counts = step.demand == plan::Demand::Count && !plan.between.into;
    Box::new(Chunked {
        inner: FanOut::new(step, ends),
        counts,
        waiting: Waiting::default(),
    })
}

/// Records that are not yet part of a chunk.
#[derive(Default)]
struct Waiting {
    batches: VecDeque<Batch>,
    /// How many records of the first batch are taken.
    taken: usize,
    len: usize,
    /// The query's memory when the first batch after the last chunk came.
    baseline: Option<usize>,
}

impl Waiting {
    fn push(&mut self, batch: Batch, guard: &Guard) {
        self.len += batch.len();
        self.batches.push_back(batch);
        self.baseline.get_or_insert_with(|| guard.used());
    }

    /// Whether the records hold so much that no more than a chunk should be waited for.
    fn is_heavy(&self, guard: &Guard) -> bool {
        let most = MAX_WAITING_BYTES.min(guard.capacity() / 16);
        self.baseline
            .is_some_and(|baseline| guard.used() > baseline + most)
    }

    fn take(&mut self, size: usize, cx: &Context) -> Result<Batch> {
        let mut missing = size.min(self.len);
        self.len -= missing;
        self.baseline = None;
        let mut parts = Vec::new();
        while let Some(batch) = self.batches.front().filter(|_| missing > 0) {
            let end = batch.len().min(self.taken + missing);
            parts.push(batch.slice(self.taken..end));
            missing -= end - self.taken;
            self.taken = end;
            if end == batch.len() {
                self.batches.pop_front();
                self.taken = 0;
            }
        }
        Batch::concat(parts, cx.guard)
    }
}

struct Chunked<'q> {
    inner: FanOut<'q, Ends<'q>>,
    /// Whether only the number of records is wanted, so that none is made.
    counts: bool,
    waiting: Waiting,
}

impl<'q> Operator<'q> for Chunked<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        let chunk_size = cx.settings.chunk_size.max(1);
        let size = self.inner.source.appetite().unwrap_or(chunk_size);
        let enough = match input {
            Input::End => 1,
            _ if self.waiting.is_heavy(cx.guard) => chunk_size,
            _ => size,
        };
        if let Input::Batch(batch) = input {
            // Putting a chunk together would take longer than this.
            if self.counts
                && let Some(count) = self.inner.source.recall_count(&batch, cx)?
            {
                return Ok(Some(Batch::new(count)));
            }
            self.waiting.push(batch, cx.guard);
        }
        let output = self.inner.next(Input::Again, cx)?;
        if output.is_some() || self.waiting.len < enough {
            return Ok(output);
        }
        let chunk = self.waiting.take(size, cx)?;
        if self.counts {
            return self
                .inner
                .source
                .count(&chunk, cx)
                .map(|count| Some(Batch::new(count)));
        }
        self.inner.next(Input::Batch(chunk), cx)
    }

    fn start(&mut self, argument: &Batch) {
        self.inner.start(argument);
        self.waiting = Waiting::default();
    }

    fn skip_through(&mut self, slot: Slot, last: i64) {
        self.inner.skip_through(slot, last);
    }

    fn note(&self) -> Option<String> {
        self.inner.note()
    }
}

struct Ends<'q> {
    plan: &'q Traverse,
    step: &'q Step,
    derived: Option<Derived<'q, Solver>>,
    /// Where the solver is kept between runs, if the hop is in a condition.
    home: Option<&'q Solvers>,
    bound: BoundNodes,
    /// How many ends of a source will probably be read, if not all.
    wanted: Option<usize>,
    ends: Vec<u32>,
}

impl Drop for Ends<'_> {
    fn drop(&mut self) {
        if let (Some(home), Some(derived)) = (self.home, self.derived.take()) {
            home.borrow_mut().insert(self.step.id, derived.engine);
        }
    }
}

impl<'q> Ends<'q> {
    /// How many records the engine would like at once, if it has a say.
    fn appetite(&self) -> Option<usize> {
        let is_eager = self.wanted.is_none() && !self.plan.between.into;
        let derived = self.derived.as_ref().filter(|_| is_eager)?;
        Some(derived.engine.appetite())
    }

    fn recall_count(&mut self, batch: &Batch, cx: &Context) -> Result<Option<usize>> {
        let is_valid = |derived: &&mut Derived<_>| derived.version == cx.store.version();
        let Some(Derived { engine, pacer, .. }) = self.derived.as_mut().filter(is_valid) else {
            return Ok(None);
        };
        pacer.step(batch.len())?;
        Ok(engine.recall_count(&BoundNodes::of(&self.plan.between, batch)?.from))
    }

    fn count(&mut self, chunk: &Batch, cx: &mut Context<'q>) -> Result<usize> {
        self.open(chunk, cx)?;
        let Some(Derived { engine, pacer, .. }) = &mut self.derived else {
            return Ok(0);
        };
        let count = engine.count_chunk(pacer)?;
        // The cache adds these up for the next query, while the processor still has them.
        let recalled = engine.recall_count(&self.bound.from);
        debug_assert!(recalled.is_none_or(|recalled| recalled == count));
        Ok(count)
    }
}

impl<'q> Source<'q> for Ends<'q> {
    fn open(&mut self, chunk: &Batch, cx: &mut Context<'q>) -> Result<()> {
        self.wanted = match &self.step.demand {
            plan::Demand::All | plan::Demand::Count => None,
            plan::Demand::First => Some(1),
            plan::Demand::Few(terms) => Some(record_count(terms, cx)?),
        };
        self.bound = BoundNodes::of(&self.plan.between, chunk)?;
        self.home = cx.solvers;
        if let Some(engine) = (self.home).and_then(|home| home.borrow_mut().remove(&self.step.id)) {
            self.derived = Some(Derived {
                engine,
                version: cx.store.version(),
                pacer: cx.guard.pacer(),
            });
        }
        // What holds only between two writes of one query is not worth a place in the cache.
        let is_cached = cx.settings.cache.is_some() && cx.store.version() == 0;
        let solver = |grammar| {
            let mut settings = cx.settings.clone();
            settings.cache.take_if(|_| !is_cached);
            Solver::new(&grammar, cx.graph(), settings, cx.guard)
        };
        let derived = Derived::refresh(&mut self.derived, &self.plan.hop, is_cached, cx, solver)?;
        let (graph, from) = (cx.graph(), &self.bound.from);
        let sources = from.iter().map(|source| source.0);
        // Until the query writes, only null stands for no node.
        let has_null = (sources.clone()).fold(false, |found, source| found | (source == NO_NODE.0));
        if cx.store.version() == 0 && !has_null {
            return derived.engine.begin_chunk(sources, cx.guard);
        }
        let live = sources.filter(|&source| graph.has_node(NodeId(source)));
        derived.engine.begin_chunk(live, cx.guard)
    }

    #[inline]
    fn emit(&mut self, turn: Turn, cx: &mut Context<'q>) -> Result<Emitted> {
        let (source, target) = self.bound.at(turn.row);
        let derived = self
            .derived
            .as_mut()
            .filter(|_| cx.graph().has_node(source));
        let Some(Derived { engine, pacer, .. }) = derived else {
            return Ok(Emitted::NOTHING);
        };
        if let Some(target) = target {
            // A condition is asked about the same sources again and again, in no order.
            let joined = cx.graph().has_node(target)
                && match self.home {
                    Some(_) => engine.relates(source.0, target.0, pacer)?,
                    None => engine.joins(source.0, target.0, pacer)?,
                };
            return Ok(Emitted {
                count: joined.into(),
                done: true,
            });
        }
        let mut room = turn.room;
        if turn.first {
            engine.start(
                source.0,
                self.wanted.map_or(Demand::All, Demand::AtMost),
                pacer,
            )?;
            // The search stops there, and goes on only if more are asked for after all.
            room = room.min(self.wanted.unwrap_or(BATCH_SIZE).max(1));
        }
        let before = self.ends.len();
        engine.read(room, &mut self.ends, pacer)?;
        // A bitset is read a word at a time, which may give more than the one that is wanted.
        if self.step.demand == plan::Demand::First {
            self.ends.truncate(before + 1);
        }
        let count = self.ends.len() - before;
        Ok(Emitted {
            count,
            done: count < room,
        })
    }

    fn flush(&mut self, output: &mut Batch) {
        if !self.plan.between.into {
            output.set(
                self.plan.between.to,
                take(&mut self.ends)
                    .into_iter()
                    .map(NodeId)
                    .collect::<Vec<_>>(),
            );
        }
    }

    fn note(&self) -> Option<String> {
        Some(self.derived.as_ref()?.engine.usage().to_string())
    }
}
