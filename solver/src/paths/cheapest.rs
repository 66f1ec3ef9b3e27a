//! The walks of one pair, by cost, each once.
//!
//! Hardly two walks may cost the same, so a round for each cost would list the first ones again
//! and again. This search is best first over [`Suffixes`] instead, and keeps all that it has seen.
//! A round gives all the walks that the chart has, and then the chart is made twice as large.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::EdgeId;

use super::chart::{Chart, ItemId};
use super::cost::Cost;
use super::forest::Forest;
use super::suffixes::Suffixes;
use crate::machine::{Machine, NO_EDGE};

/// An edge before another suffix. Suffix 0 is the empty one.
struct Suffix {
    edge: u32,
    after: usize,
    cost: Cost,
    choices: Range<usize>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Job {
    Extend(usize),
    Give(usize),
}

pub(super) struct Cheapest {
    root: ItemId,
    /// Earlier rounds gave the walks that cost less than `least`, and this one goes up to `most`.
    least: Cost,
    most: Cost,
    round: Option<Suffixes>,
    suffixes: Vec<Suffix>,
    /// By the cost of a whole walk. Of equals the newest is first, so that one walk gets finished.
    agenda: BinaryHeap<(Reverse<Cost>, Job)>,
}

impl Cheapest {
    pub(super) fn new(chart: &Chart, root: ItemId) -> Self {
        Self {
            root,
            least: 0,
            most: chart[root].cost,
            round: None,
            suffixes: Vec::new(),
            agenda: BinaryHeap::new(),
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
            let (id, round) = match (self.agenda.pop(), &mut self.round) {
                (Some((_, Job::Give(id))), _) => return Ok(Some(self.edges(id))),
                (Some((_, Job::Extend(id))), Some(round)) => (id, round),
                (_, Some(_)) if self.most == Cost::MAX => return Ok(None),
                _ => {
                    self.begin_round(machine, chart, pacer)?;
                    continue;
                }
            };
            let (cost, mut first) = (self.suffixes[id].cost, round.choices.len());
            round.take(chart, self.suffixes[id].choices.clone(), cost);
            if round.extend(machine, chart, forest, pacer)? && cost >= self.least {
                self.agenda.push((Reverse(cost), Job::Give(id)));
            }
            for same in round.choices[first..].chunk_by(|a, b| a.edge == b.edge) {
                let job = Job::Extend(self.suffixes.len());
                self.agenda.push((Reverse(same[0].total), job));
                self.suffixes.push(Suffix {
                    edge: same[0].edge.0,
                    after: id,
                    cost: cost.saturating_add(chart.tariff.of(same[0].edge.0)?),
                    choices: first..first + same.len(),
                });
                first += same.len();
            }
        }
    }

    fn begin_round(
        &mut self,
        machine: &Machine,
        chart: &mut Chart,
        pacer: &mut Pacer,
    ) -> Result<()> {
        if self.round.is_some() {
            chart.double(machine, pacer)?;
            self.least = self.most + 1;
        }
        chart.extend(machine, self.most, pacer)?;
        self.most = chart.frontier().map_or(Cost::MAX, |next| next - 1);
        self.round = Some(Suffixes::new(chart, self.root, self.most, pacer)?);
        self.suffixes = vec![Suffix {
            edge: NO_EDGE,
            after: 0,
            cost: 0,
            choices: 0..0,
        }];
        self.agenda.push((Reverse(0), Job::Extend(0)));
        Ok(())
    }

    fn edges(&self, mut id: usize) -> Vec<EdgeId> {
        let mut edges = Vec::new();
        while id != 0 {
            edges.push(EdgeId(self.suffixes[id].edge));
            id = self.suffixes[id].after;
        }
        edges.reverse();
        edges
    }
}
