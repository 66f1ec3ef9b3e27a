//! Merging the members of a cycle that include each other, and giving the rest their levels.
//!
//! A collapse looks at the whole cycle, so it waits until the waves have done as much work. That
//! keeps a cycle that gains one node a wave from taking quadratic time.

use std::cmp::Reverse;

use super::Cycles;
use crate::cfpq::components::Components;
use crate::error::Result;
use crate::guard::Pacer;

/// What a collapse costs for each member and inclusion, in the nodes or words of a union.
const COST: usize = 8;

impl Cycles {
    /// Books so many new inclusions, along which so much has been offered.
    #[inline]
    pub(super) fn appraise(&mut self, root: u32, inclusions: usize, weight: usize) {
        let root = &mut self.members[root as usize];
        root.credit += weight + 2 * COST * inclusions;
        root.price += COST * inclusions;
        root.stale |= inclusions > 0;
    }

    #[inline]
    pub(super) fn is_due(&self, root: u32) -> bool {
        let members = self.open.len() - root as usize;
        let root = &self.members[root as usize];
        root.stale && root.credit >= root.price + COST * members
    }

    /// The links of merged members become news again, so that each is sent what the others knew.
    pub(super) fn collapse(&mut self, root: u32, pacer: &mut Pacer) -> Result<()> {
        let positions = root..self.open.len() as u32;
        let mut last = vec![u32::MAX; positions.len()];
        let mut edges = 0;
        for used in positions.clone() {
            let includers = self.tidy_includers(used, root, &mut last);
            edges += includers;
            pacer.step(1 + includers)?;
        }
        let members = &self.members[root as usize..];
        let includers = |used: usize| members[used].includers.iter().map(|user| user - root);
        let components = Components::of_lists(members.len(), includers, pacer)?;
        let rank = |member: &u32| components.of[*member as usize];
        for group in components.order.chunk_by(|a, b| rank(a) == rank(b)) {
            // Nodes flow along the edges, and so from the greatest height down.
            self.members[(root + group[0]) as usize].level = !components.heights[group[0] as usize];
            if group.len() > 1 {
                self.merge(group.iter().map(|member| root + member), pacer)?;
            }
        }
        let members = positions.map(|position| (position, &self.members[position as usize]));
        let waiting = members.filter(|(_, member)| !member.holdings.offers.is_empty());
        self.queue = waiting
            .map(|(position, member)| Reverse((member.level, position)))
            .collect();
        let root = &mut self.members[root as usize];
        (root.credit, root.price, root.stale) = (0, COST * edges, false);
        Ok(())
    }

    /// Makes the first of `group` stand for all.
    fn merge(&mut self, mut group: impl Iterator<Item = u32>, pacer: &mut Pacer) -> Result<()> {
        let Some(leader) = group.next() else {
            return Ok(());
        };
        let watches = self.watches.len();
        self.unlink(leader, leader);
        for position in group {
            self.unlink(position, leader);
            self.open[position as usize].parent = leader;
            let holdings = std::mem::take(&mut self.members[position as usize].holdings);
            let leader = &mut self.members[leader as usize];
            pacer.step(1 + holdings.size() + holdings.offers.len())?;
            leader.holdings.merge(holdings, self.sizing);
        }
        let mut own = self.watches.split_off(watches);
        (own.iter_mut()).for_each(|(_, (user, _))| *user = self.find(*user));
        own.sort_unstable();
        own.dedup();
        self.watches.append(&mut own);
        Ok(())
    }

    fn unlink(&mut self, position: u32, leader: u32) {
        let member = &mut self.members[position as usize];
        let watchers = std::mem::take(&mut member.watchers).into_iter();
        self.watches
            .extend(watchers.map(|watcher| (leader, watcher)));
        let includers = std::mem::take(&mut member.includers).into_iter();
        self.inclusions.extend(includers.map(|user| (leader, user)));
    }

    /// Restates a member's includers by those that stand for them, without repeats, and counts them.
    /// `last` has for each member of the cycle whom it was last seen to include.
    fn tidy_includers(&mut self, used: u32, root: u32, last: &mut [u32]) -> usize {
        let mut includers = std::mem::take(&mut self.members[used as usize].includers);
        last[(used - root) as usize] = used;
        includers.retain_mut(|user| {
            *user = self.find(*user);
            std::mem::replace(&mut last[(*user - root) as usize], used) != used
        });
        let count = includers.len();
        self.members[used as usize].includers = includers;
        count
    }
}
