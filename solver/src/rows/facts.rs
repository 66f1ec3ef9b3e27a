//! What outlasts a run of the engine, and what the cache keeps for later queries.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use cfpq_store::graph::{Drift, Excerpt};
use cfpq_store::guard::Guard;

use super::accelerators::count_cache::CountCache;
use super::accelerators::leaf_sources;
use super::repair;
use super::sets::{Row, RowArena, RowId};
use super::state::{Memo, NodeTable};
use super::tuning::{Mechanism, Tuning};
use crate::machine::Machine;

/// How long a repair waits for the searches of other queries to pause, so that it can copy the memo.
const PATIENCE: Duration = Duration::from_millis(2);

/// The ends of one source. It has a meaning only for the facts that it came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Answer(pub(super) RowId);

impl Answer {
    /// That of a source from which no run takes an edge.
    #[inline(always)]
    pub fn of_dead(machine: &Machine, source: u32) -> Self {
        Self(leaf_sources::staying(machine, source))
    }
}

pub(crate) struct Facts {
    pub(super) memo: Arc<Memo>,
    /// The answers that `gll` has given. They are kept out of the memo, which must also have the
    /// callees of each of its unknowns.
    listed: NodeTable,
    counts: CountCache,
    is_beyond_repair: AtomicBool,
    /// The bytes of the rows that repairs have made. About as many are of no more use.
    litter: usize,
}

impl Facts {
    pub fn new(machine: &Machine, tuning: &Tuning) -> Self {
        Self {
            memo: Arc::new(Memo::new(machine, tuning)),
            listed: NodeTable::new(tuning),
            counts: CountCache::new(tuning),
            is_beyond_repair: AtomicBool::new(false),
            litter: 0,
        }
    }

    pub fn rule_out_repair(&self) {
        self.is_beyond_repair.store(true, Relaxed);
    }

    /// Whether `rows` has derived anything that a repair could keep.
    pub fn is_worth_repair(&self) -> bool {
        self.memo.effort() > 0 && !self.is_beyond_repair.load(Relaxed)
    }

    /// Whether repairs have left more rows behind than `slack` bytes, and than were there before.
    pub fn is_littered(&self, slack: usize) -> bool {
        self.litter > slack.max(self.bytes_of_rows().saturating_sub(self.litter))
    }

    /// The facts themselves if no query is using them, and otherwise a copy, unless one is searching.
    pub fn into_own(self: Arc<Self>, guard: &Guard) -> Option<Self> {
        Arc::try_unwrap(self).map_or_else(|shared| shared.copy(guard), Some)
    }

    fn copy(&self, guard: &Guard) -> Option<Self> {
        guard
            .reserve(self.bytes().saturating_sub(self.memo.rows.bytes()))
            .ok()?;
        let _alone = self.memo.searches.try_write_for(PATIENCE)?;
        // A count is kept last of all, so whatever it rests on is there by then.
        let counts = self.counts.clone();
        Some(Self {
            counts,
            listed: self.listed.clone(),
            memo: Arc::new(self.memo.copy()),
            is_beyond_repair: self.is_beyond_repair.load(Relaxed).into(),
            litter: self.litter,
        })
    }

    /// Brings them from the snapshot of `past` to the machine's, and returns how many unknowns that
    /// has looked at. With `None` they hold for neither.
    pub fn repair(
        &mut self,
        machine: &Machine,
        past: (&Excerpt, &Drift),
        guard: &Guard,
    ) -> Option<usize> {
        if !self.is_worth_repair() {
            return None;
        }
        // Those were not this query's.
        Guard::unlimited().attend(|| {
            let listed = std::mem::replace(&mut self.listed, NodeTable::new(&self.memo.tuning));
            listed.for_each(|source, _| self.counts.revise(source, None));
            self.memo.forget_unknowns_from_rows();
        });
        let before = self.bytes_of_rows();
        let visits = repair::run((&self.memo, &self.counts), machine, past, guard).ok()?;
        self.litter += self.bytes_of_rows() - before;
        Some(visits)
    }

    pub fn tuning(&self) -> &Tuning {
        &self.memo.tuning
    }

    /// About how often a mechanism has run, up to 255.
    pub fn runs(&self, mechanism: Mechanism) -> u8 {
        self.memo.runs(mechanism)
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.memo.bytes() + self.listed.bytes() + self.counts.bytes()
    }

    pub fn bytes_of_rows(&self) -> usize {
        self.arena().bytes()
    }

    #[inline(always)]
    fn arena(&self) -> &RowArena {
        &self.memo.rows.arena
    }

    pub fn counts(&self) -> &CountCache {
        &self.counts
    }

    pub fn keep_count(&self, machine: &Machine, source: u32, count: usize) {
        if self.memo.uses(Mechanism::KeptCounts) {
            self.counts.keep(source, count, machine.bound);
        }
    }

    #[inline(always)]
    pub fn answer(&self, machine: &Machine, source: u32) -> Option<Answer> {
        let tables = [&self.memo.by_node[machine.start.index()], &self.listed];
        let at_hand = tables
            .iter()
            .find_map(|table| RowId::from_number(table.peek(source)));
        at_hand
            .or_else(|| {
                tables
                    .iter()
                    .find_map(|table| RowId::from_number(table.get(source)))
            })
            .map(Answer)
    }

    /// Keeps an answer of `gll`.
    #[inline(always)]
    pub fn keep(&self, machine: &Machine, source: u32, answer: Answer) {
        self.listed.set(source, answer.0.number(), machine.bound);
    }

    #[inline(always)]
    pub fn count(&self, answer: Answer) -> usize {
        self.arena().len(answer.0)
    }

    pub fn contains(&self, answer: Answer, node: u32) -> bool {
        self.arena().get(answer.0).contains(node)
    }

    /// Visits the ends as words of a bitset, each with its number. A word may come in parts.
    #[inline]
    pub fn for_each_word(&self, answer: Answer, mut visit: impl FnMut(u32, u64)) {
        let mut single = |node: u32| visit(node / 64, 1 << (node % 64));
        match self.arena().get(answer.0) {
            Row::One(node) => single(node),
            Row::List(nodes) => nodes.iter().copied().for_each(single),
            Row::Bits { first, words, .. } => {
                let words = (first as u32..).zip(words).filter(|(_, bits)| **bits != 0);
                words.for_each(|(number, &bits)| visit(number, bits));
            }
        }
    }

    /// Appends about `want` ends from `position` on, and returns the position to go on from.
    #[inline]
    pub fn read(&self, answer: Answer, position: usize, want: usize, out: &mut Vec<u32>) -> usize {
        self.arena().get(answer.0).read(position, want, out)
    }
}
