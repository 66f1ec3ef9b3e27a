//! `CALL`.

use cfpq_store::error::Result;

use crate::exec::Context;
use crate::exec::batch::{Batch, Column};
use crate::exec::expr::evaluate_all;
use crate::exec::pipeline::{Input, Operator};
use crate::exec::procedures::{self, Call, Yield};
use crate::plan::ProcedureCall;

pub(super) struct Procedure<'q> {
    plan: &'q ProcedureCall,
    /// Whether only the number of records is wanted, so that none is made.
    counts: bool,
    input: Batch,
    arguments: Vec<Column>,
    /// For how many records of the input it has been called.
    called: usize,
    results: Option<Box<dyn Yield + 'q>>,
}

impl<'q> Procedure<'q> {
    pub(super) fn new(plan: &'q ProcedureCall, counts: bool) -> Self {
        Self {
            plan,
            counts,
            input: Batch::default(),
            arguments: Vec::new(),
            called: 0,
            results: None,
        }
    }
}

impl<'q> Operator<'q> for Procedure<'q> {
    fn next(&mut self, input: Input, cx: &mut Context<'q>) -> Result<Option<Batch>> {
        if let Input::Batch(batch) = input {
            self.arguments = evaluate_all(&self.plan.arguments, &batch, cx)?;
            (self.input, self.called) = (batch, 0);
        }
        loop {
            if let Some(results) = self.results.as_mut().filter(|_| self.counts) {
                if let Some(count) = results.count(cx.guard)? {
                    return Ok(Some(Batch::new(count)));
                }
            } else if let Some(results) = &mut self.results
                && let Some((len, columns)) = results.next(cx.guard)?
            {
                let mut output = self.input.repeat(self.called - 1, len);
                output.extend(
                    self.plan
                        .yields
                        .iter()
                        .map(|(slot, at)| (*slot, columns[*at].clone())),
                );
                return Ok(Some(output));
            }
            self.results = None;
            if self.called == self.input.len() {
                return Ok(None);
            }
            cx.guard.check()?;
            let arguments: Vec<_> = self
                .arguments
                .iter()
                .map(|column| column.value(self.called))
                .collect();
            let procedure =
                procedures::lookup(self.plan.signature.name).expect("the planner found it");
            procedure.prepare(&arguments, cx)?;
            let call = Call {
                arguments: &arguments,
                graph: cx.graph(),
                guard: cx.guard,
                settings: cx.settings,
                dialect: cx.dialect,
                definitions: &self.plan.definitions,
                parameters: cx.parameters,
                notices: &cx.notices,
            };
            self.results = Some(procedure.start(&call)?);
            self.called += 1;
        }
    }

    fn start(&mut self, _: &Batch) {
        *self = Self::new(self.plan, self.counts);
    }
}
