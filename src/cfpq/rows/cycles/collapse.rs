//! Merging the members of a cycle that include each other, and giving the rest their levels.
//!
//! A collapse looks at the whole cycle, so it waits until the waves have done as much work. That
//! keeps a cycle that gains one node a wave from taking quadratic time.

use std::cmp::Reverse;

use super::{Cycles, Marks};
use crate::cfpq::components::Components;
use crate::error::Result;
use crate::guard::Pacer;

/// What a collapse costs for each member and inclusion, in the nodes or words of a union.
const COST: usize = 8;

impl Cycles {
    /// Books the new inclusions, and what connecting them would cost without a collapse.
    #[inline]
    pub(super) fn appraise(&mut self, root: u32, marks: Marks) {
        let new = &self.inclusions[marks.inclusions..];
        let sizes = new
            .iter()
            .map(|&(used, _)| self.members[used as usize].holdings.size());
        let credit = sizes.sum::<usize>() + 2 * COST * new.len();
        let root = &mut self.members[root as usize];
        root.credit += credit;
        root.price += COST * new.len();
        root.stale |= !new.is_empty();
    }

    #[inline]
    pub(super) fn is_due(&self, root: u32) -> bool {
        let members = self.open.len() - root as usize;
        let root = &self.members[root as usize];
        root.stale && root.credit >= root.price + COST * members
    }

    pub(super) fn collapse(&mut self, root: u32, marks: Marks, pacer: &mut Pacer) -> Result<()> {
        let positions = root..self.open.len() as u32;
        self.tidy_news(marks);
        // From includer to included, so that components are numbered in the order of the flow.
        let new = self.inclusions[marks.inclusions..].iter();
        let mut edges: Vec<_> = new
            .map(|&(used, user)| (user - root, used - root))
            .collect();
        for used in positions.clone() {
            self.tidy_includers(used);
            let includers = &self.members[used as usize].includers;
            edges.extend(includers.iter().map(|&user| (user - root, used - root)));
            pacer.step(1 + includers.len())?;
        }
        let components = Components::new(positions.len(), &edges, pacer)?;
        let rank = |member: &u32| components.of[*member as usize];
        for group in components.order.chunk_by(|a, b| rank(a) == rank(b)) {
            self.members[(root + group[0]) as usize].level = components.heights[group[0] as usize];
            if group.len() > 1 {
                self.merge(group.iter().map(|member| root + member), pacer)?;
            }
        }
        self.tidy_news(marks);
        let members = positions.map(|position| (position, &self.members[position as usize]));
        let waiting = members.filter(|(_, member)| !member.holdings.offers.is_empty());
        self.queue = waiting
            .map(|(position, member)| Reverse((member.level, position)))
            .collect();
        let root = &mut self.members[root as usize];
        (root.credit, root.price, root.stale) = (0, COST * edges.len(), false);
        Ok(())
    }

    /// Makes the first of `group` stand for all. Its links become news again, so that each is
    /// sent what the others knew.
    fn merge(&mut self, mut group: impl Iterator<Item = u32>, pacer: &mut Pacer) -> Result<()> {
        let Some(leader) = group.next() else {
            return Ok(());
        };
        self.unlink(leader);
        for position in group {
            self.unlink(position);
            self.open[position as usize].parent = leader;
            let holdings = std::mem::take(&mut self.members[position as usize].holdings);
            let leader = &mut self.members[leader as usize];
            pacer.step(1 + holdings.size() + holdings.offers.len())?;
            leader.holdings.merge(holdings, self.sizing);
            leader.row = None;
        }
        Ok(())
    }

    fn unlink(&mut self, position: u32) {
        let member = &mut self.members[position as usize];
        let includers = std::mem::take(&mut member.includers).into_iter();
        self.inclusions
            .extend(includers.map(|user| (position, user)));
        let watchers = std::mem::take(&mut member.watchers).into_iter();
        self.watches
            .extend(watchers.map(|watcher| (position, watcher)));
    }

    fn tidy_includers(&mut self, used: u32) {
        let mut includers = std::mem::take(&mut self.members[used as usize].includers);
        includers
            .iter_mut()
            .for_each(|user| *user = self.find(*user));
        includers.retain(|&user| user != used);
        includers.sort_unstable();
        includers.dedup();
        self.members[used as usize].includers = includers;
    }

    /// Restates the new links between the members that stand for their ends, without repeats.
    fn tidy_news(&mut self, marks: Marks) {
        let mut inclusions = self.inclusions.split_off(marks.inclusions);
        inclusions.retain_mut(|(used, user)| {
            (*used, *user) = (self.find(*used), self.find(*user));
            used != user
        });
        inclusions.sort_unstable();
        inclusions.dedup();
        self.inclusions.append(&mut inclusions);

        let mut watches = self.watches.split_off(marks.watches);
        for (used, (user, _)) in &mut watches {
            (*used, *user) = (self.find(*used), self.find(*user));
        }
        watches.sort_unstable();
        watches.dedup();
        self.watches.append(&mut watches);
    }
}
