//! The shortest trails that the ground accepts.
//!
//! A quick search gives the shortest trails of all to each end. Only for an end where all of them
//! are refused does [`Ranked`] try the longer ones, of which there may be exponentially many.

use cfpq_store::error::Result;
use cfpq_store::value::{EdgeId, NodeId};

use super::ground::Ground;
use super::ranked::{Quota, Ranked};
use super::{Progress, Search};

#[derive(PartialEq)]
enum Phase {
    Quick,
    Ranking,
}

pub(super) struct Detours {
    quota: Quota,
    phase: Phase,
    /// It gives the trails of one end together, and knows no least length above 1.
    quick: Box<dyn Search>,
    ranked: Ranked,
    start: NodeId,
    /// The end of the quick search's last trail, and whether it is wanted.
    end: Option<(NodeId, bool)>,
    /// The wanted ends that have not had their trails.
    open: Vec<NodeId>,
}

impl Detours {
    pub(super) fn new(quick: Box<dyn Search>, quota: Quota) -> Self {
        Self {
            quota,
            phase: Phase::Quick,
            quick,
            ranked: Ranked::new(quota),
            start: NodeId::default(),
            end: None,
            open: Vec::new(),
        }
    }

    fn judge(&mut self, end: NodeId, ground: &mut Ground) -> Result<Progress> {
        if self.end.is_none_or(|last| last.0 != end) {
            let is_wanted = ground.wants(end)?;
            self.end = Some((end, is_wanted));
            self.open.extend(is_wanted.then_some(end));
        }
        let is_enough = matches!(self.quota, Quota::First(1) | Quota::Ties);
        if !is_enough || self.end != Some((end, true)) {
            return Ok(Progress::Working);
        }
        let trail = self.quick.trail();
        if trail.len() < ground.lengths.min || !ground.accepts(|| trail)? {
            return Ok(Progress::Working);
        }
        self.open.pop_if(|open| *open == end);
        Ok(Progress::Found(end))
    }

    fn rank_next(&mut self) -> Progress {
        let Some(end) = self.open.pop() else {
            return Progress::Done;
        };
        self.phase = Phase::Ranking;
        self.ranked.begin(self.start, Some(end));
        Progress::Working
    }
}

impl Search for Detours {
    fn begin(&mut self, start: NodeId, goal: Option<NodeId>) {
        self.quick.begin(start, goal);
        self.open.clear();
        (self.phase, self.start, self.end) = (Phase::Quick, start, None);
    }

    fn forget(&mut self) {
        self.quick.forget();
    }

    fn advance(&mut self, ground: &mut Ground) -> Result<Progress> {
        let progress = if self.phase == Phase::Ranking {
            self.ranked.advance(ground)?
        } else {
            let min = ground.lengths.min;
            ground.lengths.min = min.min(1);
            let progress = self.quick.advance(ground);
            ground.lengths.min = min;
            progress?
        };
        match progress {
            Progress::Found(end) if self.phase == Phase::Quick => self.judge(end, ground),
            Progress::Done => Ok(self.rank_next()),
            other => Ok(other),
        }
    }

    fn trail(&self) -> Vec<EdgeId> {
        match self.phase {
            Phase::Quick => self.quick.trail(),
            Phase::Ranking => self.ranked.trail(),
        }
    }
}
