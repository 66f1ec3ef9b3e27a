//! The last arms of a census, which are looked up in tables and not visited.

use cfpq_store::error::Result;
use smallvec::SmallVec;

use super::search::Search;
use super::sweep::Sweep;
use super::tables::Arm;
use crate::exec::ops::adjacency::Lane;
use crate::exec::ops::reach::LOOKUP;
use crate::exec::ops::strand::Strand;

impl<'a> Search<'a, '_> {
    /// Runs through the row of the arm before `last`, whose matches at each node are `total` if it
    /// stands alone.
    ///
    /// At a node that is new to the match, those that do not count mostly lead straight back, and
    /// then they can be taken off without a search.
    #[inline(always)]
    pub(super) fn sweep_to_last(
        &mut self,
        sweep: Sweep<'a>,
        last: &Arm,
        total: impl Fn(u32) -> u64 + Copy,
    ) -> Result<Option<u64>> {
        let (arm, graph, backwards) = (sweep.arm, self.graph, &self.tables.backwards);
        let from = self.nodes[arm.link.from];
        let leads_back = |tie: &Strand| {
            let earlier = tie.rivals.iter().filter(|rival| **rival < arm.link.number);
            let start = self.nodes[tie.from];
            let mut ends = earlier.filter_map(|rival| tie.leads(self.edges[*rival], start));
            start != from && ends.all(|end| end == from)
        };
        let mut is_exact = arm.conditions() == 0
            && last.link.passing.0.is_none()
            && (last.unlike.iter()).all(|other| self.nodes.get(*other) == Some(&from))
            && last.ties.iter().all(leads_back);
        // The ways in which a match that leads back may end, and those in which it may not.
        let (mut free, mut barred) = (0, 0);
        if is_exact && last.passing.has(from) {
            let is_unlike = !last.unlike.is_empty();
            let all = match last.ties.first() {
                Some(tie) => tie.sum_between([self.nodes[tie.from], from], graph, |edge| {
                    barred += u64::from(is_unlike || !self.is_free(tie, edge.id, arm.link.number));
                    self.pacer.step(4).map(|()| 1)
                })?,
                None => {
                    barred = is_unlike.into();
                    1
                }
            };
            free = (all - barred) * u64::from(last.link.rivals.contains(&arm.link.number));
        }
        let returns =
            |lane: &Lane| free * u64::from(last.link.lanes.iter().any(|it| it.undoes(lane)));
        if barred > 0 {
            let row = &self.reaches.rows[last.link.number];
            (row.borrow_mut()).mark((backwards, from), (&arm.link, from), graph, self.pacer)?;
            let row = row.borrow();
            is_exact = row.is_filled_for(from);
            if is_exact {
                let back = row.counts();
                return self.sweep(sweep, true, |lane| {
                    let returns = returns(lane);
                    move |node| total(node).saturating_sub(returns + barred * back.of(node))
                });
            }
        }
        self.sweep(sweep, is_exact, |lane| {
            let returns = if is_exact { returns(lane) } else { 0 };
            move |node| total(node).saturating_sub(returns)
        })
    }

    pub(super) fn count_leaves(&mut self) -> Result<u64> {
        self.tables.leaves.iter().try_fold(1_u64, |product, leaf| {
            let size = leaf.sizes[self.nodes[leaf.arm.link.from] as usize].into();
            let count = self.correct(&leaf.arm, size, self.tables.leaves[0].arm.link.number)?;
            Ok(product.saturating_mul(count.saturating_sub(leaf.twins)))
        })
    }

    /// Whether the table of the last arm's two relationships is filled, as it is once it has paid
    /// for itself. It is wanted for so many `lookups`.
    #[inline]
    pub(super) fn fill_closing(&mut self, arm: &Arm, lookups: usize) -> Result<bool> {
        let (tie, graph, backwards) = (&arm.ties[0], self.graph, &self.tables.backwards);
        let start = self.nodes[tie.from];
        if self.reaches.closing.borrow().is_filled_for(start) {
            return Ok(true);
        }
        let mut reach = self.reaches.closing.borrow_mut();
        if !reach.is_aimed_at(start) {
            let mut size = 0;
            tie.for_each(start, graph, self.pacer, |node, _| {
                size += backwards.degree(node, usize::MAX, graph);
            })?;
            reach.aim(start, size);
        }
        // Each would take a sweep.
        if !reach.is_paid_by(4 * LOOKUP * lookups, graph, self.pacer.guard()) {
            return Ok(false);
        }
        let mut middles = Vec::new();
        tie.for_each(start, graph, self.pacer, |node, edge| {
            middles.extend(arm.passing.has(node).then_some((node, edge)));
        })?;
        for (at, &(middle, first)) in middles.iter().enumerate() {
            if let Some(&[last, ahead, ..]) = middles.get(at + 1..) {
                backwards.prefetch([last.0, ahead.0], graph);
            }
            let taken = tie.rivals.contains(&arm.link.number).then_some(first);
            reach.add_row((backwards, middle), taken, graph, self.pacer)?;
        }
        Ok(true)
    }

    /// `count` is of the matches of an arm with at most one tie, as if it stood alone. This takes
    /// off those with a node that it may not be, or a relationship numbered below `below`.
    #[inline]
    pub(super) fn correct(&mut self, arm: &Arm, mut count: u64, below: usize) -> Result<u64> {
        let mut suspects = SmallVec::<[u32; 8]>::new();
        (arm.unlike.iter()).for_each(|other| suspects.push(self.nodes[*other]));
        for strand in arm.ties.iter().chain([&arm.link]) {
            for &rival in strand.rivals.iter().filter(|rival| **rival < below) {
                if let Some(end) = strand.leads(self.edges[rival], self.nodes[strand.from]) {
                    suspects.push(end);
                }
            }
        }
        for (position, &node) in suspects.iter().enumerate() {
            if count == 0 || suspects[..position].contains(&node) || !arm.passing.has(node) {
                continue;
            }
            let (graph, is_barred) = (self.graph, position < arm.unlike.len());
            self.pacer.step(8 * arm.link.lanes.len())?;
            count -= (arm.link).sum_between([self.nodes[arm.link.from], node], graph, |first| {
                self.pacer.step(4)?;
                let is_barred = is_barred || !self.is_free(&arm.link, first.id, below);
                let Some(tie) = arm.ties.first() else {
                    return Ok(is_barred.into());
                };
                tie.sum_between([self.nodes[tie.from], node], graph, |second| {
                    self.pacer.step(4)?;
                    let is_counted =
                        first.id != second.id || !tie.rivals.contains(&arm.link.number);
                    Ok((is_counted && (is_barred || !self.is_free(tie, second.id, below))).into())
                })
            })?;
        }
        Ok(count)
    }
}
