//! What `CFPQ Traverse` makes of each record of a chunk.

use cfpq_solver::{Demand, RowKey, Solver};
use cfpq_store::error::Result;
use cfpq_store::value::NodeId;
use foldhash::HashMap;

use super::long_rows::{LONG, LongRows};
use super::tally::{ADVANTAGE, Tally, may_turn_round};
use super::{Derived, Solvers};
use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Batch, Column, NO_NODE};
use crate::exec::ops::expand::BoundNodes;
use crate::exec::ops::fan_out::{Emitted, Source, Turn, take};
use crate::exec::ops::records::record_count;
use crate::plan::hop::Hop;
use crate::plan::{self, Keep, Slot, Step, Traverse};

pub(super) struct Ends<'q> {
    plan: &'q Traverse,
    step: &'q Step,
    derived: Option<Derived<'q, Solver>>,
    /// Where that is kept between runs, if the hop is in a condition.
    home: Option<&'q Solvers>,
    /// The engine of the reversed hop.
    backwards: Option<Derived<'q, Solver>>,
    /// Whether the chunk's pairs are tested by that one.
    is_reversed: bool,
    bound: BoundNodes,
    /// How many ends of a source will probably be read, if not all.
    wanted: Option<usize>,
    /// Of all chunks so far. A condition counts none, as it would keep no reversed engine.
    sources: usize,
    /// With the version of the graph that it is for.
    tally: Option<(u64, Tally<'q>)>,
    /// For each row that has been given, a source of it, and how many more sources have had it.
    given: HashMap<RowKey, (NodeId, i64)>,
    /// The weight of each record of a chunk that makes up for those.
    owed: Option<Vec<i64>>,
    long_rows: LongRows,
    ends: Vec<u32>,
    weights: Vec<i64>,
}

/// The engine for `hop`, with `sources` as its chunk. `highest` is the greatest id that it will meet.
fn engine_for<'a, 'q>(
    slot: &'a mut Option<Derived<'q, Solver>>,
    hop: &Hop,
    sources: &[NodeId],
    highest: impl FnOnce() -> Option<NodeId>,
    cx: &Context<'q>,
) -> Result<&'a mut Derived<'q, Solver>> {
    // What holds only between two writes of one query is not worth a place in the cache.
    let is_cached = cx.settings.cache.is_some() && cx.store.version() == 0;
    let solver = |grammar| {
        let mut settings = cx.settings.clone();
        settings.cache.take_if(|_| !is_cached);
        Solver::new(&grammar, cx.graph(), settings, cx.guard)
    };
    if cx.store.version() > 0 {
        Derived::outlast_writes(slot, highest(), cx);
    }
    let derived = Derived::refresh(slot, hop, is_cached, cx, solver)?;
    let sources = sources.iter().map(|source| source.0);
    // Until the query writes, only null stands for no node.
    let has_null = (sources.clone()).fold(false, |found, source| found | (source == NO_NODE.0));
    if cx.store.version() == 0 && !has_null {
        derived.engine.begin_chunk(sources, cx.guard)?;
    } else {
        let live = sources.filter(|&source| cx.graph().has_node(NodeId(source)));
        derived.engine.begin_chunk(live, cx.guard)?;
    }
    Ok(derived)
}

impl Drop for Ends<'_> {
    fn drop(&mut self) {
        if let (Some(home), Some(derived)) = (self.home, self.derived.take()) {
            home.borrow_mut().insert(self.step.id, derived.engine);
        }
    }
}

impl<'q> Ends<'q> {
    pub(super) fn new(plan: &'q Traverse, step: &'q Step) -> Self {
        Self {
            plan,
            step,
            derived: None,
            home: None,
            backwards: None,
            is_reversed: false,
            bound: BoundNodes::default(),
            wanted: None,
            sources: 0,
            tally: None,
            given: HashMap::default(),
            owed: None,
            long_rows: LongRows::default(),
            ends: Vec::new(),
            weights: Vec::new(),
        }
    }

    /// Whether it makes a record of every end of every source, in a graph that has not changed.
    fn gives_all_pairs(&self, cx: &Context) -> bool {
        let is_plain = self.plan.keep == Keep::Pairs && !self.plan.between.into;
        is_plain && self.wanted.is_none() && cx.store.version() == 0
    }

