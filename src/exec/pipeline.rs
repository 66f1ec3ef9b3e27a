//! The loop that drives the operators of a pipeline.
//!
//! Operators never call each other, so a long query costs no stack, each one's time can be told
//! apart, and a pipeline can be started again without being built again. The loop always serves
//! the last operator that has work, so at most a batch waits between any two.

use std::time::Instant;

use cfpq_store::error::Result;

use super::batch::Batch;
use super::{Context, ops};
use crate::plan::{Pipeline, Slot, Step};

pub(crate) enum Input {
    /// More records. They come only when the operator has said that it has nothing to emit.
    Batch(Batch),
    /// Nothing new.
    Again,
    /// Nothing new, and nothing more will come.
    End,
}

pub(crate) trait Operator<'q> {
    /// Emits a batch, which may be empty, or else `None` if it has no more to make of its input.
    /// Records keep their order, unless the step exists to change it.
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>>;

    /// Forgets all records, as the pipeline starts with `argument`. What it has learnt about the
    /// graph it may keep.
    fn start(&mut self, _argument: &Batch) {}

    /// Whether it wants no more input.
    fn is_satisfied(&self) -> bool {
        false
    }

    /// Allows it to drop the records whose number in `slot` is at most `last`.
    fn skip_through(&mut self, _slot: Slot, _last: i64) {}

    /// What `PROFILE` should say of its work so far.
    fn note(&self) -> Option<String> {
        None
    }
}

pub(crate) type BoxedOperator<'q> = Box<dyn Operator<'q> + 'q>;

pub(crate) struct Runner<'q> {
    /// That of each operator.
    steps: Vec<&'q Step>,
    operators: Vec<BoxedOperator<'q>>,
    argument: Option<Batch>,
    /// The operator to call next.
    position: usize,
    /// The operators before this one will emit nothing more.
    exhausted: usize,
}

impl<'q> Runner<'q> {
    pub(crate) fn new(pipeline: &'q Pipeline) -> Self {
        Self::of(&pipeline.steps)
    }

    pub(super) fn of(steps: &'q [Step]) -> Self {
        let (steps, operators): (Vec<_>, _) = ops::operators(steps).into_iter().unzip();
        Self {
            exhausted: steps.len(),
            steps,
            operators,
            argument: None,
            position: 0,
        }
    }

    pub(crate) fn start(&mut self, argument: Batch) {
        self.operators
            .iter_mut()
            .for_each(|operator| operator.start(&argument));
        self.argument = Some(argument);
        (self.position, self.exhausted) = (0, 0);
    }

    pub(crate) fn skip_through(&mut self, slot: Slot, last: i64) {
        self.operators
            .iter_mut()
            .for_each(|operator| operator.skip_through(slot, last));
    }

    /// The next batch of the last operator. It is never empty.
    pub(crate) fn next(&mut self, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        let mut incoming = self.argument.take();
        while self.position < self.operators.len() {
            cx.guard.check()?;
            let input = match incoming.take() {
                Some(batch) => Input::Batch(batch),
                None if self.position == self.exhausted => Input::End,
                None => Input::Again,
            };
            let has_ended = matches!(input, Input::End);
            match self.call(input, cx)? {
                Some(batch) if batch.len() == 0 => {}
                Some(batch) if self.position + 1 == self.operators.len() => return Ok(Some(batch)),
                Some(batch) => {
                    self.position += 1;
                    incoming = Some(batch);
                }
                None if has_ended => {
                    self.position += 1;
                    self.exhausted += 1;
                }
                None if self.position > self.exhausted => self.position -= 1,
                None => {}
            }
        }
        Ok(incoming)
    }

    fn call(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        let (step, operator) = (
            self.steps[self.position],
            &mut self.operators[self.position],
        );
        let started = cx.measurements.is_some().then(Instant::now);
        let received = if let Input::Batch(batch) = &input {
            batch.len()
        } else {
            0
        };
        let mut output = operator.next(input, cx)?;
        if let Some(batch) = &mut output {
            batch.discard(&step.dead);
        }
        if operator.is_satisfied() {
            self.exhausted = self.position;
        }
        if let Some((started, measurements)) = started.zip(cx.measurements.as_mut()) {
            let measurement = &mut measurements[step.id];
            measurement.time += started.elapsed();
            measurement.received += received;
            measurement.records += output.as_ref().map_or(0, Batch::len);
            measurement.note = operator.note();
        }
        Ok(output)
    }
}
