//! One interface to the engines, which keeps what they derive within a memory budget.

use std::sync::Arc;
use std::time::Instant;

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use cfpq_store::guard::{Guard, Pacer};
use cfpq_store::value::NodeId;

use super::budget::{Meter, budget};
use super::cache::Lease;
use super::chunkwise::{Chunkwise, Start};
use super::cycles::Cycles;
use super::gll::{Gll, Goal, Tolerance};
use super::grammar::Grammar;
use super::machine::{Form, Machine};
use super::rows::{Answer, Facts, Mechanism, Order, Rows, Threads, Tuning};
use super::strategy::Strategy;
use super::usage::Usage;
use super::{Engine, Settings};

/// The most chunks that are taken at once, and the most sources that they may come to.
const MAX_APPETITE: (usize, usize) = (64, 1 << 16);

/// How many of a source's ends the caller expects to read. It is only a hint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    All,
    AtMost(usize),
}

/// Sources with the same key have the same ends, if one solver has given both keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RowKey {
    answer: Answer,
    generation: usize,
}

/// A shorter row is quicker to read again than to look up.
const LEAST_SHARED: usize = 4;

enum Running {
    Nothing,
    Rows(Box<Rows>),
    Gll(Box<Gll>),
    Chunkwise(Box<dyn Chunkwise>),
}

/// Where the ends of the current source are.
#[derive(Clone, Copy)]
enum Ends {
    Row(Answer),
    /// With the running engine, which is not `rows`.
    Listed,
}

pub struct Solver {
    machine: Machine,
    settings: Settings,
    running: Running,
    facts: Arc<Facts>,
    /// With one, the counts and the complete answers of `gll` are noted among the facts too.
    lease: Option<Lease>,
    /// What stores the answers of `gll` there.
    scribe: Option<Box<Rows>>,
    chunk: Vec<u32>,
    /// The sources of the chunk before this one have been asked about.
    asked: usize,
    strategy: Strategy,
    cycles: Cycles,
    current: Option<(u32, Ends)>,
    position: usize,
    /// How often the facts have been dropped.
    generation: usize,
    meter: Meter,
    usage: Usage,
}

impl Solver {
    pub fn new(
        grammar: &Grammar,
        graph: &Graph,
        settings: Settings,
        guard: &Guard,
    ) -> Result<Self> {
        Self::tuned(grammar, graph, settings, &Tuning::DEFAULT, guard)
    }

    /// For tests and measurements of `rows`. Facts from the cache keep the tuning that they have.
    pub fn tuned(
        grammar: &Grammar,
        graph: &Graph,
        mut settings: Settings,
        tuning: &Tuning,
        guard: &Guard,
    ) -> Result<Self> {
        let machine = Machine::new(grammar, graph, Form::Pairs, guard)?;
        // Keeping answers takes some bytes for every node, which must not make the query fail.
        let may_keep = settings.engine.chunkwise().is_none() && 16 * machine.bound <= budget(guard);
        let access = settings.cache.take().filter(|_| may_keep);
        let mut solver = Self::uncached(machine, settings, tuning);
        let (machine, engine) = (&solver.machine, solver.settings.engine);
        let lease =
            access.map(|access| Lease::new(access, grammar, machine, engine, &solver.facts, guard));
        let lease = lease.transpose()?.flatten();
        if let Some(lease) = &lease {
            solver.facts = lease.facts();
            solver.usage.engines = lease.engines().lock().clone();
            solver.usage.is_cached = lease.is_hit;
            solver.usage.repaired = lease.repaired;
            if lease.repaired.is_some() {
                // What `gll` had answered is gone, and `rows` has most of what that needs.
                solver.strategy.begin_with_rows();
            }
        }
        Ok(Self { lease, ..solver })
    }

    pub(crate) fn uncached(machine: Machine, settings: Settings, tuning: &Tuning) -> Self {
        Self {
            facts: Arc::new(Facts::new(&machine, tuning)),
            machine,
            strategy: Strategy::new(settings.engine),
            settings,
            running: Running::Nothing,
            lease: None,
            scribe: None,
            chunk: Vec::new(),
            asked: 0,
            cycles: Cycles::Unknown(None),
            current: None,
            position: 0,
            generation: 0,
            meter: Meter::default(),
            usage: Usage::default(),
        }
    }

