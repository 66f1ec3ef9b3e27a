//! How `auto` picks between `rows`, which shares work among sources and calls, and `gll`, which
//! does only what one source needs.
//!
//! | start with | when |
//! | --- | --- |
//! | `gll` | only some of the ends are wanted |
//! | `rows` | there is a conjunction, and more than a few sources: it intersects whole rows |
//! | `rows` | calls nest, and the sources are a fair part of the graph |
//! | `gll` | a run can go far within a box |
//! | `rows` | otherwise: it takes steps from whole rows at once |
//!
//! | turn to | when |
//! | --- | --- |
//! | `rows` | `gll` has passed the same states and nodes several times over. That wastes about what `rows` must spend anyway |
//! | `gll` | the unions of `rows` come to more than a forward search from every source could cost, or to more than the budget. For a regular pattern `gll` then sweeps |
//! | `gll` | `rows`, tried first for few sources, is very deep in calls: its frames are the heavier |
//! | `gll` | only some ends are wanted, and `rows`, which finds them all, has used up its *ration* |
//!
//! The ration follows the *forecast*: what `gll` would spend on all the sources, at its rate so far.
//! Once it is used up, `gll` may spend twice the forecast before `rows` gets a new one. So the turns
//! at least triple, and all those that were wasted come to a few times the last.

use cfpq_store::guard::Guard;

use super::Engine;
use super::budget::budget;
use super::gll::Tolerance;
use super::machine::Machine;
use super::rows::Allowance;

/// From this many sources on, more are likely to follow, and to repeat whatever `gll` repeats.
const MANY_SOURCES: u64 = 500;
/// With a source for so many nodes, their calls are bound to overlap.
const NODES_PER_SOURCE: u64 = 32;
/// How many times over `gll` may do its work, with fewer sources and with more.
const TOLERANCE: [u64; 2] = [5, 2];
/// The descriptors that are too few to judge by.
const GRACE: u64 = 128;
/// The tasks in a ration, for each hundred descriptors of the forecast. A task takes as long as two.
/// Nested calls get more, since there the rate of `gll` rises as it goes.
const RATION: u64 = 50;
const NESTED_RATION: u64 = 400;
/// Up to this many sources, a first try of `rows` may go only so deep.
const FEW_SOURCES: u64 = 4;
const DEPTH: usize = 4096;
/// After `rows` has overrun its allowance, it is tried again at this many times the sources.
const RETRY: u64 = 16;

#[derive(Clone, Copy, PartialEq)]
enum Leaning {
    Forced(Engine),
    Undecided,
    Rows,
    /// For good, until there are this many sources.
    Gll(u64),
}

pub(crate) struct Strategy {
    leaning: Leaning,
    /// Of all chunks so far.
    sources: u64,
    /// How often `gll` has been asked about a source.
    searches: u64,
    /// The descriptors that it had spent on them when it last gave up.
    spent: u64,
    grace: u64,
}

impl Strategy {
    pub(crate) fn new(engine: Engine) -> Self {
        let leaning = if engine == Engine::Auto {
            Leaning::Undecided
        } else {
            Leaning::Forced(engine)
        };
        Self {
            leaning,
            sources: 0,
            searches: 0,
            spent: 0,
            grace: GRACE,
        }
    }

    pub(crate) fn begin_with_rows(&mut self) {
        if self.leaning == Leaning::Undecided {
            self.leaning = Leaning::Rows;
        }
    }

    pub(crate) fn add_sources(&mut self, count: usize) {
        self.sources += count as u64;
    }

    #[inline]
    pub(crate) fn note_search(&mut self) {
        self.searches += 1;
    }

    #[inline]
    pub(crate) fn engine(&self, machine: &Machine, wants_all: bool) -> Engine {
        let is_crowded = self.sources >= MANY_SOURCES.max(machine.bound as u64 / NODES_PER_SOURCE);
        let suits_rows = !machine.runs_far
            || machine.has_operands && self.sources > FEW_SOURCES
            || !machine.is_regular && is_crowded;
        match self.leaning {
            Leaning::Forced(engine) => engine,
            Leaning::Undecided if wants_all && suits_rows => Engine::Rows,
            Leaning::Rows => Engine::Rows,
            Leaning::Undecided | Leaning::Gll(_) => Engine::Gll,
        }
    }

    /// Whether `gll` must go on however much it repeats.
    pub(crate) fn is_rows_barred(&self) -> bool {
        matches!(self.leaning, Leaning::Gll(until) if self.sources < until)
    }

    /// When `gll` is to give up, if ever.
    pub(crate) fn tolerance(&self) -> Option<Tolerance> {
        (!self.is_rows_barred()).then(|| Tolerance {
            times: TOLERANCE[usize::from(self.sources >= MANY_SOURCES)],
            grace: self.grace,
        })
    }

    fn forecast(&self) -> u64 {
        let for_all = self.spent.saturating_mul(self.sources) / self.searches.max(1);
        for_all.max(self.spent)
    }

    /// When `rows` is to give up, if ever.
    #[inline]
    pub(crate) fn allowance(
        &self,
        machine: &Machine,
        wants_all: bool,
        guard: &Guard,
    ) -> Option<Allowance> {
        (!matches!(self.leaning, Leaning::Forced(_))).then(|| Allowance {
            sources: self.sources,
            // Only without nested calls is a forward search sure to need little memory.
            bytes: match machine.is_regular {
                true => guard.used().saturating_add(budget(guard)),
                false => usize::MAX,
            },
            depth: if self.is_probing() { DEPTH } else { usize::MAX },
            ration: match (wants_all, machine.is_regular) {
                (true, _) => u64::MAX,
                (false, true) => self.forecast().saturating_mul(RATION) / 100,
                (false, false) => self.forecast().saturating_mul(NESTED_RATION) / 100,
            },
        })
    }

    fn is_probing(&self) -> bool {
        self.leaning == Leaning::Undecided && self.sources <= FEW_SOURCES
    }

    pub(crate) fn gll_gave_up(&mut self, work: u64) {
        self.spent += work;
        self.leaning = Leaning::Rows;
    }

    pub(crate) fn rows_gave_up(&mut self, wants_all: bool) {
        if !wants_all {
            self.grace = self.forecast().saturating_mul(2);
        }
        self.leaning = Leaning::Gll(if self.is_probing() || !wants_all {
            0
        } else {
            RETRY * self.sources + 1
        });
    }
}
