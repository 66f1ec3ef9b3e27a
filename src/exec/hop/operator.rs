//! `CFPQ Traverse`: buffers a chunk of records, names their sources to the engine, and emits a
//! record for each end, lazily.

use cfpq_store::error::Result;

use super::ends::Ends;
use crate::exec::Context;
use crate::exec::batch::Batch;
use crate::exec::ops::fan_out::FanOut;
use crate::exec::ops::waiting::Waiting;
use crate::exec::pipeline::{BoxedOperator, Input, Operator};
use crate::plan::{self, Keep, Slot, Step, Traverse};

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