    /// How many records the engine would like at once, if it has a say.
    pub(super) fn appetite(&self) -> Option<usize> {
        let is_eager = self.wanted.is_none() && !self.plan.between.into;
        let derived = self.derived.as_ref().filter(|_| is_eager)?;
        Some(derived.engine.appetite())
    }

    pub(super) fn recall_count(&mut self, batch: &Batch, cx: &Context) -> Result<Option<usize>> {
        let is_valid = |derived: &&mut Derived<_>| derived.version == cx.store.version();
        let Some(Derived { engine, pacer, .. }) = self.derived.as_mut().filter(is_valid) else {
            return Ok(None);
        };
        pacer.step(batch.len())?;
        Ok(engine.recall_count(&BoundNodes::of(&self.plan.between, batch)?.from))
    }

    pub(super) fn count(&mut self, chunk: &Batch, cx: &mut Context<'q>) -> Result<usize> {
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

    pub(super) fn forget_given(&mut self) {
        (self.given, self.owed) = (HashMap::default(), None);
    }

    /// After the last record: a source for each row that more than one has had, to give that row
    /// once more with the weight of all the others. `argument` is what the pipeline started with.
    pub(super) fn take_owed(&mut self, argument: &Batch) -> Option<Batch> {
        let mut owed: Vec<_> = self
            .given
            .drain()
            .map(|entry| entry.1)
            .filter(|row| row.1 > 0)
            .collect();
        owed.sort_unstable();
        let (sources, weights): (Vec<_>, Vec<_>) = owed.into_iter().unzip();
        if sources.is_empty() || !self.plan.is_weighted {
            return None;
        }
        let mut chunk = argument.repeat(0, sources.len());
        chunk.set(self.plan.between.from, sources);
        self.owed = Some(weights);
        Some(chunk)
    }

    /// Whether the chunk needs no engine, as all sources have been counted from the far end.
    fn open_tally(&mut self, cx: &Context<'q>) -> Result<bool> {
        let Keep::Sources { tests, is_apart } = &self.plan.keep else {
            return Ok(false);
        };
        let (version, slot) = (cx.store.version(), self.plan.between.to);
        self.tally.take_if(|known| known.0 != version);
        let fresh = || {
            (
                version,
                Tally::new(tests, slot, *is_apart, !self.plan.is_weighted),
            )
        };
        let (_, tally) = self.tally.get_or_insert_with(fresh);
        if let Some(ends) = tally.few_ends(self.sources, cx.setting())? {
            let highest = || ends.last().copied().map(NodeId);
            let Derived { engine, pacer, .. } =
                engine_for(&mut self.backwards, &self.plan.reversed, &[], highest, cx)?;
            tally.complete(&ends, engine, pacer)?;
        }
        Ok(tally.is_complete())
    }

    fn emit_count(&mut self, count: usize) -> Emitted {
        if count > 0 && self.plan.is_weighted {
            self.weights.push(count as i64);
        }
        Emitted {
            count: count.min(1),
            done: true,
        }
    }
}

/// It goes by runs of equal nodes, since an engine goes on with its search within one.
fn has_few_targets(bound: &BoundNodes) -> bool {
    let runs = |nodes: &[NodeId]| 1 + nodes.windows(2).filter(|pair| pair[0] != pair[1]).count();
    (bound.to.as_ref()).is_some_and(|to| runs(to) * ADVANTAGE <= runs(&bound.from))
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
        match self
            .home
            .map(|home| home.borrow_mut().remove(&self.step.id))
        {
            Some(Some(engine)) => {
                self.derived = Some(Derived {
                    engine,
                    version: cx.store.version(),
                    footing: None,
                    pacer: cx.guard.pacer(),
                });
            }
            Some(None) => {}
            None => self.sources += chunk.len(),
        }
        if self.open_tally(cx)? {
            return Ok(());
        }
        self.is_reversed = may_turn_round(self.sources, cx.graph()) && has_few_targets(&self.bound);
        let BoundNodes { from, to } = &self.bound;
        let all = from.iter().chain(to.iter().flat_map(|to| to.iter()));
        let highest = || all.copied().filter(|node| *node != NO_NODE).max();
        match to.as_ref().filter(|_| self.is_reversed) {
            Some(to) => engine_for(&mut self.backwards, &self.plan.reversed, to, highest, cx),
            None => engine_for(&mut self.derived, &self.plan.hop, from, highest, cx),
        }
        .map(drop)
    }

