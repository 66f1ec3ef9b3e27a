//! The number of a source's ends that pass some tests, for a hop whose far end nothing else reads.

use cfpq_solver::{Demand, RowKey, Solver};
use cfpq_store::error::Result;
use cfpq_store::graph::{EntityKind, Graph};
use cfpq_store::guard::Pacer;
use foldhash::HashMap;

use crate::exec::batch::BATCH_SIZE;
use crate::exec::expr::{Setting, Verdicts};
use crate::plan::{Expr, Slot};

pub(super) struct Tally<'q> {
    verdicts: Verdicts<'q>,
    has_tests: bool,
    /// Whether a source does not count as an end of its own.
    is_apart: bool,
    /// Whether it is enough to tell none from some.
    is_rough: bool,
    by_row: HashMap<RowKey, usize>,
    /// The count of each source that has any, once the hop has been run from its far end.
    by_source: Option<HashMap<u32, usize>>,
    /// The nodes that pass, once they are listed.
    passing: Option<Vec<u32>>,
    ends: Vec<u32>,
}

/// How many times fewer than its sources the far ends must be, for a hop to be run from them.
pub(super) const ADVANTAGE: usize = 4;

/// Whether a hop has had so many sources that it may be run from its far end, which can cost as
/// much as a pass over the graph.
pub(super) fn may_turn_round(sources: usize, graph: &Graph) -> bool {
    const NODES_PER_SOURCE: usize = 2048;
    sources >= ADVANTAGE.max(graph.node_count() / NODES_PER_SOURCE)
}

impl<'q> Tally<'q> {
    pub(super) fn new(tests: &'q [Expr], slot: Slot, is_apart: bool, is_rough: bool) -> Self {
        Self {
            verdicts: Verdicts::new(tests, slot, EntityKind::Node),
            has_tests: !tests.is_empty(),
            is_apart,
            is_rough,
            by_row: HashMap::default(),
            by_source: None,
            passing: None,
            ends: Vec::new(),
        }
    }

    pub(super) fn is_complete(&self) -> bool {
        self.by_source.is_some()
    }

    /// The far ends to run the hop from, if they are few beside the `sources` that have come so far.
    pub(super) fn few_ends(
        &mut self,
        sources: usize,
        setting: Setting,
    ) -> Result<Option<Vec<u32>>> {
        let nodes = setting.graph.nodes();
        if !self.has_tests || self.is_complete() || !may_turn_round(sources, setting.graph) {
            return Ok(None);
        }
        if self.passing.is_none() {
            let mut passing = Vec::new();
            for node in nodes.iter_from(0) {
                passing.extend(self.verdicts.passes(node, setting)?.then_some(node));
            }
            self.passing = Some(passing);
        }
        Ok(self
            .passing
            .take_if(|passing| passing.len() * ADVANTAGE <= sources))
    }

    /// Counts for all sources at once. `backwards` is the engine of the reversed hop.
    pub(super) fn complete(
        &mut self,
        ends: &[u32],
        backwards: &mut Solver,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let mut by_source = HashMap::default();
        for chunk in ends.chunks(BATCH_SIZE) {
            backwards.begin_chunk(chunk.iter().copied(), pacer.guard())?;
            for &end in chunk {
                backwards.start(end, Demand::All, pacer)?;
                while read_on(backwards, BATCH_SIZE, &mut self.ends, pacer)? {
                    let sources = self
                        .ends
                        .iter()
                        .filter(|source| !self.is_apart || **source != end);
                    sources.for_each(|source| *by_source.entry(*source).or_default() += 1);
                }
            }
        }
        self.by_source = Some(by_source);
        Ok(())
    }

    pub(super) fn completed(&self, source: u32) -> Option<usize> {
        Some(self.by_source.as_ref()?.get(&source).copied().unwrap_or(0))
    }

    /// `source` is of the engine's chunk. A rough count may be too low, but is 0 only if it should be.
    pub(super) fn count(
        &mut self,
        source: u32,
        demand: Demand,
        engine: &mut Solver,
        setting: Setting,
        pacer: &mut Pacer,
    ) -> Result<usize> {
        engine.start(source, demand, pacer)?;
        let row = engine.current_row();
        let known = match row {
            Some((_, len)) if !self.has_tests => Some(len),
            _ => row.and_then(|(key, _)| self.by_row.get(&key?).copied()),
        };
        let count = match known {
            Some(count) => count,
            None => {
                let enough = if self.is_rough {
                    1 + usize::from(self.is_apart)
                } else {
                    usize::MAX
                };
                let (mut count, mut want) = (0, enough.min(BATCH_SIZE));
                while count < enough && read_on(engine, want, &mut self.ends, pacer)? {
                    for &end in &self.ends {
                        count += usize::from(self.verdicts.passes(end, setting)?);
                    }
                    want = BATCH_SIZE.min(2 * want);
                }
                self.by_row
                    .extend(row.and_then(|row| row.0).map(|key| (key, count)));
                count
            }
        };
        if !self.is_apart || count == 0 || self.is_rough && count > 1 {
            return Ok(count);
        }
        let is_own_end = self.verdicts.passes(source, setting)? && engine.reaches(source, pacer)?;
        Ok(count - usize::from(is_own_end))
    }
}

/// Makes `ends` the next ones of the engine's current source, and tells whether there are any.
fn read_on(
    engine: &mut Solver,
    want: usize,
    ends: &mut Vec<u32>,
    pacer: &mut Pacer,
) -> Result<bool> {
    ends.clear();
    engine.read(want, ends, pacer)?;
    pacer.step(ends.len()).map(|()| !ends.is_empty())
}
