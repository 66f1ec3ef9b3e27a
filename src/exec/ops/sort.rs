//! `ORDER BY`.

use std::cmp::Ordering;

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;
use cfpq_store::value::Value;

use super::records::record_count;
use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Batch};
use crate::exec::pipeline::{Input, Operator};
use crate::plan;

/// The weight of the records that the standard library may order in one go, as it cannot be
/// interrupted.
const UNINTERRUPTED: usize = 1 << 16;

pub(super) struct Sort<'q> {
    plan: &'q plan::Sort,
    buffer: Vec<Batch>,
    buffered: usize,
    /// Of presorted records: the first key of the last one that is wanted, and whether it is passed.
    boundary: Option<(Value, bool)>,
    /// All records, and those that are still to emit, last first.
    sorted: Option<(Batch, Vec<u32>)>,
}

impl<'q> Sort<'q> {
    pub(super) fn new(plan: &'q plan::Sort) -> Self {
        Self {
            plan,
            buffer: Vec::new(),
            buffered: 0,
            boundary: None,
            sorted: None,
        }
    }

    /// Notes how far presorted records have got. Those before `batch` are all in the buffer.
    fn watch(&mut self, batch: &Batch, top: usize) -> Result<()> {
        let keys = batch.column(self.plan.keys[0].slot)?;
        if self.boundary.is_none() && self.buffered + batch.len() >= top {
            self.boundary = Some((keys.value((top - self.buffered).saturating_sub(1)), false));
        }
        if let Some((last, is_passed)) = &mut self.boundary {
            *is_passed = keys.at(batch.len() - 1).order(last).is_ne();
        }
        Ok(())
    }

    /// Empties the buffer into one batch, and gives the first `top` of its records in order.
    fn sort(&mut self, top: usize, guard: &Guard) -> Result<(Batch, Vec<u32>)> {
        let all = Batch::concat(std::mem::take(&mut self.buffer), guard)?;
        let mut rows: Vec<u32> = (0..all.len() as u32).collect();
        if rows.is_empty() {
            return Ok((all, rows));
        }
        let keys = self
            .plan
            .keys
            .iter()
            .map(|key| Ok((all.column(key.slot)?, key.descending)));
        let keys: Vec<_> = keys.collect::<Result<_>>()?;
        let order = |a: u32, b: u32| {
            for (column, descending) in &keys {
                match column.order(a as usize, b as usize) {
                    Ordering::Equal => {}
                    order => return if *descending { order.reverse() } else { order },
                }
            }
            a.cmp(&b)
        };
        let weight = keys.iter().map(|key| key.0.weight()).sum();
        if top < rows.len() && rows.len() <= UNINTERRUPTED / weight {
            rows.select_nth_unstable_by(top, |a, b| order(*a, *b));
            rows.truncate(top);
        }
        rows = sorted_rows(rows, order, weight, guard)?;
        rows.truncate(top);
        Ok((all, rows))
    }
}

impl<'q> Operator<'q> for Sort<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        let mut top = || {
            self.plan
                .top
                .as_ref()
                .map_or(Ok(usize::MAX), |terms| record_count(terms, cx))
        };
        match input {
            Input::Batch(batch) => {
                let top = top()?;
                if self.plan.is_presorted {
                    self.watch(&batch, top)?;
                }
                self.buffered += batch.len();
                self.buffer.push(batch);
                if self.buffered >= top.saturating_mul(2).max(4 * BATCH_SIZE) {
                    let (all, rows) = self.sort(top, cx.guard)?;
                    (self.buffer, self.buffered) = (vec![all.permute(&rows)], rows.len());
                }
                Ok(None)
            }
            Input::Again => Ok(None),
            Input::End => {
                let (all, rows) = match &mut self.sorted {
                    Some(sorted) => sorted,
                    None => {
                        let top = top()?;
                        let (all, mut rows) = self.sort(top, cx.guard)?;
                        rows.reverse();
                        self.sorted.insert((all, rows))
                    }
                };
                let next: Vec<_> = rows
                    .drain(rows.len().saturating_sub(BATCH_SIZE)..)
                    .rev()
                    .collect();
                Ok((!next.is_empty()).then(|| all.permute(&next)))
            }
        }
    }

    fn start(&mut self, _: &Batch) {
        *self = Self::new(self.plan);
    }

    fn is_satisfied(&self) -> bool {
        matches!(self.boundary, Some((_, true)))
    }
}

/// A merge sort that consults the guard. `weight` is the work of one comparison, at least 1.
pub(in crate::exec) fn sorted_rows(
    mut rows: Vec<u32>,
    order: impl Fn(u32, u32) -> Ordering,
    weight: usize,
    guard: &Guard,
) -> Result<Vec<u32>> {
    let mut width = UNINTERRUPTED.div_ceil(weight);
    for run in rows.chunks_mut(width) {
        run.sort_unstable_by(|a, b| order(*a, *b));
        guard.check()?;
    }
    let mut pacer = guard.pacer();
    while width < rows.len() {
        let mut merged = Vec::with_capacity(rows.len());
        for pair in rows.chunks(2 * width) {
            let (mut left, mut right) = pair.split_at(width.min(pair.len()));
            while let ([a, ..], [b, ..]) = (left, right) {
                let side = if order(*a, *b).is_le() {
                    &mut left
                } else {
                    &mut right
                };
                merged.push(side[0]);
                *side = &side[1..];
                pacer.step(weight)?;
            }
            merged.extend(left.iter().chain(right));
        }
        (rows, width) = (merged, 2 * width);
    }
    Ok(rows)
}