    pub fn usage(&self) -> &Usage {
        &self.usage
    }

    /// About how often a mechanism of `rows` has run, up to 255.
    pub fn runs(&self, mechanism: Mechanism) -> u8 {
        self.facts.runs(mechanism)
    }

    /// How many sources it would like next, if all their ends are wanted. Threads need more than a
    /// chunk to be worth waking, and get a few times what has been solved so far. So does the cache,
    /// which answers a chunk in less time than it takes to put one together.
    pub fn appetite(&self) -> usize {
        let size = self.settings.chunk_size.max(1);
        let is_hungry = match self.running {
            Running::Rows(_) => self.settings.threads.has_helpers(),
            Running::Nothing => self.usage.is_cached,
            _ => false,
        };
        let most = MAX_APPETITE.0.min(MAX_APPETITE.1 / size);
        match is_hungry {
            true => size * (7 * self.usage.chunks).min(most).max(1),
            false => size,
        }
    }

    /// Names the sources that will be asked about next, in order. They must be live nodes, and
    /// may repeat.
    pub fn begin_chunk(&mut self, sources: impl Iterator<Item = u32>, guard: &Guard) -> Result<()> {
        self.chunk.clear();
        self.chunk.extend(sources);
        self.asked = 0;
        let len = self.chunk.len();
        self.strategy.add_sources(len);
        self.machine.sources += len;
        self.usage.chunks += len.div_ceil(self.settings.chunk_size.max(1)).max(1);
        let pacer = &mut guard.pacer();
        if let Some(start) = self.settings.engine.chunkwise() {
            self.metered(guard, |solver| solver.solve_chunk(start, pacer))?;
        } else if let Running::Rows(rows) = &mut self.running {
            rows.expect(&self.machine, len, pacer)?;
        }
        guard.check()
    }

    /// The number of ends of some sources, if the cache has it at hand. They need be in no chunk.
    /// Asking again is quicker.
    pub fn recall_count(&self, sources: &[NodeId]) -> Option<usize> {
        self.facts.counts().total(sources, self.machine.bound)
    }

    /// The number of ends of all the chunk's sources.
    pub fn count_chunk(&mut self, pacer: &mut Pacer) -> Result<usize> {
        pacer.step(self.chunk.len())?;
        let mut sum = match (&self.lease, &mut self.running) {
            (Some(_), _) => self.facts.counts().take(&mut self.chunk),
            (None, Running::Rows(rows)) => rows.count_leaves(&self.machine, &mut self.chunk),
            (None, _) => 0,
        };
        for index in 0..self.chunk.len() {
            let source = self.chunk[index];
            let count = self.count(source, pacer)?;
            if self.lease.is_some() {
                self.facts.keep_count(&self.machine, source, count);
            }
            sum += count;
        }
        Ok(sum)
    }

    /// The number of ends of a source of the chunk.
    #[inline(always)]
    pub(crate) fn count(&mut self, source: u32, pacer: &mut Pacer) -> Result<usize> {
        Ok(match self.reach(source, Goal::Ends(usize::MAX), pacer)? {
            Ends::Row(answer) => self.facts.count(answer),
            Ends::Listed => {
                // The count may be kept, with no row to tell what it rests on.
                self.facts.rule_out_repair();
                self.listed(source).len()
            }
        })
    }

    /// All the ends of a source of the chunk, as a row that lasts as long as its facts do.
    pub(crate) fn row(&mut self, source: u32, pacer: &mut Pacer) -> Result<(&Arc<Facts>, Answer)> {
        let answer = match self.reach(source, Goal::Ends(usize::MAX), pacer)? {
            Ends::Row(answer) => answer,
            Ends::Listed => {
                let new = || Box::new(Rows::new(&self.machine, &self.facts, Threads::ONE));
                let mut scribe = self.scribe.take().unwrap_or_else(new);
                let answer = scribe.adopt(self.listed(source), pacer)?;
                self.scribe = Some(scribe);
                answer
            }
        };
        Ok((&self.facts, answer))
    }