    #[inline]
    fn emit(&mut self, turn: Turn, cx: &mut Context<'q>) -> Result<Emitted> {
        let (source, target) = self.bound.at(turn.row);
        if let Some(count) = self
            .tally
            .as_ref()
            .and_then(|tally| tally.1.completed(source.0))
        {
            return Ok(self.emit_count(count));
        }
        let gives_all_pairs = self.gives_all_pairs(cx);
        let derived = if self.is_reversed {
            &mut self.backwards
        } else {
            &mut self.derived
        };
        let Some(Derived { engine, pacer, .. }) =
            derived.as_mut().filter(|_| cx.graph().has_node(source))
        else {
            return Ok(Emitted::NOTHING);
        };
        if let Some(target) = target {
            let (near, far) = if self.is_reversed {
                (target, source)
            } else {
                (source, target)
            };
            // A condition is asked about the same sources again and again, in no order.
            let joined = cx.graph().has_node(target)
                && match self.home {
                    Some(_) => engine.relates(near.0, far.0, pacer)?,
                    None => engine.joins(near.0, far.0, pacer)?,
                };
            return Ok(self.emit_count(joined.into()));
        }
        let (demand, mut room) = (self.wanted.map_or(Demand::All, Demand::AtMost), turn.room);
        if let Some((_, tally)) = &mut self.tally {
            let count = tally.count(source.0, demand, engine, cx.setting(), pacer)?;
            return Ok(self.emit_count(count));
        }
        if turn.first {
            engine.start(source.0, demand, pacer)?;
            if self.plan.keep == Keep::Ends
                && self.owed.is_none()
                && let Some((Some(key), _)) = engine.current_row()
            {
                let others = &mut self.given.entry(key).or_insert((source, -1)).1;
                *others += 1;
                if *others > 0 {
                    return Ok(Emitted::NOTHING);
                }
            }
            // A kept row goes alone, so the records before it go first.
            if self
                .long_rows
                .start(gives_all_pairs, engine, &mut cx.recurring, pacer)?
            {
                let (count, done) = (0, false);
                return Ok(Emitted { count, done });
            }
            // The search stops there, and goes on only if more are asked for after all.
            room = room.min(self.wanted.unwrap_or(BATCH_SIZE).max(1));
        }
        if let Some(emitted) = self.long_rows.emit() {
            return Ok(emitted);
        }
        let before = self.ends.len();
        engine.read(room, &mut self.ends, pacer)?;
        // A bitset is read a word at a time, which may give more than the one that is wanted.
        if self.step.demand == plan::Demand::First {
            self.ends.truncate(before + 1);
        }
        if self.plan.is_weighted {
            let weight = self.owed.as_ref().map_or(1, |owed| owed[turn.row]);
            self.weights.resize(self.ends.len(), weight);
        }
        let count = self.ends.len() - before;
        Ok(Emitted {
            count,
            done: count < room,
        })
    }

    fn emit_many(&mut self, first: usize, _: usize, parents: &mut Vec<u32>, cx: &Context) -> usize {
        let Some(derived) = self.derived.as_ref().filter(|_| self.gives_all_pairs(cx)) else {
            return first;
        };
        let sources = self.bound.from[first..].iter().map(|source| source.0);
        let (sources, limits) = (sources.zip(first as u32..), (LONG, BATCH_SIZE));
        first + (derived.engine).read_at_hand(sources, limits, &mut self.ends, parents)
    }

    fn flush(&mut self, output: &mut Batch) {
        if let Some(ends) = self.long_rows.flush() {
            output.set(self.plan.between.to, ends);
        } else if !self.plan.between.into && self.tally.is_none() {
            let ends = take(&mut self.ends).into_iter().map(NodeId);
            output.set(self.plan.between.to, ends.collect::<Vec<_>>());
        }
        if self.plan.is_weighted {
            let weights = take(&mut self.weights);
            match weights[..] {
                [first, ..] if weights.iter().all(|weight| *weight == first) => {
                    output.set(Slot::WEIGHT, Column::Constant(first.into()));
                }
                _ => output.set(Slot::WEIGHT, weights),
            }
        }
    }

    fn note(&self) -> Option<String> {
        let usage =
            |derived: &Option<Derived<Solver>>| Some(derived.as_ref()?.engine.usage().to_string());
        let backwards = usage(&self.backwards).map(|usage| format!("from the far end {usage}"));
        [usage(&self.derived), backwards]
            .into_iter()
            .flatten()
            .reduce(|a, b| format!("{a} {b}"))
    }
}
