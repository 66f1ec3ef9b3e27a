//! `CFPQ Traverse`: buffers a chunk of records, names their sources to the engine, and emits a
//! record for each end, lazily.

use std::collections::VecDeque;

use cfpq_store::error::Result;
use cfpq_store::guard::Guard;

use super::ends::Ends;
use crate::exec::Context;
use crate::exec::batch::Batch;
use crate::exec::ops::fan_out::FanOut;
use crate::exec::pipeline::{BoxedOperator, Input, Operator};
use crate::plan::{self, Keep, Slot, Step, Traverse};

const MAX_WAITING_BYTES: usize = 16 << 20;

pub(in crate::exec) fn traverse<'q>(plan: &'q Traverse, step: &'q Step) -> BoxedOperator<'q> {
    let counts =
        step.demand == plan::Demand::Count && !plan.between.into && plan.keep == Keep::Pairs;
    Box::new(Chunked {
        inner: FanOut::new(step, Ends::new(plan, step)),
        argument: Batch::new(1),
        counts,
        waiting: Waiting::default(),
    })
}

/// Records that are not yet part of a chunk.
#[derive(Default)]
struct Waiting {
    batches: VecDeque<Batch>,
    /// How many records of the first batch are taken.
    taken: usize,
    len: usize,
    /// The query's memory when the first batch after the last chunk came.
    baseline: Option<usize>,
}

impl Waiting {
    fn push(&mut self, batch: Batch, guard: &Guard) {
        self.len += batch.len();
        self.batches.push_back(batch);
        self.baseline.get_or_insert_with(|| guard.used());
    }

    /// Whether the records hold so much that no more than a chunk should be waited for.
    fn is_heavy(&self, guard: &Guard) -> bool {
        let most = MAX_WAITING_BYTES.min(guard.capacity() / 16);
        self.baseline
            .is_some_and(|baseline| guard.used() > baseline + most)
    }

    fn take(&mut self, size: usize, cx: &Context) -> Result<Batch> {
        let mut missing = size.min(self.len);
        self.len -= missing;
        self.baseline = None;
        let mut parts = Vec::new();
        while let Some(batch) = self.batches.front().filter(|_| missing > 0) {
            let end = batch.len().min(self.taken + missing);
            parts.push(batch.slice(self.taken..end));
            missing -= end - self.taken;
            self.taken = end;
            if end == batch.len() {
                self.batches.pop_front();
                self.taken = 0;
            }
        }
        Batch::concat(parts, cx.guard)
    }
}

struct Chunked<'q> {
    inner: FanOut<'q, Ends<'q>>,
    /// Whether only the number of records is wanted, so that none is made.
    counts: bool,
    waiting: Waiting,
    argument: Batch,
}

impl<'q> Operator<'q> for Chunked<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        let chunk_size = cx.settings.chunk_size.max(1);
        let size = self.inner.source.appetite().unwrap_or(chunk_size);
        let has_ended = matches!(input, Input::End);
        let enough = match input {
            Input::End => 1,
            _ if self.waiting.is_heavy(cx.guard) => chunk_size,
            _ => size,
        };
        if let Input::Batch(batch) = input {
            // Putting a chunk together would take longer than this.
            if self.counts
                && let Some(count) = self.inner.source.recall_count(&batch, cx)?
            {
                return Ok(Some(Batch::new(count)));
            }
            self.waiting.push(batch, cx.guard);
        }
        let output = self.inner.next(Input::Again, cx)?;
        if output.is_none()
            && has_ended
            && self.waiting.len == 0
            && let Some(owed) = self.inner.source.take_owed(&self.argument)
        {
            return self.inner.next(Input::Batch(owed), cx);
        }
        if output.is_some() || self.waiting.len < enough {
            return Ok(output);
        }
        let chunk = self.waiting.take(size, cx)?;
        if self.counts {
            return self
                .inner
                .source
                .count(&chunk, cx)
                .map(|count| Some(Batch::new(count)));
        }
        self.inner.next(Input::Batch(chunk), cx)
    }

    fn start(&mut self, argument: &Batch) {
        self.inner.start(argument);
        self.inner.source.forget_given();
        (self.waiting, self.argument) = (Waiting::default(), argument.clone());
    }

    fn skip_through(&mut self, slot: Slot, last: i64) {
        self.inner.skip_through(slot, last);
    }

    fn note(&self) -> Option<String> {
        self.inner.note()
    }
}