    pub fn joins(&mut self, source: u32, target: u32, pacer: &mut Pacer) -> Result<bool> {
        if source != target || self.at_hand(source).is_some() {
            return self.search_for(source, target, pacer);
        }
        if self.cycles.rules_out(source) {
            return Ok(false);
        }
        let start = Instant::now();
        let returns = self.search_for(source, source, pacer)?;
        (self.cycles).charge(start.elapsed(), &self.machine, pacer)?;
        Ok(returns)
    }

    #[inline]
    fn search_for(&mut self, source: u32, target: u32, pacer: &mut Pacer) -> Result<bool> {
        let ends = self.reach(source, Goal::Node(target), pacer)?;
        Ok(match (ends, &self.running) {
            (Ends::Row(answer), _) => self.facts.contains(answer, target),
            (_, Running::Gll(gll)) => gll.has_reached(target),
            _ => self.listed(source).binary_search(&target).is_ok(),
        })
    }

    /// As [`Self::joins`], for pairs that come in any order and in no chunk. It finds all the ends
    /// of a source once, and keeps them. The engine must be `auto`, `rows` or `gll`.
    #[inline]
    pub fn relates(&mut self, source: u32, target: u32, pacer: &mut Pacer) -> Result<bool> {
        let kept = self.facts.answer(&self.machine, source);
        let answer = match kept.or_else(|| self.at_hand(source)) {
            Some(answer) => answer,
            None => self.metered(pacer.guard(), |solver| solver.derive_row(source, pacer))?,
        };
        Ok(self.facts.contains(answer, target))
    }

    fn derive_row(&mut self, source: u32, pacer: &mut Pacer) -> Result<Answer> {
        self.strategy.add_sources(1);
        self.chunk.clear();
        (self.asked, self.current) = (0, None);
        match self.derive(source, Goal::Ends(usize::MAX), pacer)? {
            Ends::Row(answer) => Ok(answer),
            Ends::Listed => self.keep_ends(source, pacer),
        }
    }

    /// Makes a source of the chunk the one that [`Self::read`] reads, from its first end.
    #[inline]
    pub fn start(&mut self, source: u32, demand: Demand, pacer: &mut Pacer) -> Result<()> {
        let goal = match demand {
            Demand::All => usize::MAX,
            Demand::AtMost(count) => count,
        };
        self.position = 0;
        self.reach(source, Goal::Ends(goal), pacer).map(drop)
    }

    /// The number of the current source's ends if they are a row, and its key if it is worth sharing.
    #[inline]
    pub fn current_row(&self) -> Option<(Option<RowKey>, usize)> {
        let Some((_, Ends::Row(answer))) = self.current else {
            return None;
        };
        let (len, generation) = (self.facts.count(answer), self.generation);
        Some((
            (len >= LEAST_SHARED).then_some(RowKey { answer, generation }),
            len,
        ))
    }

    /// Whether `node` is an end of the current source. Reading must then start again.
    #[inline]
    pub fn reaches(&mut self, node: u32, pacer: &mut Pacer) -> Result<bool> {
        match self.current {
            Some((_, Ends::Row(answer))) => Ok(self.facts.contains(answer, node)),
            Some((source, Ends::Listed)) => self.joins(source, node, pacer),
            None => Ok(false),
        }
    }

    /// Appends the next ends: `want` or up to 63 more, and fewer only when they are the last.
    #[inline]
    pub fn read(&mut self, want: usize, out: &mut Vec<u32>, pacer: &mut Pacer) -> Result<()> {
        match self.current {
            None => {}
            Some((_, Ends::Row(answer))) => {
                self.position = self.facts.read(answer, self.position, want, out);
            }
            Some((source, Ends::Listed)) => {
                let goal = self.position.saturating_add(want);
                self.search(Goal::Ends(goal), None, pacer)?;
                let ends = self.listed(source);
                let end = ends.len().min(goal);
                out.extend_from_slice(&ends[self.position..end]);
                self.position = end;
            }
        }
        Ok(())
    }

