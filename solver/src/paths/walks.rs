//! The walks of one pair, by length, each once.
//!
//! The search is depth first over [`Suffixes`], so it holds one walk however many it gives.
//! Lengths are taken one after another, as in IDA*.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::EdgeId;

use super::chart::{Chart, ItemId};
use super::cost::Cost;
use super::forest::Forest;
use super::suffixes::Suffixes;
use crate::machine::Machine;

/// Where the choices and the contexts of a suffix begin.
struct Level {
    choices: usize,
    contexts: usize,
}

pub(super) struct Walks {
    root: ItemId,
    /// Of the walks that this round gives.
    length: Cost,
    max: Cost,
    /// How far ahead the chart is taken when a round has given nothing.
    stride: Cost,
    has_given: bool,
    edges: Vec<EdgeId>,
    levels: Vec<Level>,
    round: Option<Suffixes>,
}

impl Walks {
    pub(super) fn new(root: ItemId, length: Cost, max: Cost) -> Self {
        Self {
            root,
            length,
            max,
            stride: 1,
            has_given: false,
            edges: Vec::new(),
            levels: Vec::new(),
            round: None,
        }
    }

    /// The edges of the next walk, last first.
    pub(super) fn next(
        &mut self,
        machine: &Machine,
        chart: &mut Chart,
        forest: &mut Forest,
        pacer: &mut Pacer,
    ) -> Result<Option<Vec<EdgeId>>> {
        loop {
            let round = match (self.levels.last(), &mut self.round) {
                (Some(level), Some(round)) if level.choices == round.choices.len() => {
                    round.contexts.truncate(level.contexts);
                    self.levels.pop();
                    self.edges.pop();
                    continue;
                }
                (Some(level), Some(round)) => {
                    let (first, end) = (level.choices, round.choices.len());
                    let edge = round.choices[end - 1].edge;
                    let same =
                        first + round.choices[first..].partition_point(|other| other.edge < edge);
                    self.edges.push(EdgeId(edge.0));
                    round.take(chart, same..end, self.edges.len() as Cost);
                    round.choices.truncate(same);
                    round
                }
                _ => match self.next_round(machine, chart, pacer)? {
                    Some(round) => self.round.insert(round),
                    None => return Ok(None),
                },
            };
            self.levels.push(Level {
                choices: round.choices.len(),
                contexts: round.contexts.len(),
            });
            let is_whole = round.extend(machine, chart, forest, pacer)?;
            if is_whole && self.edges.len() as Cost == self.length {
                self.has_given = true;
                return Ok(Some(self.edges.clone()));
            }
        }
    }

    /// Moves on to the next length that may have walks, if there is one.
    fn next_round(
        &mut self,
        machine: &Machine,
        chart: &mut Chart,
        pacer: &mut Pacer,
    ) -> Result<Option<Suffixes>> {
        if let Some(round) = &self.round {
            // A walk that the last round did not see uses an item that is not settled yet.
            let next = round.beyond.into_iter().chain(chart.frontier()).min();
            let Some(next) = next.filter(|_| self.length < self.max) else {
                return Ok(None);
            };
            self.length = next;
            self.stride = match std::mem::take(&mut self.has_given) {
                true => 1,
                false => self.stride.saturating_mul(2),
            };
        }
        if self.length > self.max {
            return Ok(None);
        }
        let ahead = self.length.saturating_add(self.stride - 1);
        chart.extend(machine, ahead.min(self.max), pacer)?;
        Suffixes::new(chart, self.root, self.length, pacer).map(Some)
    }
}
