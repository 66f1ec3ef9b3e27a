//! The members of a cycle that have offers, by level.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Many members share a level, so only the levels are kept in order.
#[derive(Default)]
pub(super) struct Agenda {
    by_level: Vec<Vec<u32>>,
    /// Those that have members.
    levels: BinaryHeap<Reverse<u32>>,
}

impl Agenda {
    pub(super) fn is_empty(&self) -> bool {
        self.levels.is_empty()
    }

    #[inline]
    pub(super) fn push(&mut self, level: u32, position: u32) {
        if self.by_level.len() <= level as usize {
            self.by_level.resize_with(level as usize + 1, Vec::new);
        }
        let members = &mut self.by_level[level as usize];
        if members.is_empty() {
            self.levels.push(Reverse(level));
        }
        members.push(position);
    }

    /// Moves up to `most` members of the lowest level to `out`.
    pub(super) fn pop(&mut self, most: usize, out: &mut Vec<u32>) {
        let Some(&Reverse(level)) = self.levels.peek() else {
            return;
        };
        let members = &mut self.by_level[level as usize];
        out.extend(members.drain(members.len().saturating_sub(most)..));
        if members.is_empty() {
            self.levels.pop();
        }
    }

    pub(super) fn clear(&mut self) {
        for Reverse(level) in self.levels.drain() {
            self.by_level[level as usize].clear();
        }
    }
}
