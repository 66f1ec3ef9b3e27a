//! Merging the members of a cycle that include each other, and giving the rest their levels.
//!
//! This looks at the whole cycle, so it waits until the waves have done as much work. That keeps a
//! cycle that gains one node a wave from taking quadratic time.

use std::mem::{replace, take};
use std::sync::Arc;

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use super::equations::Equations;
use crate::components::Components;
use crate::machine::Machine;
use crate::rows::sets::{Sizing, kernels};
use crate::rows::state::{Holdings, Member, Members, Memo, News};
use crate::rows::threads::crew::Crew;
use crate::rows::tuning::Mechanism;

/// About the nanoseconds that restating a member or an inclusion takes.
const RESTATING_COST: usize = 10;
/// So many members are restated at a time.
const BLOCK: usize = 128;

/// Notes in a cycle's root that it has so many new inclusions, along which so much was offered.
#[inline]
pub fn book(memo: &Memo, root: &mut Member, inclusions: usize, offered: usize) {
    root.work_since_merge += offered + 2 * memo.tuning.merge_cost * inclusions;
    root.inclusions += inclusions;
    root.may_merge |= inclusions > 0;
}

#[inline]
pub fn is_due(memo: &Memo, members: &Members, root: u32) -> bool {
    let (count, root) = (members.count(root), &members[root]);
    let cost = memo.tuning.merge_cost * (count + root.inclusions);
    root.may_merge && root.work_since_merge >= cost && memo.uses(Mechanism::Merging)
}

/// The links of merged members become news again, so that each is sent what the others knew.
pub fn merge_and_order(
    machine: &Machine,
    (members, root, news): (&mut Members, u32, &mut News),
    threads: (&mut Crew<Equations>, &mut Equations),
    pacer: &mut Pacer,
) -> Result<()> {
    let blocks = restate_includers(machine, members, root, threads, pacer)?;
    let includers = |used: usize| blocks[used / BLOCK].of(used % BLOCK).iter().copied();
    let components = Components::of_lists(members.count(root), includers, pacer)?;
    let is_same = |a: &u32, b: &u32| components.of[*a as usize] == components.of[*b as usize];
    for group in components.order.chunk_by(is_same) {
        if group.len() > 1 {
            let positions = group.iter().map(|member| root + member);
            merge(members, root + group[0], positions, news, pacer)?;
        }
    }
    // Nodes flow from a member to its includers, and so from the greatest height down.
    let top = components.heights.iter().max().map_or(0, |top| top + 1);
    let levels = components.heights.iter().map(|height| top - height);
    let mut due = members.agenda.reorder(root, levels);
    (due.iter_mut()).for_each(|member| *member = members.leader(*member));
    kernels::tidy(&mut due);
    (due.into_iter()).for_each(|member| members.agenda.push(member));
    let root = &mut members[root];
    root.inclusions = blocks.iter().map(|block| block.includers.len()).sum();
    (root.work_since_merge, root.may_merge) = (0, false);
    Ok(())
}

/// Makes `leader` stand for all of its `group`.
fn merge(
    members: &mut Members,
    leader: u32,
    group: impl Iterator<Item = u32>,
    news: &mut News,
    pacer: &mut Pacer,
) -> Result<()> {
    let (mut all, mut callers, sizing) = (Holdings::default(), Vec::new(), members.sizing);
    for position in group {
        members.leaders[position as usize] = leader;
        let member = &mut members[position];
        pacer.step(1 + member.holdings.size() + member.holdings.offers.len())?;
        callers.extend(take(&mut member.callers));
        (news.inclusions).extend(
            take(&mut member.includers)
                .iter()
                .map(|&user| (leader, user)),
        );
        add_holdings(&mut all, take(&mut member.holdings), sizing);
    }
    members[leader].holdings = all;
    (callers.iter_mut()).for_each(|(caller, _)| *caller = members.leader(*caller));
    callers.sort_unstable();
    callers.dedup();
    (news.calls).extend(callers.into_iter().map(|caller| (leader, caller)));
    Ok(())
}

fn add_holdings(all: &mut Holdings, mut other: Holdings, sizing: Sizing) {
    all.offers.append(&mut other.offers);
    all.weight += other.weight;
    match (&all.known, other.known) {
        (_, None) => {}
        (None, known) => all.known = known,
        (Some(own), Some(known)) if Arc::ptr_eq(own, &known) => {}
        (Some(own), Some(known)) => {
            let mut new = Arc::unwrap_or_clone(known);
            new.subtract(own);
            all.known_mut().add_new(&new, sizing);
        }
    }
}

/// A compact copy of the includers of [`BLOCK`] members, numbered from the root.
#[derive(Default)]
struct Block {
    starts: Vec<usize>,
    includers: Vec<u32>,
}

impl Block {
    #[inline]
    fn of(&self, member: usize) -> &[u32] {
        &self.includers[self.starts[member]..self.starts[member + 1]]
    }
}

/// Replaces each member's includers by their leaders, without repeats, and returns a copy of them.
fn restate_includers(
    machine: &Machine,
    members: &mut Members,
    root: u32,
    (crew, own): (&mut Crew<Equations>, &mut Equations),
    pacer: &mut Pacer,
) -> Result<Vec<Block>> {
    let positions = root..members.list.len() as u32;
    let leaders: Vec<u32> = positions.map(|position| members.leader(position)).collect();
    let cost = RESTATING_COST * (leaders.len() + members[root].inclusions);
    let chunks = members.list[root as usize..].chunks_mut(BLOCK);
    let mut blocks: Vec<_> = chunks.map(|chunk| (chunk, Block::default())).collect();
    let restate =
        |blocks: &mut [(&mut [Member], Block)], own: &mut Equations, pacer: &mut Pacer| {
            let is_seen = &mut own.is_seen;
            is_seen.resize(leaders.len(), false);
            for (members, block) in blocks {
                block.starts.push(0);
                for Member { includers, .. } in members.iter_mut() {
                    pacer.step(1 + includers.len())?;
                    let (slots, mut count) = (&mut includers[..], 0);
                    for index in 0..slots.len() {
                        let user = leaders[(slots[index] - root) as usize];
                        slots[count] = user;
                        count += usize::from(!replace(&mut is_seen[(user - root) as usize], true));
                    }
                    includers.truncate(count);
                    let copy = includers.iter().map(|user| user - root);
                    (block.includers).extend(copy.inspect(|&user| is_seen[user as usize] = false));
                    block.starts.push(block.includers.len());
                }
            }
            Ok(())
        };
    let job = (Mechanism::SharedPasses, cost);
    crew.share(machine, job, &mut blocks, own, pacer, restate)?;
    Ok(blocks.into_iter().map(|(_, block)| block).collect())
}
