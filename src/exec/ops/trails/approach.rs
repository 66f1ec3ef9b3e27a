//! The nodes from which the goals of a search can be reached.
//!
//! A search from the start cannot tell a way that leads to no goal. One back from the goals can, and
//! may be far smaller, or far larger. So it runs beside the other, and does half as much work. Once
//! it has ended, no search for those goals starts from a node that it has not found, and the search
//! for every trail enters none.

use std::collections::VecDeque;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;
use cfpq_store::value::{NodeId, Value};
use foldhash::HashSet;

use super::ground::{Links, Way};

/// More goals than this are not worth finding. A search has earned as much before they are sought.
pub(super) const MAX_GOALS: usize = 256;

#[derive(Default, PartialEq)]
enum Phase {
    #[default]
    Waiting,
    Spreading,
    Complete,
    /// The goals are too many.
    Useless,
}

#[derive(Default)]
pub(super) struct Approach {
    /// What names the goals, and the version of the graph.
    aim: (Vec<Value>, u64),
    phase: Phase,
    credit: usize,
    nodes: HashSet<NodeId>,
    /// Those still to go back from, each with its distance.
    queue: VecDeque<(NodeId, usize)>,
}

impl Approach {
    /// Starts again, unless the goals are as they were.
    pub(super) fn aim(&mut self, aim: impl Iterator<Item = Value> + Clone, version: u64) {
        if self.aim.1 == version && aim.clone().eq(self.aim.0.iter().cloned()) {
            return;
        }
        self.aim.0.clear();
        self.aim.0.extend(aim);
        (self.aim.1, self.credit) = (version, 0);
        (self.nodes, self.queue) = Default::default();
        self.phase = Phase::Waiting;
    }

    /// At least the nodes that are on a trail to a goal, once they are known.
    pub(super) fn nodes(&self) -> Option<&HashSet<NodeId>> {
        (self.phase == Phase::Complete).then_some(&self.nodes)
    }

    /// Books the work of a search, and tells whether it is time to [`Self::begin`].
    pub(super) fn earn(&mut self, work: usize) -> bool {
        self.credit = self.credit.saturating_add(work.div_ceil(2));
        self.phase == Phase::Waiting && self.credit >= MAX_GOALS
    }

    pub(super) fn begin(&mut self, goals: Option<Vec<u32>>) {
        self.phase = (goals.as_ref()).map_or(Phase::Useless, |_| Phase::Spreading);
        self.nodes = goals.into_iter().flatten().map(NodeId).collect();
        self.queue = self.nodes.iter().map(|&goal| (goal, 0)).collect();
    }

    /// Goes on for as long as its credit lasts, and to at most `length` relationships from a goal.
    pub(super) fn spread(&mut self, links: Links, length: usize, pacer: &mut Pacer) -> Result<()> {
        while self.phase == Phase::Spreading {
            let Some(&(node, distance)) = self.queue.front().filter(|next| next.1 < length) else {
                self.phase = Phase::Complete;
                break;
            };
            let Some(left) = self.credit.checked_sub(links.work_back_from(node)) else {
                break;
            };
            self.credit = left;
            self.queue.pop_front();
            links.each(node, Way::Backwards, pacer, |other, _| {
                if self.nodes.insert(other) {
                    self.queue.push_back((other, distance + 1));
                }
            })?;
        }
        Ok(())
    }
}
