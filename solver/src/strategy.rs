//! How `auto` picks between `rows`, which shares work among sources and calls, and `gll`, which
//! does only what one source needs.
//!
//! | start with | when |
//! | --- | --- |
//! | `gll` | only some of the ends are wanted |
//! | `rows` | there is a conjunction, and more than a few sources: it intersects whole rows |
//! | `gll` | a run can go far within a box |
//! | `rows` | otherwise: it takes steps from whole rows at once |
//!
//! | turn to | when |
//! | --- | --- |
//! | `rows` | `gll` has passed the same states and nodes several times over. That wastes about what `rows` must spend anyway |
//! | `gll` | the unions of `rows` come to more than a forward search from every source could cost |
//! | `gll` | `rows`, tried first for few sources, is very deep in calls: its frames are the heavier |

use cfpq_store::guard::Guard;

use super::Engine;
use super::budget::budget;
use super::machine::Machine;
use super::rows::Allowance;

/// From this many sources on, more are likely to follow, and to repeat whatever `gll` repeats.
const MANY_SOURCES: u64 = 500;
/// How many times over `gll` may do its work, with fewer sources and with more.
const TOLERANCE: [u64; 2] = [5, 2];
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
        }
    }

    pub(crate) fn add_sources(&mut self, count: usize) {
        self.sources += count as u64;
    }

    #[inline]
    pub(crate) fn engine(&self, machine: &Machine, wants_all: bool) -> Engine {
        let suits_rows = !machine.runs_far || machine.has_operands && self.sources > FEW_SOURCES;
        match self.leaning {
            Leaning::Forced(engine) => engine,
            Leaning::Undecided if wants_all && suits_rows => Engine::Rows,
            Leaning::Rows => Engine::Rows,
            Leaning::Undecided | Leaning::Gll(_) => Engine::Gll,
        }
    }

    /// When `gll` is to give up, if ever.
    pub(crate) fn tolerance(&self) -> Option<u64> {
        let is_barred = matches!(self.leaning, Leaning::Gll(until) if self.sources < until);
        (!is_barred).then_some(TOLERANCE[usize::from(self.sources >= MANY_SOURCES)])
    }

    /// When `rows` is to give up, if ever.
    #[inline]
    pub(crate) fn allowance(&self, machine: &Machine, guard: &Guard) -> Option<Allowance> {
        (!matches!(self.leaning, Leaning::Forced(_))).then(|| Allowance {
            sources: self.sources,
            // Only without nested calls is a forward search sure to need little memory.
            bytes: match machine.is_regular {
                true => guard.used().saturating_add(budget(guard)),
                false => usize::MAX,
            },
            depth: if self.is_probing() { DEPTH } else { usize::MAX },
        })
    }

    fn is_probing(&self) -> bool {
        self.leaning == Leaning::Undecided && self.sources <= FEW_SOURCES
    }

    pub(crate) fn gll_gave_up(&mut self) {
        self.leaning = Leaning::Rows;
    }

    pub(crate) fn rows_gave_up(&mut self) {
        self.leaning = Leaning::Gll(if self.is_probing() {
            0
        } else {
            RETRY * self.sources + 1
        });
    }
}
