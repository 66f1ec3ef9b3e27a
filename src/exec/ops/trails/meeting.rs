//! One shortest trail between two given nodes, where the least length is 0 or 1.
//!
//! A breadth-first search from each end grows by a whole level at a time, the narrower first, until
//! the two meet. That from the start is kept for the next pair, which often has the same start.

use cfpq_store::error::Result;
use cfpq_store::value::{EdgeId, NodeId};

use super::breadth::Breadth;
use super::nearest::Nearest;
use super::{Ground, Progress, Search, Way};

#[derive(PartialEq)]
enum Phase {
    Starting,
    /// The two ends are one node, which is left to [`Nearest`].
    Circling,
    Done,
}

pub(super) struct Meeting {
    phase: Phase,
    forwards: Breadth,
    backwards: Breadth,
    /// The start, while `forwards` is a search from it on today's ground.
    start: Option<NodeId>,
    /// Where the two met.
    middle: NodeId,
    cycles: Nearest,
}

impl Meeting {
    pub(super) fn new(cycles: Nearest) -> Self {
        let (forwards, backwards) = Default::default();
        Self {
            phase: Phase::Done,
            forwards,
            backwards,
            start: None,
            middle: NodeId::default(),
            cycles,
        }
    }

    /// Until they meet, the distance exceeds the sum of their depths. So the first meeting is best.
    fn meet(&mut self, ground: &mut Ground) -> Result<Option<NodeId>> {
        let goal = self.backwards.visits[0].node;
        if self.forwards.distance(goal).is_some() {
            return Ok(Some(goal));
        }
        while self.forwards.depth() + self.backwards.depth() < ground.lengths.max {
            let (growing, other, way) =
                if self.forwards.frontier().len() <= self.backwards.frontier().len() {
                    (&mut self.forwards, &self.backwards, Way::Forwards)
                } else {
                    (&mut self.backwards, &self.forwards, Way::Backwards)
                };
            for _ in 0..growing.frontier().len() {
                growing.expand(ground, way, |_| true)?;
            }
            let mut level = growing.frontier().iter().map(|visit| visit.node);
            let middle = level.find(|node| other.distance(*node).is_some());
            if middle.is_some() || growing.frontier().is_empty() {
                return Ok(middle);
            }
        }
        Ok(None)
    }
}

impl Search for Meeting {
    fn begin(&mut self, start: NodeId, goal: Option<NodeId>) {
        let Some(other) = goal.filter(|goal| *goal != start) else {
            self.phase = Phase::Circling;
            return self.cycles.begin(start, goal);
        };
        if self.start.replace(start) != Some(start) {
            self.forwards.begin(start);
        }
        self.backwards.begin(other);
        self.phase = Phase::Starting;
    }

    fn forget(&mut self) {
        self.start = None;
        self.cycles.forget();
    }

    fn advance(&mut self, ground: &mut Ground) -> Result<Progress> {
        match self.phase {
            Phase::Circling => self.cycles.advance(ground),
            Phase::Done => Ok(Progress::Done),
            Phase::Starting => {
                self.phase = Phase::Done;
                let Some(middle) = self.meet(ground)? else {
                    return Ok(Progress::Done);
                };
                self.middle = middle;
                Ok(Progress::Found(self.backwards.visits[0].node))
            }
        }
    }

    fn trail(&self) -> Vec<EdgeId> {
        if self.phase == Phase::Circling {
            return self.cycles.trail();
        }
        let half = |side: &Breadth| {
            side.visit(self.middle)
                .expect("both have met it")
                .edges(&side.visits)
        };
        half(&self.forwards)
            .into_iter()
            .chain(half(&self.backwards).into_iter().rev())
            .collect()
    }
}
