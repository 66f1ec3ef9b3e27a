//! One interface to the three engines, which keeps what they derive within a memory budget.

use std::fmt;

use super::gll::{Gll, Goal};
use super::machine::Machine;
use super::matrix::Matrices;
use super::rows::{Answer, Rows};
use super::strategy::Strategy;
use super::{Engine, Settings};
use crate::error::Result;
use crate::guard::{Guard, Pacer};

/// What an engine has derived is dropped, between two sources, once it passes this many bytes or
/// a quarter of the query's memory.
const MAX_BUDGET: usize = 1 << 30;

/// How many of a source's ends the caller expects to read. It is only a hint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    All,
    AtMost(usize),
}

enum Running {
    Nothing,
    Rows(Box<Rows>),
    Gll(Box<Gll>),
    Matrix(Box<Matrices>),
}

/// Where the ends of the current source are.
#[derive(Clone, Copy)]
enum Ends {
    /// No run leaves the source, which is its own end or has none.
    Dead(bool),
    Row(Answer),
    /// With the running engine, `gll` or `matrix`.
    Listed,
}

/// What a profile reports.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usage {
    /// In the order in which they first ran.
    pub engines: Vec<Engine>,
    pub chunks: usize,
    /// The most that was held between two sources.
    pub bytes: usize,
    /// How often all that was derived was dropped, to stay within the budget.
    pub drops: usize,
}

/// It has no comma, since a client cuts the lines of a profile at the first.
impl fmt::Display for Usage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let engines: Vec<_> = self.engines.iter().map(|engine| engine.name()).collect();
        let engines = if engines.is_empty() {
            "none".into()
        } else {
            engines.join("+")
        };
        write!(
            f,
            "engine={engines} chunks={} memory={}",
            self.chunks, self.bytes
        )?;
        if self.drops > 0 {
            write!(f, " drops={}", self.drops)?;
        }
        Ok(())
    }
}

pub(crate) struct Solver {
    machine: Machine,
    settings: Settings,
    running: Running,
    chunk: Vec<u32>,
    strategy: Strategy,
    current: Option<(u32, Ends)>,
    position: usize,
    /// What the running engine holds.
    bytes: usize,
    largest_gain: usize,
    usage: Usage,
}

impl Solver {
    pub(crate) fn new(machine: Machine, settings: Settings) -> Self {
        Self {
            machine,
            settings,
            running: Running::Nothing,
            chunk: Vec::new(),
            strategy: Strategy::new(settings.engine),
            current: None,
            position: 0,
            bytes: 0,
            largest_gain: 0,
            usage: Usage::default(),
        }
    }

    pub(crate) fn usage(&self) -> &Usage {
        &self.usage
    }

    /// Names the sources that will be asked about next. They must be live nodes, and may repeat.
    pub(crate) fn begin_chunk(
        &mut self,
        sources: impl Iterator<Item = u32>,
        guard: &Guard,
    ) -> Result<()> {
        self.chunk.clear();
        self.chunk.extend(sources);
        self.strategy.add_sources(self.chunk.len());
        self.usage.chunks += 1;
        if self.settings.engine == Engine::Matrix {
            self.metered(guard, |solver| solver.solve_chunk(&mut guard.pacer()))?;
        }
        guard.check()
    }

    /// The number of ends of all the chunk's sources.
    pub(crate) fn count_chunk(&mut self, pacer: &mut Pacer) -> Result<usize> {
        (0..self.chunk.len())
            .map(|index| self.count(self.chunk[index], pacer))
            .sum()
    }

    /// The number of ends of a source of the chunk.
    #[inline(always)]
    pub(crate) fn count(&mut self, source: u32, pacer: &mut Pacer) -> Result<usize> {
        let ends = self.reach(source, Goal::Ends(usize::MAX), pacer)?;
        Ok(match (ends, &self.running) {
            (Ends::Dead(is_end), _) => is_end.into(),
            (Ends::Row(answer), Running::Rows(rows)) => rows.count(answer),
            _ => self.listed(source).len(),
        })
    }

    pub(crate) fn joins(&mut self, source: u32, target: u32, pacer: &mut Pacer) -> Result<bool> {
        let ends = self.reach(source, Goal::Node(target), pacer)?;
        Ok(match (ends, &self.running) {
            (Ends::Dead(is_end), _) => is_end && source == target,
            (Ends::Row(answer), Running::Rows(rows)) => rows.contains(answer, target),
            (_, Running::Gll(gll)) => gll.has_reached(target),
            _ => self.listed(source).binary_search(&target).is_ok(),
        })
    }

    /// Makes a source of the chunk the one that [`Self::read`] reads, from its first end.
    #[inline]
    pub(crate) fn start(&mut self, source: u32, demand: Demand, pacer: &mut Pacer) -> Result<()> {
        let goal = match demand {
            Demand::All => usize::MAX,
            Demand::AtMost(count) => count,
        };
        self.position = 0;
        self.reach(source, Goal::Ends(goal), pacer).map(drop)
    }

