//! The operators that give the records of nested pipelines.

use cfpq_store::error::Result;
use cfpq_store::value::Value;

use super::Correlated;
use super::records::transform;
use crate::exec::Context;
use crate::exec::batch::{Batch, Column};
use crate::exec::pipeline::{BoxedOperator, Input, Operator};
use crate::plan::{Pipeline, Slot};

/// `OPTIONAL MATCH` and `CALL { ... }`.
pub(super) struct Apply<'q> {
    outputs: &'q [Slot],
    body: Correlated<'q>,
    optional: bool,
    outer: Batch,
    /// The first outer record that has not been emitted at all.
    unseen: u32,
}

impl<'q> Apply<'q> {
    pub(super) fn new(plan: &'q Pipeline, optional: bool) -> Self {
        Self {
            outputs: &plan.outputs,
            body: Correlated::new(plan),
            optional,
            outer: Batch::default(),
            unseen: 0,
        }
    }

    /// Puts a record of nulls in its place for each outer record that `rows` passes over.
    fn pad(&mut self, rows: Vec<u32>, inner: Batch) -> (Vec<u32>, Batch) {
        let (mut padded, mut origins) = (Vec::new(), Vec::new());
        for (position, &row) in rows.iter().enumerate() {
            padded.extend(self.unseen..row);
            origins.resize(padded.len(), None);
            padded.push(row);
            origins.push(Some(position));
            self.unseen = row + 1;
        }
        if padded.len() == rows.len() {
            return (rows, inner);
        }
        let inner = inner.map_columns(padded.len(), |column| {
            let values = origins
                .iter()
                .map(|origin| origin.map_or(Value::Null, |at| column.value(at)));
            values.collect::<Vec<_>>().into()
        });
        (padded, inner)
    }
}

impl<'q> Operator<'q> for Apply<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        if let Input::Batch(batch) = input {
            self.body.start(&batch)?;
            (self.outer, self.unseen) = (batch, 0);
        }
        if let Some((mut rows, inner)) = self.body.next(cx)? {
            let mut inner = inner.select(self.outputs)?;
            if self.optional {
                cx.guard
                    .reserve(self.outputs.len() * self.outer.len() * size_of::<Value>())?;
                (rows, inner) = self.pad(rows, inner);
            }
            self.outer.reserve(rows.len(), cx.guard)?;
            let mut output = self.outer.gather(&rows);
            output.merge(inner);
            return Ok(Some(output));
        }
        let outer = std::mem::take(&mut self.outer);
        let unmatched = self.unseen as usize..outer.len();
        if !self.optional || unmatched.is_empty() {
            return Ok(None);
        }
        let mut output = outer.slice(unmatched);
        output.extend(self.outputs.iter().map(|slot| (*slot, Column::NULL)));
        Ok(Some(output))
    }

    fn start(&mut self, _: &Batch) {
        self.body.stop();
        self.outer = Batch::default();
    }
}

/// `CALL { ... }` with no `RETURN`.
pub(super) fn perform(plan: &Pipeline) -> BoxedOperator<'_> {
    let mut body = Correlated::new(plan);
    transform(move |batch, cx| body.perform(&batch, cx).map(|()| batch))
}

/// Its input is the one record that starts its pipeline.
pub(super) struct Union<'q> {
    plans: &'q [Pipeline],
    outputs: &'q [Slot],
    branches: Vec<Correlated<'q>>,
    current: usize,
}

impl<'q> Union<'q> {
    pub(super) fn new(plans: &'q [Pipeline], outputs: &'q [Slot]) -> Self {
        Self {
            plans,
            outputs,
            branches: plans.iter().map(Correlated::new).collect(),
            current: plans.len(),
        }
    }
}

impl<'q> Operator<'q> for Union<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        if let Input::Batch(record) = input {
            self.branches
                .iter_mut()
                .try_for_each(|branch| branch.start(&record))?;
            self.current = 0;
        }
        while let Some(branch) = self.branches.get_mut(self.current) {
            if let Some((_, inner)) = branch.next(cx)? {
                let mut output = Batch::new(inner.len());
                for (slot, own) in self.outputs.iter().zip(&self.plans[self.current].outputs) {
                    output.set(*slot, inner.column(*own)?.clone());
                }
                return Ok(Some(output));
            }
            self.current += 1;
        }
        Ok(None)
    }

    fn start(&mut self, _: &Batch) {
        self.current = self.branches.len();
    }
}
