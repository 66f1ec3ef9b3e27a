//! Finding the members nearest to a query.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::cell::{Cell, Member};
use super::code::Probe;
use super::kernels::{rotated, squared_distance};
use crate::error::Result;
use crate::pace::Pace;

struct Candidate<'a> {
    square: f32,
    member: &'a Member,
}

impl Ord for Candidate<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.square.total_cmp(&other.square)).then(self.member.id.cmp(&other.member.id))
    }
}

impl PartialOrd for Candidate<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Candidate<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Candidate<'_> {}

/// The `k` nearest so far. Of two that are equally near, the lower id wins.
pub(super) struct Nearest<'a> {
    query: Vec<f32>,
    k: usize,
    best: BinaryHeap<Candidate<'a>>,
}

impl<'a> Nearest<'a> {
    /// The query is scaled already.
    pub(super) fn new(query: Vec<f32>, k: usize, pace: &mut Pace) -> Result<Self> {
        pace.reserve::<Candidate>(2 * k)?;
        let best = BinaryHeap::with_capacity(k);
        Ok(Self { query, k, best })
    }

    /// Nothing at a greater squared distance can enter.
    fn limit(&self) -> f32 {
        let worst = self.best.peek().filter(|_| self.best.len() == self.k);
        worst.map_or(f32::INFINITY, |worst| worst.square)
    }

    /// Returns whether it came nearer than one that was there.
    fn offer(&mut self, member: &'a Member, pace: &mut Pace) -> Result<bool> {
        pace.step(1 + self.query.len() / 32)?;
        let (square, limit) = (member.squared_distance(&self.query), self.limit());
        let candidate = Candidate { square, member };
        if self.best.len() < self.k {
            self.best.push(candidate);
            return Ok(true);
        }
        if let Some(mut worst) = self.best.peek_mut().filter(|worst| candidate < **worst) {
            *worst = candidate;
        }
        Ok(square < limit)
    }

    pub(super) fn try_all(&mut self, cells: &'a [Arc<Cell>], pace: &mut Pace) -> Result<()> {
        let mut members = cells.iter().flat_map(|cell| cell.members());
        members.try_for_each(|member| self.offer(member, pace).map(drop))
    }

    /// Goes through the cells from the nearest centre on. It stops once it has seen three times as many
    /// as it took to find the last improvement, and `patience` more. So it looks at few cells where
    /// the vectors form clusters, and at many where they do not.
    pub(super) fn try_likely(
        &mut self,
        cells: &'a [Arc<Cell>],
        patience: usize,
        pace: &mut Pace,
    ) -> Result<()> {
        let turned = rotated(&self.query, 1.0);
        pace.step(cells.len() * turned.len() / 32)?;
        let measure = |cell: &'a Arc<Cell>| (squared_distance(&turned, 1.0, &cell.centre), cell);
        let mut cells: Vec<_> = cells.iter().map(measure).collect();
        cells.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut useful, mut hopeful) = (0, Vec::new());
        for (seen, (square, cell)) in cells.into_iter().enumerate() {
            if seen >= 3 * useful + patience && self.best.len() == self.k {
                break;
            }
            pace.step(cell.len() * turned.len() / 256)?;
            let (probe, limit) = (Probe::new(&turned, &cell.centre, square), self.limit());
            let bounds = probe.bounds(&cell.codes, &cell.factors);
            hopeful.extend(bounds.into_iter().zip(0..).filter(|entry| entry.0 <= limit));
            hopeful.sort_unstable_by_key(|entry| entry.0.to_bits());
            for (bound, at) in hopeful.drain(..) {
                if bound > self.limit() {
                    break;
                }
                if self.offer(cell.member(at), pace)? {
                    useful = seen + 1;
                }
            }
        }
        Ok(())
    }

    /// The nearest first.
    pub(super) fn finish(self) -> Vec<(u32, &'a [f32])> {
        let sorted = self.best.into_sorted_vec().into_iter();
        (sorted.map(|found| (found.member.id, &*found.member.vector))).collect()
    }
}
