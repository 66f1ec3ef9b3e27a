//! An aggregation that takes its records through the steps before it, on all idle threads.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use cfpq_store::error::Result;
use parking_lot::Mutex;

use super::aggregate::{Aggregate, Partial};
use super::waiting::Waiting;
use crate::exec::Context;
use crate::exec::batch::{BATCH_SIZE, Batch};
use crate::exec::pipeline::{Input, Operator, Runner};
use crate::plan::{self, Measurement, Step};

/// The most portions that are handed out at once, and the most records that they may come to.
const MAX_ROUND: (usize, usize) = (256, 64 * BATCH_SIZE);

/// With fewer records for each group, merging takes as long as the threads have saved.
const LEAST_PER_GROUP: usize = 4;

/// Portions wait to be merged only while the query uses at most this share of its memory.
const MAX_SHARE: usize = 4;

pub(super) struct Portions<'q> {
    steps: &'q [Step],
    plan: &'q plan::Aggregate,
    portion: usize,
    waiting: Waiting,
    total: Aggregate<'q>,
    /// Runs the steps here, once the groups have turned out to be too many.
    alone: Option<Runner<'q>>,
}

/// Takes `records` through the steps of `runner`, and tells how many came to the aggregation.
fn feed<'q>(
    records: Batch,
    runner: &mut Runner<'q>,
    aggregate: &mut Aggregate<'q>,
    cx: &mut Context<'q>,
) -> Result<usize> {
    let mut count = 0;
    runner.start(records);
    while let Some(batch) = runner.next(cx)? {
        aggregate.add(&batch, cx)?;
        count += batch.len();
    }
    Ok(count)
}

impl<'q> Portions<'q> {
    pub(super) fn new(steps: &'q [Step], plan: &'q plan::Aggregate, portion: usize) -> Self {
        Self {
            steps,
            plan,
            portion,
            waiting: Waiting::default(),
            total: Aggregate::new(plan),
            alone: None,
        }
    }

    /// Aggregates the first portions of `records`, and tells how many records those are. They are
    /// all, unless one has too many groups.
    fn share(&mut self, records: &Batch, cx: &mut Context<'q>) -> Result<usize> {
        let (len, portion, steps, plan) = (records.len(), self.portion, self.steps, self.plan);
        records.reserve(len, cx.guard)?;
        let columns = records.columns().iter();
        let columns =
            columns.map(|(slot, it)| (*slot, Vec::from_iter((0..len).map(|row| it.value(row)))));
        let columns = Vec::from_iter(columns);
        let partials = Vec::from_iter((0..len.div_ceil(portion)).map(|_| OnceLock::new()));
        let (next, must_stop) = (AtomicUsize::new(0), AtomicBool::new(false));
        let (graph, parameters, settings) = (cx.store.graph(), cx.parameters, cx.settings);
        let (guard, measured) = (cx.guard, cx.measurements.as_mut().map(Mutex::new));
        settings.threads.on_all_idle(guard, |_| {
            let cx = &mut Context::new(graph, parameters, settings, guard);
            cx.measurements =
                (measured.as_ref()).map(|all| vec![Measurement::default(); all.lock().len()]);
            let (mut runner, mut aggregate) = (Runner::of(steps), Aggregate::new(plan));
            aggregate.start(&Batch::new(1));
            while !must_stop.load(Relaxed) {
                let number = next.fetch_add(1, Relaxed);
                let Some(place) = partials.get(number) else {
                    break;
                };
                let rows = number * portion..len.min((number + 1) * portion);
                let mut batch = Batch::new(rows.len());
                batch.extend((columns.iter()).map(|it| (it.0, it.1[rows.clone()].to_vec().into())));
                let outcome = feed(batch, &mut runner, &mut aggregate, cx).map(|count| {
                    let is_last = aggregate.group_count() > BATCH_SIZE.max(count / LEAST_PER_GROUP)
                        || guard.used() > guard.capacity() / MAX_SHARE;
                    (aggregate.take_partial(), is_last)
                });
                must_stop.fetch_or(!matches!(outcome, Ok((_, false))), Relaxed);
                place.get_or_init(|| outcome);
            }
            if let (Some(all), Some(own)) = (&measured, &cx.measurements) {
                for (sum, own) in all.lock().iter_mut().zip(own) {
                    sum.time += own.time;
                    sum.received += own.received;
                    sum.records += own.records;
                }
            }
            Ok(())
        })?;
        let mut done = 0;
        for outcome in partials.into_iter().map_while(OnceLock::into_inner) {
            let (partial, is_last): (Partial, bool) = outcome?;
            self.total.merge(partial, guard)?;
            done = len.min(done + portion);
            if is_last {
                self.alone = Some(Runner::of(steps));
                break;
            }
        }
        Ok(done)
    }
}

impl<'q> Operator<'q> for Portions<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        let round = (MAX_ROUND.0 * self.portion).min(MAX_ROUND.1);
        let has_ended = matches!(input, Input::End);
        if let Input::Batch(batch) = input {
            self.waiting.push(batch, cx.guard);
        }
        let enough = if has_ended || self.waiting.is_heavy(cx.guard) {
            1
        } else {
            round
        };
        while self.waiting.len >= enough {
            let records = self.waiting.take(round, cx)?;
            let done = match self.alone {
                Some(_) => 0,
                None => self.share(&records, cx)?,
            };
            if let Some(runner) = self.alone.as_mut().filter(|_| done < records.len()) {
                feed(
                    records.slice(done..records.len()),
                    runner,
                    &mut self.total,
                    cx,
                )?;
            }
        }
        match has_ended {
            true => self.total.next(Input::End, cx),
            false => Ok(None),
        }
    }

    fn start(&mut self, argument: &Batch) {
        (self.waiting, self.alone) = (Waiting::default(), None);
        self.total.start(argument);
    }
}
