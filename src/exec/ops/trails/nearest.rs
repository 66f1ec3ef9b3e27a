//! The shortest trails to each node, where the least length is 0 or 1.
//!
//! A shortest walk to another node repeats no node, and so is a trail: a breadth-first search finds
//! it. So is a shortest directed cycle. But an undirected walk may return over the relationship
//! that it left by, so that case is left to [`Ranked`].

use cfpq_store::error::Result;
use cfpq_store::value::{EdgeId, NodeId};

use super::breadth::{Breadth, Visit};
use super::ranked::{Quota, Ranked};
use super::{Ground, Progress, Search, Way};

#[derive(PartialEq)]
enum Phase {
    Spreading,
    /// The trails from the start to itself are being ranked.
    Returning,
    Done,
}

pub(super) struct Nearest {
    /// One trail for each end, or all its ties.
    quota: Quota,
    directed: bool,
    goal: Option<NodeId>,
    phase: Phase,
    breadth: Breadth,
    /// The start, while `breadth` is a search from it on today's ground.
    start: Option<NodeId>,
    /// How many ends have been reported.
    seen: usize,
    /// The end being reported.
    current: Visit,
    /// For ties: the steps back from that end that are still to take, each to a node at a distance.
    pending: Vec<(NodeId, EdgeId, usize)>,
    /// For ties: the trail so far, which is filled from its end.
    tie: Vec<EdgeId>,
    cycles: Ranked,
}

impl Nearest {
    pub(super) fn new(quota: Quota, directed: bool) -> Self {
        Self {
            quota,
            directed,
            goal: None,
            phase: Phase::Done,
            breadth: Breadth::default(),
            start: None,
            seen: 0,
            current: Visit::default(),
            pending: Vec::new(),
            tie: Vec::new(),
            cycles: Ranked::new(quota),
        }
    }

    /// Takes a step back towards the start. Every node nearer than the current end is known.
    fn retreat(&mut self, node: NodeId, distance: usize, ground: &mut Ground) -> Result<Progress> {
        let Some(nearer) = distance.checked_sub(1) else {
            return Ok(Progress::Found(self.current.node));
        };
        ground.neighbours(node, Way::Backwards, |other, edge| {
            if self.breadth.distance(other) == Some(nearer) {
                self.pending.push((other, edge, nearer));
            }
        })?;
        Ok(Progress::Working)
    }

    fn spread(&mut self, ground: &mut Ground) -> Result<Progress> {
        let start = self.breadth.visits[0].node;
        let next = match self.goal {
            Some(goal) => self.breadth.visit(goal),
            None => self
                .breadth
                .visits
                .get(self.seen + ground.lengths.min)
                .copied(),
        };
        if let Some(visit) = next.filter(|visit| visit.length as usize >= ground.lengths.min) {
            self.seen += 1;
            if self.goal.is_some() {
                self.phase = Phase::Done;
            }
            self.current = visit;
            if self.quota != Quota::Ties {
                return Ok(Progress::Found(visit.node));
            }
            self.tie.resize(visit.length as usize, EdgeId::default());
            return self.retreat(visit.node, visit.length as usize, ground);
        }
        let has_returned = self.goal == Some(start) && self.breadth.closing.is_some();
        if !has_returned && self.breadth.expand(ground, Way::Forwards, |_| true)? {
            return Ok(Progress::Working);
        }
        self.phase = Phase::Done;
        let wants_cycle = ground.lengths.min == 1 && self.goal.is_none_or(|goal| goal == start);
        match self.breadth.closing.filter(|_| wants_cycle) {
            Some(closing) if self.directed && self.quota != Quota::Ties => {
                self.current = closing;
                return Ok(Progress::Found(start));
            }
            Some(_) => {
                self.phase = Phase::Returning;
                self.cycles.begin(start, Some(start));
            }
            None => {}
        }
        Ok(Progress::Working)
    }
}

impl Search for Nearest {
    fn begin(&mut self, start: NodeId, goal: Option<NodeId>) {
        if self.start.replace(start) != Some(start) {
            self.breadth.begin(start);
        }
        self.pending.clear();
        (self.goal, self.phase, self.seen) = (goal, Phase::Spreading, 0);
    }

    fn forget(&mut self) {
        self.start = None;
    }

    fn advance(&mut self, ground: &mut Ground) -> Result<Progress> {
        if let Some((node, edge, distance)) = self.pending.pop() {
            self.tie[distance] = edge;
            return self.retreat(node, distance, ground);
        }
        match self.phase {
            Phase::Spreading => self.spread(ground),
            Phase::Returning => self.cycles.advance(ground),
            Phase::Done => Ok(Progress::Done),
        }
    }

    fn trail(&self) -> Vec<EdgeId> {
        match self.quota {
            _ if self.phase == Phase::Returning => self.cycles.trail(),
            Quota::Ties => self.tie.clone(),
            Quota::First(_) => self.current.edges(&self.breadth.visits),
        }
    }
}