    /// Appends the next ends: `want` or up to 63 more, and fewer only when they are the last.
    #[inline]
    pub(crate) fn read(
        &mut self,
        want: usize,
        out: &mut Vec<u32>,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let Some((source, ends)) = self.current else {
            return Ok(());
        };
        match (ends, &self.running) {
            (Ends::Dead(is_end), _) => {
                out.extend((is_end && self.position == 0).then_some(source));
                self.position = 1;
            }
            (Ends::Row(answer), Running::Rows(rows)) => {
                self.position = rows.read(answer, self.position, want, out);
            }
            _ => {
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

    #[inline(always)]
    fn known_row(&self, source: u32) -> Option<Answer> {
        match &self.running {
            Running::Rows(rows) => rows.at_once(&self.machine, source),
            _ => None,
        }
    }

    fn listed(&self, source: u32) -> &[u32] {
        match &self.running {
            Running::Gll(gll) => gll.ends(),
            Running::Matrix(matrices) => matrices.ends(&self.machine, source),
            _ => &[],
        }
    }

    /// Makes `source` the current one, and finds its ends as far as `goal` asks.
    #[inline(always)]
    fn reach(&mut self, source: u32, goal: Goal, pacer: &mut Pacer) -> Result<Ends> {
        pacer.step(1)?;
        let start = self.machine.start;
        let ends = match &self.running {
            _ if self.machine.is_dead(start, source) => Ends::Dead(self.machine[start].is_final),
            Running::Matrix(_) => Ends::Listed,
            _ => match self.known_row(source) {
                Some(answer) => Ends::Row(answer),
                None => self.metered(pacer.guard(), |solver| solver.derive(source, goal, pacer))?,
            },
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
        // If one source alone needs most of the budget, so may each of the others, again and again.
        let room = self
            .largest_gain
            .saturating_mul(2)
            .min(guard.capacity() / 4 * 3);
        if self.bytes > budget(guard).max(room) {
            (self.running, self.current, self.bytes) = (Running::Nothing, None, 0);
            self.usage.drops += 1;
        }
        let before = guard.used();
        let result = work(self);
        let after = guard.used();
        self.bytes = (self.bytes + after).saturating_sub(before);
        self.largest_gain = self.largest_gain.max(after.saturating_sub(before));
        self.usage.bytes = self.usage.bytes.max(self.bytes);
        result
    }

    fn derive(&mut self, source: u32, goal: Goal, pacer: &mut Pacer) -> Result<Ends> {
        loop {
            if self.choose(goal) == Engine::Gll {
                let is_current =
                    matches!(self.current, Some((node, Ends::Listed)) if node == source);
                if let (Running::Gll(gll), false) = (&mut self.running, is_current) {
                    gll.start(&self.machine, source);
                }
                if self.search(goal, self.strategy.tolerance(), pacer)? {
                    return Ok(Ends::Listed);
                }
                self.strategy.gll_gave_up();
            } else if let Some(answer) = self.solve_rows(source, pacer)? {
                return Ok(Ends::Row(answer));
            } else {
                self.strategy.rows_gave_up();
            }
        }
    }

    /// Picks `rows` or `gll`, and makes it the running engine.
    fn choose(&mut self, goal: Goal) -> Engine {
        let is_auto = self.settings.engine == Engine::Auto;
        let wants_all = matches!(goal, Goal::Ends(usize::MAX));
        let engine = self.strategy.engine(&self.machine, wants_all);
        let machine = &self.machine;
        self.running = match (engine, &self.running) {
            (Engine::Gll, Running::Gll(_)) | (Engine::Rows, Running::Rows(_)) => return engine,
            (Engine::Gll, _) => Running::Gll(Box::new(Gll::new(machine, is_auto))),
            _ => Running::Rows(Box::new(Rows::new(machine, self.settings.threads))),
        };
        self.current = None;
        self.note(engine);
        engine
    }

    fn note(&mut self, engine: Engine) {
        if !self.usage.engines.contains(&engine) {
            self.usage.engines.push(engine);
        }
    }

    fn search(&mut self, goal: Goal, tolerance: Option<u64>, pacer: &mut Pacer) -> Result<bool> {
        match &mut self.running {
            Running::Gll(gll) => gll.search(&self.machine, goal, tolerance, pacer),
            _ => Ok(true),
        }
    }

    fn solve_rows(&mut self, source: u32, pacer: &mut Pacer) -> Result<Option<Answer>> {
        let Running::Rows(rows) = &mut self.running else {
            return Ok(None);
        };
        let allowance = self.strategy.allowance(&self.machine, pacer.guard());
        rows.solve(&self.machine, source, allowance, pacer)
    }

    fn solve_chunk(&mut self, pacer: &mut Pacer) -> Result<()> {
        if !matches!(self.running, Running::Matrix(_)) {
            self.running = Running::Matrix(Box::new(Matrices::new(&self.machine, pacer.guard())?));
            self.note(Engine::Matrix);
        }
        match &mut self.running {
            Running::Matrix(matrices) => matrices.solve(&self.machine, &self.chunk, pacer),
            _ => Ok(()),
        }
    }
}

pub(super) fn budget(guard: &Guard) -> usize {
    MAX_BUDGET.min(guard.capacity() / 4)
}
