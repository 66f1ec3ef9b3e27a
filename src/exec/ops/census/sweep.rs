//! Running through the row of an arm's link: the innermost loops of a census.

use cfpq_store::error::Result;
use cfpq_store::value::NodeId;

use super::search::Search;
use super::tables::Arm;
use crate::exec::ops::adjacency::{AHEAD, Lane};
use crate::exec::ops::strand::{Edge, has};
use crate::plan::Need;

/// A run through the row of an arm's link, if that has at most so many entries.
#[derive(Clone, Copy)]
pub(super) struct Sweep<'a> {
    pub arm: &'a Arm,
    pub rest: &'a [Arm],
    pub most: usize,
}

/// A stretch of that row, ascending by node.
#[derive(Clone, Copy)]
struct Run<'a> {
    lane: &'a Lane,
    nodes: &'a [u32],
    edges: &'a [u32],
}

impl Run<'_> {
    #[inline(always)]
    fn passes(self, arm: &Arm, at: usize) -> bool {
        let has_edge = |bits: &Vec<u64>| has(bits, self.edges[at]);
        arm.passing.has(self.nodes[at]) & arm.link.passing.0.as_ref().is_none_or(has_edge)
    }
}

impl<'a> Search<'a, '_> {
    /// Runs through the link's row, with the best table that there is for its nodes.
    #[inline(always)]
    pub(super) fn follow_link(&mut self, sweep: Sweep<'a>) -> Result<Option<u64>> {
        let (Sweep { arm, rest, .. }, reaches) = (sweep, self.reaches);
        let is_all = rest.is_empty() && self.tables.leaves.is_empty() && arm.conditions() == 1;
        if let Some(tie) = arm.ties.iter().min_by_key(|tie| tie.need == Need::Absent) {
            let (row, start) = (reaches.rows[tie.number].borrow(), self.nodes[tie.from]);
            let (counts, is_wanted) = (row.counts(), tie.need == Need::Present);
            if row.is_filled_for(start) && tie.need == Need::Each {
                let is_exact = is_all && start != self.nodes[arm.link.from];
                return self.sweep(sweep, is_exact, |_| move |node| counts.of(node));
            } else if row.is_filled_for(start) {
                return self.sweep(sweep, is_all, |_| {
                    move |node| (counts.has(node) == is_wanted).into()
                });
            }
        }
        if let Some(first) = arm.comparisons.first()
            && let Some(window) = first.window(self.nodes[first.node])
        {
            return self.sweep(sweep, is_all, |_| move |node| window.has(node).into());
        }
        match (rest, &self.tables.leaves[..]) {
            ([], [leaf]) if leaf.arm.link.from == arm.node => {
                let sizes = &leaf.sizes[..];
                return self.sweep_to_last(sweep, &leaf.arm, |node| sizes[node as usize].into());
            }
            ([last], []) if self.tables.is_closing && last.link.from == arm.node => {
                let degree = (arm.link).degree(self.nodes[arm.link.from], usize::MAX, self.graph);
                if self.fill_closing(last, degree)? {
                    let closing = reaches.closing.borrow();
                    let counts = closing.counts();
                    return self.sweep_to_last(sweep, last, move |node| counts.of(node));
                }
            }
            _ => {}
        }
        self.sweep(sweep, false, |_| |_| 1)
    }

    /// `worth_in` gives for a lane the worth of each node. If that `is_exact`, it is the number of
    /// matches of a relationship to a node that is new to the match. If not, it is 0 only for a
    /// node that is in no match. `None` if the row is too long.
    #[inline(never)]
    pub(super) fn sweep<W: Fn(u32) -> u64>(
        &mut self,
        Sweep {
            arm,
            rest,
            mut most,
        }: Sweep<'a>,
        is_exact: bool,
        worth_in: impl Fn(&Lane) -> W,
    ) -> Result<Option<u64>> {
        let (from, mut count) = (self.nodes[arm.link.from], 0_u64);
        for lane in &arm.link.lanes {
            self.pacer.step(4)?;
            let (matrix, worth) = (self.graph.matrix(lane.kind, lane.direction), worth_in(lane));
            for run in matrix.row(NodeId(from)) {
                let Some(left) = most.checked_sub(run.nodes.len()) else {
                    return Ok(None);
                };
                most = left;
                self.pacer.step(run.nodes.len())?;
                let (nodes, edges) = (run.nodes, run.edges);
                let run = Run { lane, nodes, edges };
                count = count.saturating_add(match is_exact {
                    true => self.add_up(arm, rest, run, &worth)?,
                    false => self.take_each(arm, rest, run, &worth)?,
                });
            }
        }
        Ok(Some(count))
    }

    /// Adds up the worths of a run, but visits the nodes that the match has met.
    #[inline(always)]
    fn add_up(
        &mut self,
        arm: &'a Arm,
        rest: &'a [Arm],
        run: Run,
        worth: impl Fn(u32) -> u64,
    ) -> Result<u64> {
        // With no branch in these loops, the processor waits for many lookups at once.
        let mut sum: u64 = match (&arm.passing.0, &arm.link.passing.0) {
            (None, None) => run.nodes.iter().map(|node| worth(*node)).sum(),
            _ => (0..run.nodes.len())
                .map(|at| worth(run.nodes[at]) * u64::from(run.passes(arm, at)))
                .sum(),
        };
        for position in 0..self.met.len() {
            let node = self.met[position];
            if arm.conditions() > 0 && worth(node) == 0 {
                continue;
            }
            let mut at = run.nodes.partition_point(|each| *each < node);
            while run.nodes.get(at) == Some(&node) {
                if run.passes(arm, at) {
                    let count = self.take_entry(arm, rest, run, at)?;
                    sum = (sum - worth(node)).saturating_add(count);
                }
                at += 1;
            }
        }
        Ok(sum)
    }

    /// Visits the nodes of a run that have any worth.
    #[inline(always)]
    fn take_each(
        &mut self,
        arm: &'a Arm,
        rest: &'a [Arm],
        run: Run,
        worth: impl Fn(u32) -> u64,
    ) -> Result<u64> {
        let next = (rest.first()).filter(|next| next.link.from == arm.node && arm.ties.is_empty());
        let (mut sum, mut fetched) = (0_u64, 0);
        for (at, &node) in run.nodes.iter().enumerate() {
            if worth(node) == 0 || !run.passes(arm, at) {
                continue;
            }
            if let Some(next) = next {
                let ahead = fetched.max(at + 1)..run.nodes.len().min(at + 1 + AHEAD);
                fetched = ahead.end;
                ahead.for_each(|it| {
                    next.link
                        .prefetch([run.nodes[it - 1], run.nodes[it]], self.graph)
                });
            }
            sum = sum.saturating_add(self.take_entry(arm, rest, run, at)?);
        }
        Ok(sum)
    }

    #[inline(always)]
    fn take_entry(&mut self, arm: &'a Arm, rest: &'a [Arm], run: Run, at: usize) -> Result<u64> {
        let (from, node) = (self.nodes[arm.link.from], run.nodes[at]);
        if run.lane.skips_loops && node == from {
            return Ok(0);
        }
        self.take(
            arm,
            rest,
            node,
            Edge::new(run.edges[at], run.lane, from, node),
        )
    }
}
