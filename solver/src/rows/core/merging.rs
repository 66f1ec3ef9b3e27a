//! Merging the members of a cycle that include each other, and giving the rest their levels.
//!
//! A collapse looks at the whole cycle, so it waits until the waves have done as much work. That
//! keeps a cycle that gains one node a wave from taking quadratic time.

use std::mem::replace;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::Cycles;
use crate::components::Components;
use crate::rows::kernels::tidy;
use crate::rows::parallel::{hire_for, share_out};

/// What a collapse costs for each member and inclusion, in the nodes or words of a union.
const COST: usize = 8;
/// About what restating a member or an inclusion takes.
const EDGE_NANOSECONDS: usize = 10;
/// So many members are restated at a time.
const PART: usize = if cfg!(test) { 4 } else { 512 };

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
        let members = self.size(root);
        let root = &self.members[root as usize];
        root.stale && root.credit >= root.price + COST * members
    }

    /// The links of merged members become news again, so that each is sent what the others knew.
    pub(super) fn collapse(&mut self, root: u32, threads: usize, pacer: &mut Pacer) -> Result<()> {
        let parts = self.tidy_includers(root, threads, pacer)?;
        let count = self.size(root);
        let includers = |used: usize| parts[used / PART].of(used % PART).iter().copied();
        let components = Components::of_lists(count, includers, pacer)?;
        let rank = |member: &u32| components.of[*member as usize];
        for group in components.order.chunk_by(|a, b| rank(a) == rank(b)) {
            if group.len() > 1 {
                self.merge(group.iter().map(|member| root + member), pacer)?;
            }
        }
        // Nodes flow along the edges, and so from the greatest height down.
        let top = components.heights.iter().max().map_or(0, |top| top + 1);
        let levels = components.heights.iter().map(|height| top - height);
        let mut due = self.agenda.reorder(root, levels);
        due.iter_mut()
            .for_each(|member| *member = self.find(*member));
        tidy(&mut due);
        due.into_iter().for_each(|member| self.agenda.push(member));
        let edges: usize = parts.iter().map(|part| part.includers.len()).sum();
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

    /// Restates each member's includers by those that stand for them, without repeats.
    fn tidy_includers(
        &mut self,
        root: u32,
        threads: usize,
        pacer: &mut Pacer,
    ) -> Result<Vec<Part>> {
        let positions = root..self.open.len() as u32;
        let leaders: Vec<u32> = positions
            .map(|position| self.find(position) - root)
            .collect();
        let cost = EDGE_NANOSECONDS * (leaders.len() + self.members[root as usize].price / COST);
        let chunks = self.members[root as usize..self.open.len()]
            .chunks_mut(PART)
            .zip((0..).step_by(PART));
        let mut jobs: Vec<_> = chunks.map(|chunk| (chunk, Part::default())).collect();
        let helpers = hire_for(cost, jobs.len(), threads);
        // For each member, whom it was last seen to include.
        let (mut own, mut others) = (Vec::new(), vec![Vec::new(); helpers.len()]);
        share_out(
            &mut jobs,
            helpers,
            (&mut own, &mut others),
            pacer,
            |jobs, last, pacer| {
                last.resize(leaders.len(), u32::MAX);
                for ((members, first), part) in jobs {
                    part.starts.push(0);
                    for (member, used) in members.iter_mut().zip(*first..) {
                        pacer.step(1 + member.includers.len())?;
                        last[used as usize] = used;
                        let (slots, mut count) = (&mut member.includers[..], 0);
                        for index in 0..slots.len() {
                            let user = leaders[(slots[index] - root) as usize];
                            slots[count] = root + user;
                            count += usize::from(replace(&mut last[user as usize], used) != used);
                        }
                        member.includers.truncate(count);
                        part.includers
                            .extend(member.includers.iter().map(|user| user - root));
                        part.starts.push(part.includers.len());
                    }
                }
                Ok(())
            },
        )?;
        Ok(jobs.into_iter().map(|(_, part)| part).collect())
    }
}

/// A compact copy of the includers of [`PART`] members, numbered from the root.
#[derive(Default)]
struct Part {
    starts: Vec<usize>,
    includers: Vec<u32>,
}

impl Part {
    #[inline]
    fn of(&self, member: usize) -> &[u32] {
        &self.includers[self.starts[member]..self.starts[member + 1]]
    }
}