    /// Appends the ends of the first `sources`, and to `tags` the tag of its source for each end. It
    /// stops at a source that needs a search or has over `longest` ends, and once `ends` has `enough`.
    /// Returns the number of sources that it has finished.
    pub fn read_at_hand(
        &self,
        sources: impl Iterator<Item = (u32, u32)>,
        (longest, enough): (usize, usize),
        ends: &mut Vec<u32>,
        tags: &mut Vec<u32>,
    ) -> usize {
        let mut finished = 0;
        for (source, tag) in sources {
            let is_node = (source as usize) < self.machine.bound;
            let Some(answer) = is_node.then(|| self.at_hand(source)).flatten() else {
                break;
            };
            let count = self.facts.count(answer);
            if count > 0 {
                if count > longest || ends.len() >= enough {
                    break;
                }
                self.facts.read(answer, 0, usize::MAX >> 1, ends);
                tags.extend(std::iter::repeat_n(tag, count));
            }
            finished += 1;
        }
        finished
    }

    /// The answer for a source that needs no search.
    #[inline(always)]
    fn at_hand(&self, source: u32) -> Option<Answer> {
        let machine = &self.machine;
        match &self.running {
            _ if machine.is_dead(machine.start, source) => Some(Answer::of_dead(machine, source)),
            Running::Rows(rows) => rows.at_once(machine, source),
            _ if self.lease.is_some() => self.facts.answer(machine, source),
            _ => None,
        }
    }

    fn listed(&self, source: u32) -> &[u32] {
        match &self.running {
            Running::Gll(gll) => gll.ends(),
            Running::Chunkwise(engine) => engine.ends(&self.machine, source),
            _ => &[],
        }
    }

    /// Makes `source` the current one, and finds its ends as far as `goal` asks.
    #[inline(always)]
    fn reach(&mut self, source: u32, goal: Goal, pacer: &mut Pacer) -> Result<Ends> {
        pacer.step(1)?;
        let ends = match (self.at_hand(source), &self.running) {
            (Some(answer), _) => Ends::Row(answer),
            (None, Running::Chunkwise(_)) => Ends::Listed,
            (None, _) => {
                self.metered(pacer.guard(), |solver| solver.derive(source, goal, pacer))?
            }
        };
        self.current = Some((source, ends));
        Ok(ends)
    }

    /// Runs `work` within the budget: what the query's memory grows by meanwhile is the engine's.
    #[inline(never)]
    fn metered<T>(
        &mut self,
        guard: &Guard,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.meter.is_over(guard) {
            self.forget();
            self.meter.bytes = 0;
            self.usage.drops += 1;
        }
        let before = guard.used();
        let result = work(self);
        self.meter.book(before, guard.used());
        self.usage.bytes = self.usage.bytes.max(self.meter.bytes);
        result
    }

    /// Drops all that has been derived.
    fn forget(&mut self) {
        self.generation += 1;
        (self.running, self.scribe, self.current) = (Running::Nothing, None, None);
        self.facts = Arc::new(Facts::new(&self.machine, self.facts.tuning()));
        if let Some(lease) = &self.lease {
            lease.replace(self.facts.clone());
        }
    }

    fn derive(&mut self, source: u32, goal: Goal, pacer: &mut Pacer) -> Result<Ends> {
        let wants_all = matches!(goal, Goal::Ends(usize::MAX));
        loop {
            if self.choose(wants_all) == Engine::Gll {
                let is_current =
                    matches!(self.current, Some((node, Ends::Listed)) if node == source);
                if !is_current {
                    self.start_search(source, wants_all, pacer)?;
                }
                self.strategy.note_search();
                if self.search(goal, self.strategy.tolerance(), pacer)? {
                    return self.keep_listed(source, wants_all, pacer);
                }
                if let Running::Gll(gll) = &self.running {
                    self.strategy.gll_gave_up(gll.work());
                }
            } else if let Some(answer) = self.solve_rows(source, wants_all, pacer)? {
                return Ok(Ends::Row(answer));
            } else {
                self.strategy.rows_gave_up(wants_all);
                if wants_all {
                    self.facts.rule_out_repair();
                }
                // Its rows may be what it gave up over, but a few are worth the answers among them.
                let capacity = self.lease.as_ref().map_or(0, |lease| lease.access.capacity);
                if self.facts.bytes() > capacity.min(budget(pacer.guard())) / 4 {
                    self.forget();
                }
            }
        }
    }

