//! The operators that make at most one batch of each that comes in.

use cfpq_store::error::{Error, Result};
use cfpq_store::value::Value;

use crate::exec::Context;
use crate::exec::batch::{Batch, Column, KeySet};
use crate::exec::expr::{evaluate, evaluate_all, evaluate_one};
use crate::exec::pipeline::{BoxedOperator, Input, Operator};
use crate::plan::{Expr, Slot, Step};

struct Transform<F>(F);

impl<'q, F: FnMut(Batch, &mut Context<'q>) -> Result<Batch>> Operator<'q> for Transform<F> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        match input {
            Input::Batch(batch) => (self.0)(batch, cx).map(Some),
            Input::Again | Input::End => Ok(None),
        }
    }
}

/// The operator that applies `f` to each batch.
pub(crate) fn transform<'q>(
    f: impl FnMut(Batch, &mut Context<'q>) -> Result<Batch> + 'q,
) -> BoxedOperator<'q> {
    Box::new(Transform(f))
}

pub(super) fn filter<'q>(predicate: &'q Expr, step: &'q Step) -> BoxedOperator<'q> {
    transform(|mut batch, cx| {
        let passing = evaluate(predicate, &batch, cx)?.true_rows(batch.len())?;
        batch.discard(&step.dead);
        Ok(batch.keep(&passing))
    })
}

pub(super) fn project(items: &[(Slot, Expr)]) -> BoxedOperator<'_> {
    transform(|mut batch, cx| {
        let columns = evaluate_all(items.iter().map(|item| &item.1), &batch, cx)?;
        batch.extend(items.iter().map(|item| item.0).zip(columns));
        Ok(batch)
    })
}

pub(super) struct Distinct<'q> {
    slots: &'q [Slot],
    seen: KeySet,
}

impl<'q> Distinct<'q> {
    pub(super) fn new(slots: &'q [Slot]) -> Self {
        Self {
            slots,
            seen: KeySet::default(),
        }
    }
}

impl<'q> Operator<'q> for Distinct<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        let Input::Batch(batch) = input else {
            return Ok(None);
        };
        let keys: Vec<Column> = self
            .slots
            .iter()
            .map(|slot| batch.column(*slot).cloned())
            .collect::<Result<_>>()?;
        let novel = self.seen.novel_rows(&keys, batch.len(), cx.guard)?;
        Ok(Some(batch.keep(&novel)))
    }

    fn start(&mut self, _: &Batch) {
        self.seen = KeySet::default();
    }
}

/// The sum of the counts of a `SKIP` and a `LIMIT`.
pub(crate) fn record_count(terms: &[Expr], cx: &mut Context) -> Result<usize> {
    terms.iter().try_fold(0_usize, |sum, term| {
        match evaluate_one(term, &Batch::new(1), cx)? {
            Value::Int(count @ 0..) => Ok(sum.saturating_add(count as usize)),
            _ => Err(Error::Invalid(
                "SKIP and LIMIT take only non-negative integers".into(),
            )),
        }
    })
}

/// What is left of the count of a `SKIP` or a `LIMIT`.
struct Countdown<'q> {
    count: &'q Expr,
    left: Option<usize>,
}

impl Countdown<'_> {
    /// Counts the input off, and gives it with the number of its records that were within the
    /// count. A bad count is an error even if no record comes.
    fn take(&mut self, input: Input, cx: &mut Context) -> Result<Option<(Batch, usize)>> {
        let left = match &mut self.left {
            Some(left) => left,
            None => self
                .left
                .insert(record_count(std::slice::from_ref(self.count), cx)?),
        };
        let Input::Batch(batch) = input else {
            return Ok(None);
        };
        let within = batch.len().min(*left);
        *left -= within;
        Ok(Some((batch, within)))
    }
}

pub(super) struct Skip<'q>(Countdown<'q>);

impl<'q> Skip<'q> {
    pub(super) fn new(count: &'q Expr) -> Self {
        Self(Countdown { count, left: None })
    }
}

impl<'q> Operator<'q> for Skip<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        Ok(self
            .0
            .take(input, cx)?
            .map(|(batch, within)| batch.slice(within..batch.len())))
    }

    fn start(&mut self, _: &Batch) {
        self.0.left = None;
    }
}

pub(super) struct Limit<'q>(Countdown<'q>);

impl<'q> Limit<'q> {
    pub(super) fn new(count: &'q Expr) -> Self {
        Self(Countdown { count, left: None })
    }
}

impl<'q> Operator<'q> for Limit<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        Ok(self
            .0
            .take(input, cx)?
            .map(|(batch, within)| batch.slice(0..within)))
    }

    fn start(&mut self, _: &Batch) {
        self.0.left = None;
    }

    /// Not before a first batch, by which time every earlier write is done, even for `LIMIT 0`.
    fn is_satisfied(&self) -> bool {
        self.0.left == Some(0)
    }
}
