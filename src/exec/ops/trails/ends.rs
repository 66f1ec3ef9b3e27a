//! Each end once, where the least length is above 1 and so a breadth-first search is not enough.
//!
//! Listing the trails is quickest while they are few for each end. Once that has cost about what a
//! search for each end would, [`Ranked`] takes over.

use cfpq_store::error::Result;
use cfpq_store::value::{EdgeId, NodeId};
use foldhash::HashSet;

use super::every::Every;
use super::ranked::{Quota, Ranked};
use super::{Ground, Progress, Search};

/// The steps that listing may take, for each pair of the ends that it has found.
const PATIENCE: usize = 16;

pub(super) struct Ends {
    every: Every,
    ranked: Ranked,
    between: (NodeId, Option<NodeId>),
    seen: HashSet<NodeId>,
    /// Absent once listing is given up.
    steps: Option<usize>,
}

impl Ends {
    pub(super) fn new() -> Self {
        Self {
            every: Every::default(),
            ranked: Ranked::new(Quota::First(1)),
            between: Default::default(),
            seen: HashSet::default(),
            steps: None,
        }
    }
}

impl Search for Ends {
    fn begin(&mut self, start: NodeId, goal: Option<NodeId>) {
        // With no goal, so that the ends that it finds tell how far it has got.
        self.every.begin(start, None);
        (self.between, self.seen, self.steps) = ((start, goal), HashSet::default(), Some(0));
    }

    fn advance(&mut self, ground: &mut Ground) -> Result<Progress> {
        let (start, goal) = self.between;
        if goal.is_some_and(|goal| self.seen.contains(&goal)) {
            return Ok(Progress::Done);
        }
        let patience = (1 + self.seen.len())
            .saturating_pow(2)
            .saturating_mul(PATIENCE);
        let progress = match &mut self.steps {
            Some(steps) if *steps > patience && !self.seen.is_empty() => {
                self.steps = None;
                self.ranked.begin(start, goal);
                Progress::Working
            }
            Some(steps) => {
                *steps += 1;
                self.every.advance(ground)?
            }
            None => self.ranked.advance(ground)?,
        };
        Ok(match progress {
            Progress::Found(end)
                if !self.seen.insert(end) || goal.is_some_and(|goal| goal != end) =>
            {
                Progress::Working
            }
            other => other,
        })
    }

    /// Nothing reads it.
    fn trail(&self) -> Vec<EdgeId> {
        Vec::new()
    }
}