    /// Adds the ends that `gll` has found to the facts, if they are all and the cache may hold them.
    fn keep_listed(&mut self, source: u32, is_all: bool, pacer: &mut Pacer) -> Result<Ends> {
        match &self.lease {
            Some(lease) if is_all && self.facts.bytes_of_rows() <= lease.access.capacity => {
                self.keep_ends(source, pacer).map(Ends::Row)
            }
            _ => Ok(Ends::Listed),
        }
    }

    /// Makes the ends that `gll` has found the row of `source`.
    fn keep_ends(&mut self, source: u32, pacer: &mut Pacer) -> Result<Answer> {
        let (machine, facts) = (&self.machine, &self.facts);
        let ends = match &self.running {
            Running::Gll(gll) => gll.ends(),
            _ => &[],
        };
        let scribe =
            (self.scribe).get_or_insert_with(|| Box::new(Rows::new(machine, facts, Threads::ONE)));
        let answer = scribe.adopt(ends, pacer)?;
        facts.keep(machine, source, answer);
        Ok(answer)
    }

    /// Picks `rows` or `gll`, and makes it the running engine.
    fn choose(&mut self, wants_all: bool) -> Engine {
        let is_auto = self.settings.engine == Engine::Auto;
        let engine = self.strategy.engine(&self.machine, wants_all);
        let (machine, threads) = (&self.machine, &self.settings.threads);
        self.running = match (engine, &self.running) {
            (Engine::Gll, Running::Gll(_)) | (Engine::Rows, Running::Rows(_)) => return engine,
            (Engine::Gll, _) => Running::Gll(Box::new(Gll::new(machine, is_auto))),
            _ => Running::Rows(Box::new(Rows::new(machine, &self.facts, threads.clone()))),
        };
        self.current = None;
        self.note(engine);
        engine
    }

    fn note(&mut self, engine: Engine) {
        if !self.usage.engines.contains(&engine) {
            self.usage.engines.push(engine);
            if let Some(lease) = &self.lease {
                lease.engines().lock().clone_from(&self.usage.engines);
            }
        }
    }

    fn start_search(&mut self, source: u32, wants_all: bool, pacer: &mut Pacer) -> Result<()> {
        if let Running::Gll(gll) = &mut self.running {
            gll.start(&self.machine, source);
            if wants_all && self.strategy.is_rows_barred() {
                let sources = upcoming(&self.chunk, &mut self.asked, source);
                gll.sweep(&self.machine, sources, pacer)?;
            }
        }
        Ok(())
    }

    fn search(
        &mut self,
        goal: Goal,
        tolerance: Option<Tolerance>,
        pacer: &mut Pacer,
    ) -> Result<bool> {
        match &mut self.running {
            Running::Gll(gll) => gll.search(&self.machine, goal, tolerance, pacer),
            _ => Ok(true),
        }
    }

    /// With `ahead`, the sources after it in the chunk are solved too, within a share of the budget.
    fn solve_rows(
        &mut self,
        source: u32,
        ahead: bool,
        pacer: &mut Pacer,
    ) -> Result<Option<Answer>> {
        let Running::Rows(rows) = &mut self.running else {
            return Ok(None);
        };
        let rest = upcoming(&self.chunk, &mut self.asked, source);
        let guard = pacer.guard();
        let order = Order {
            sources: if ahead && !rest.is_empty() {
                rest
            } else {
                &[source]
            },
            room: guard.used().saturating_add(budget(guard) / 4),
            allowance: self.strategy.allowance(&self.machine, ahead, guard),
        };
        let answer = rows.solve(&self.machine, order, pacer);
        self.usage.threads = self.usage.threads.max(rows.team_size());
        answer
    }

    fn solve_chunk(&mut self, start: Start, pacer: &mut Pacer) -> Result<()> {
        if !matches!(self.running, Running::Chunkwise(_)) {
            self.running = Running::Chunkwise(start(&self.machine, pacer)?);
            self.note(self.settings.engine);
        }
        match &mut self.running {
            Running::Chunkwise(engine) => engine.solve(&self.machine, &self.chunk, pacer),
            _ => Ok(()),
        }
    }
}

/// The sources of a chunk from `source` on, or none if it is not among those that are left.
fn upcoming<'c>(chunk: &'c [u32], asked: &mut usize, source: u32) -> &'c [u32] {
    while chunk.get(*asked).is_some_and(|&next| next != source) {
        *asked += 1;
    }
    &chunk[*asked..]
}
