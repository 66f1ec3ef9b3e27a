//! One interface to the three engines, and the `auto` strategy that picks among them.
//!
//! `rows` shares work between sources and calls, and `gll` does only what one source needs. So
//! `auto` starts with `gll` where that can pay: when a run can go far within a box, or when only
//! some of the ends are wanted. It turns to `rows` once `gll` has passed the same states and nodes
//! about twice over, which wastes no more than `rows` must spend anyway. It turns back if the
//! unions of `rows` come to more than a forward search for every source could cost.

use std::fmt;

use super::gll::{Gll, Goal};
use super::machine::Machine;
use super::matrix::Matrices;
use super::rows::{Allowance, Answer, Rows};
use super::{Engine, Settings};
use crate::error::Result;
use crate::guard::{Guard, Pacer};

/// What an engine has derived is dropped, between two sources, once it passes this many bytes or
/// a quarter of the query's memory.
const MAX_BUDGET: usize = 1 << 30;

/// After `rows` has overrun its allowance, it is tried again at this many times the sources.
const RETRY: u64 = 16;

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
    /// Of all chunks so far.
    sources: u64,
    /// `auto` keeps to `gll` until there are this many sources.
    rows_barred_until: u64,
    /// Whether `auto` has found `gll` repeating itself.
    prefers_rows: bool,
    current: Option<(u32, Ends)>,
    position: usize,
    /// What the running engine holds.
    bytes: usize,
    usage: Usage,
}

impl Solver {
    pub(crate) fn new(machine: Machine, settings: Settings) -> Self {
        Self {
            machine,
            settings,
            running: Running::Nothing,
            chunk: Vec::new(),
            sources: 0,
            rows_barred_until: 0,
            prefers_rows: false,
            current: None,
            position: 0,
            bytes: 0,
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
        self.sources += self.chunk.len() as u64;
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
    #[inline]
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
                self.search(Goal::Ends(goal), false, pacer)?;
                let ends = self.listed(source);
                let end = ends.len().min(goal);
                out.extend_from_slice(&ends[self.position..end]);
                self.position = end;
            }
        }
        Ok(())
    }

    fn listed(&self, source: u32) -> &[u32] {
        match &self.running {
            Running::Gll(gll) => gll.ends(),
            Running::Matrix(matrices) => matrices.ends(&self.machine, source),
            _ => &[],
        }
    }

    /// Makes `source` the current one, and finds its ends as far as `goal` asks.
    #[inline]
    fn reach(&mut self, source: u32, goal: Goal, pacer: &mut Pacer) -> Result<Ends> {
        pacer.step(1)?;
        let start = self.machine.start;
        let known = match &self.running {
            Running::Matrix(_) => Some(Ends::Listed),
            Running::Rows(rows) => rows.known(&self.machine, source).map(Ends::Row),
            _ => None,
        };
        let ends = match known {
            Some(ends) => ends,
            None if self.machine.is_dead(start, source) => Ends::Dead(self.machine[start].is_final),
            None => self.metered(pacer.guard(), |solver| solver.derive(source, goal, pacer))?,
        };
        self.current = Some((source, ends));
        Ok(ends)
    }

    /// Runs `work` within the budget: what the query's memory grows by meanwhile is the engine's.
    #[inline]
    fn metered<T>(
        &mut self,
        guard: &Guard,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.bytes > budget(guard) {
            (self.running, self.current, self.bytes) = (Running::Nothing, None, 0);
            self.usage.drops += 1;
        }
        let before = guard.used();
        let result = work(self);
        self.bytes = (self.bytes + guard.used()).saturating_sub(before);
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
                if self.search(goal, self.sources >= self.rows_barred_until, pacer)? {
                    return Ok(Ends::Listed);
                }
                self.prefers_rows = true;
            } else if let Some(answer) = self.solve_rows(source, pacer)? {
                return Ok(Ends::Row(answer));
            } else {
                (self.prefers_rows, self.rows_barred_until) = (false, RETRY * self.sources + 1);
            }
        }
    }

    /// Picks `rows` or `gll`, and makes it the running engine.
    fn choose(&mut self, goal: Goal) -> Engine {
        let is_auto = self.settings.engine == Engine::Auto;
        let wants_all = matches!(goal, Goal::Ends(usize::MAX));
        let engine = match self.settings.engine {
            Engine::Auto if self.prefers_rows => Engine::Rows,
            Engine::Auto if wants_all && !self.machine.runs_far && self.rows_barred_until == 0 => {
                Engine::Rows
            }
            Engine::Auto => Engine::Gll,
            forced => forced,
        };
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

    fn search(&mut self, goal: Goal, may_give_up: bool, pacer: &mut Pacer) -> Result<bool> {
        match &mut self.running {
            Running::Gll(gll) => gll.search(&self.machine, goal, may_give_up, pacer),
            _ => Ok(true),
        }
    }

    fn solve_rows(&mut self, source: u32, pacer: &mut Pacer) -> Result<Option<Answer>> {
        let Running::Rows(rows) = &mut self.running else {
            return Ok(None);
        };
        let guard = pacer.guard();
        let allowance = (self.settings.engine == Engine::Auto).then(|| Allowance {
            sources: self.sources,
            // Without nested calls a forward search needs little memory. With them it needs more.
            bytes: match self.machine.is_regular {
                true => guard.used().saturating_add(budget(guard)),
                false => usize::MAX,
            },
        });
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
