//! The members of a cycle that have offers, by level.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Many members share a level, so only the levels are kept in order.
#[derive(Default)]
pub struct Agenda {
    /// By position, and 0 beyond its end. Lower levels flow into higher ones, but for inclusions
    /// that are newer than the levels.
    level_of: Vec<u32>,
    by_level: Vec<Vec<u32>>,
    /// Those that have members.
    levels: BinaryHeap<Reverse<u32>>,
}

impl Agenda {
    pub fn is_empty(&self) -> bool {
        self.levels.is_empty()
    }

    #[inline]
    pub fn push(&mut self, position: u32) {
        let level = self
            .level_of
            .get(position as usize)
            .map_or(0, |level| *level);
        if self.by_level.len() <= level as usize {
            self.by_level.resize_with(level as usize + 1, Vec::new);
        }
        let members = &mut self.by_level[level as usize];
        if members.is_empty() {
            self.levels.push(Reverse(level));
        }
        members.push(position);
    }

    /// Takes out up to `most` members of the lowest level. The agenda must not be empty.
    pub fn pop(&mut self, most: usize) -> impl Iterator<Item = u32> {
        let level = self.levels.peek().map_or(0, |level| level.0);
        let members = &mut self.by_level[level as usize];
        if members.len() <= most {
            self.levels.pop();
        }
        members.drain(members.len().saturating_sub(most)..)
    }

    /// Drops the levels of the positions from `root` on.
    pub fn forget(&mut self, root: u32) {
        self.level_of.truncate(root as usize);
    }

    /// Gives the positions from `root` on new `levels`, and takes out all members.
    pub fn reorder(&mut self, root: u32, levels: impl Iterator<Item = u32>) -> Vec<u32> {
        self.level_of.resize(root as usize, 0);
        self.level_of.extend(levels);
        let mut members = Vec::new();
        for Reverse(level) in self.levels.drain() {
            members.append(&mut self.by_level[level as usize]);
        }
        members
    }
}
