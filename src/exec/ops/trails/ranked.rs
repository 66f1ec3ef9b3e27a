//! The trails between two nodes in order of length, by a best-first search over their beginnings.
//!
//! A beginning is ranked by the distance that is left. Before it is extended, a search that avoids
//! its relationships makes that exact, so that no dead end is explored once the least length is
//! reached.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cfpq_cypher::ast::Selector;
use cfpq_store::error::Result;
use cfpq_store::value::{EdgeId, NodeId};
use foldhash::HashSet;

use super::breadth::{Breadth, Visit};
use super::{Ground, Progress, Search, Way};
use crate::exec::Parameters;

/// Which trails of a pair are wanted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quota {
    First(u64),
    /// All that are as short as the first.
    Ties,
}

impl Quota {
    pub(super) fn of(selector: &Selector, parameters: &Parameters) -> Result<Self> {
        Ok(match selector {
            Selector::Any | Selector::AnyShortest | Selector::ShortestPath => Self::First(1),
            Selector::AllShortest | Selector::AllShortestPaths => Self::Ties,
            Selector::Shortest(count) => Self::First(parameters.bound(count)?),
            Selector::All => Self::First(u64::MAX),
            Selector::AnyWalk | Selector::Cheapest(_) => unreachable!("only a hop has these"),
        })
    }
}

/// The greatest is taken first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// No trail that begins so is shorter.
    least: Reverse<usize>,
    /// Among equals the longest beginning goes on, as it is nearest to a result.
    length: u32,
    position: Reverse<usize>,
    exact: bool,
}

pub(super) struct Ranked {
    quota: Quota,
    start: NodeId,
    /// The ends that are still to search for, last first. Absent until those in reach are listed.
    goals: Option<Vec<NodeId>>,
    goal: NodeId,
    to_goal: Breadth,
    scout: Breadth,
    beginnings: Vec<Visit>,
    candidates: BinaryHeap<Candidate>,
    found: u64,
    /// The last trail found.
    current: Visit,
}

impl Ranked {
    pub(super) fn new(quota: Quota) -> Self {
        Self {
            quota,
            start: NodeId::default(),
            goals: None,
            goal: NodeId::default(),
            to_goal: Breadth::default(),
            scout: Breadth::default(),
            beginnings: Vec::new(),
            candidates: BinaryHeap::new(),
            found: 0,
            current: Visit::default(),
        }
    }

    fn next_goal(&mut self, ground: &mut Ground) -> Result<Progress> {
        if self.goals.is_none() {
            self.scout.explore(self.start, ground, Way::Forwards)?;
            self.goals = Some(
                self.scout
                    .visits
                    .iter()
                    .rev()
                    .map(|visit| visit.node)
                    .collect(),
            );
        }
        let Some(goal) = self.goals.as_mut().and_then(Vec::pop) else {
            return Ok(Progress::Done);
        };
        self.to_goal.explore(goal, ground, Way::Backwards)?;
        (self.goal, self.found) = (goal, 0);
        self.beginnings.clear();
        self.candidates.clear();
        self.offer(
            Visit {
                node: self.start,
                ..Visit::default()
            },
            ground,
        );
        Ok(Progress::Working)
    }

    fn offer(&mut self, beginning: Visit, ground: &Ground) {
        if let Some(left) = self.to_goal.distance(beginning.node) {
            let least = Reverse(ground.lengths.min.max(beginning.length as usize + left));
            let position = Reverse(self.beginnings.len());
            self.candidates.push(Candidate {
                least,
                length: beginning.length,
                position,
                exact: false,
            });
            self.beginnings.push(beginning);
        }
    }

    fn is_wanted(&self, least: usize, ground: &Ground) -> bool {
        least <= ground.lengths.max
            && match self.quota {
                Quota::First(count) => self.found < count,
                Quota::Ties => self.found == 0 || least <= self.current.length as usize,
            }
    }

    /// The distance from `node` to the goal without the `used` relationships.
    fn distance_avoiding(
        &mut self,
        node: NodeId,
        used: &HashSet<EdgeId>,
        ground: &mut Ground,
    ) -> Result<Option<usize>> {
        self.scout.begin(node);
        while self.scout.distance(self.goal).is_none()
            && self
                .scout
                .expand(ground, Way::Forwards, |edge| !used.contains(&edge))?
        {}
        Ok(self.scout.distance(self.goal))
    }
}

impl Search for Ranked {
    fn begin(&mut self, start: NodeId, goal: Option<NodeId>) {
        (self.start, self.goals) = (start, goal.map(|goal| vec![goal]));
        self.candidates.clear();
    }

    fn advance(&mut self, ground: &mut Ground) -> Result<Progress> {
        let Some(candidate) = self
            .candidates
            .pop()
            .filter(|next| self.is_wanted(next.least.0, ground))
        else {
            return self.next_goal(ground);
        };
        let beginning = self.beginnings[candidate.position.0];
        let length = beginning.length as usize;
        let used: HashSet<_> = beginning.edges_back(&self.beginnings).collect();
        ground.spend(length)?;
        if !candidate.exact {
            match self.distance_avoiding(beginning.node, &used, ground)? {
                None => return Ok(Progress::Working),
                Some(left) if length + left > candidate.least.0 => {
                    self.candidates.push(Candidate {
                        least: Reverse(length + left),
                        exact: true,
                        ..candidate
                    });
                    return Ok(Progress::Working);
                }
                Some(_) => {}
            }
        }
        let mut extensions = Vec::new();
        ground.neighbours(beginning.node, Way::Forwards, |node, edge| {
            let (length, parent) = (beginning.length + 1, candidate.position.0 as u32);
            extensions.extend((!used.contains(&edge)).then_some(Visit {
                node,
                edge,
                length,
                parent,
            }));
        })?;
        extensions
            .into_iter()
            .for_each(|extension| self.offer(extension, ground));
        if beginning.node != self.goal
            || length < ground.lengths.min
            || !ground.accepts(|| beginning.edges(&self.beginnings))?
        {
            return Ok(Progress::Working);
        }
        (self.current, self.found) = (beginning, self.found + 1);
        Ok(Progress::Found(self.goal))
    }

    fn trail(&self) -> Vec<EdgeId> {
        self.current.edges(&self.beginnings)
    }
}
